"""Lines, transformers, impedances and bus switches, each as the feeder's one kind of branch."""

from typing import Any

import numpy as np

from distplan._arrays import Bools, Floats, Ints
from distplan.errors import InputError, UnsupportedError
from distplan.io._feeder.build import Branches, join_branches
from distplan.io._pandapower.tables import Elements, Net


def all_branches(net: Net) -> Branches:
    """The feeder's branch columns. A line keeps its index, and others are named as "trafo 0"."""
    groups = [_lines(net), _transformers(net), _impedances(net), _bus_switches(net)]
    return join_branches(groups) | {
        "start": np.concatenate([group["start"] for group in groups]),
        "end": np.concatenate([group["end"] for group in groups]),
        "branches": [label for group in groups for label in group["branches"]],
    }


def _connected(net: Net, table: Elements, first: str, second: str, flag: str) -> Branches:
    """What every kind of branch has: labels, ends and a state. It is closed if its flag is set."""
    start, end = table.positions(first, net["bus"]), table.positions(second, net["bus"])
    usable = net.live[start] & net.live[end]
    return {
        "branches": [at if table.name == "line" else f"{table.name} {at}" for at in table.index],
        "start": start,
        "end": end,
        "switchable": usable,
        "closed": table.flags(flag, True) & usable,
        "open_at": "both",
    }


def _lines(net: Net) -> Branches:
    line = net["line"]
    group = _connected(net, line, "from_bus", "to_bus", "in_service")
    start, end = group["start"], group["end"]
    km, parallel = line.numbers("length_km"), line.numbers("parallel", 1)
    # pandapower takes a line's per-unit values on the voltage of its first bus.
    referred = (net.kv[end] / net.kv[start]) ** 2
    omega = 2 * np.pi * _number(net.settings.get("f_hz", 50), "f_hz")
    rating = 1000 * line.numbers("max_i_ka", np.inf) * line.numbers("df", 1) * parallel
    group |= _switch_states(net, line, "l", (start, end), (~net.live[start], ~net.live[end]))
    return group | {
        "r_ohm": line.numbers("r_ohm_per_km") * km / parallel * referred,
        "x_ohm": line.numbers("x_ohm_per_km") * km / parallel * referred,
        "g_us": line.numbers("g_us_per_km", 0) * km * parallel / referred,
        "b_us": omega * 1e-3 * line.numbers("c_nf_per_km", 0) * km * parallel / referred,
        "max_a": np.where(rating > 0, rating, np.inf),
    }


def _transformers(net: Net) -> Branches:
    trafo = net["trafo"]
    group = _connected(net, trafo, "hv_bus", "lv_bus", "in_service")
    start, end, dead = group["start"], group["end"], ~group["switchable"]
    hv_kv, lv_kv, shift_deg = _tapped(trafo)
    parallel, sn_mva = trafo.numbers("parallel", 1), trafo.numbers("sn_mva")
    base_ohm = lv_kv**2 / (sn_mva * parallel)
    vk, vkr = trafo.numbers("vk_percent") / 100, trafo.numbers("vkr_percent") / 100
    if wrong := trafo.named(np.abs(vkr) > np.abs(vk)):
        raise InputError(f"The vkr_percent of {wrong} is above its vk_percent.")
    z = (vkr + 1j * np.sign(vk) * np.sqrt(vk**2 - vkr**2)) * base_ohm
    iron = trafo.numbers("pfe_kw", 0) / 1000 / sn_mva
    magnetising = np.sqrt(np.maximum((trafo.numbers("i0_percent", 0) / 100) ** 2 - iron**2, 0))
    y = (iron - 1j * magnetising) / base_ohm
    if net.options.get("trafo_model", "t") == "t":
        for part in ("resistance", "reactance"):
            column = f"leakage_{part}_ratio_hv"
            _refuse(trafo, (trafo.numbers(column, 0.5) != 0.5) & (y != 0), f"an uneven {column}")
        # The pi section that equals a T with half its impedance on each side.
        z, y = z * (1 + z * y / 4), y / (1 + z * y / 4)
    rating = 1000 * sn_mva * parallel * trafo.numbers("df", 1) / np.sqrt(3)
    group |= _switch_states(net, trafo, "t", (start, end), (dead, dead))
    return group | {
        "r_ohm": z.real,
        "x_ohm": z.imag,
        "g_us": 1e6 * y.real,
        "b_us": 1e6 * y.imag,
        "tap": (hv_kv / lv_kv) / (net.kv[start] / net.kv[end]),
        "shift_deg": shift_deg,
        "max_a": rating / trafo.numbers("vn_lv_kv"),
    }


def _tapped(trafo: Elements) -> tuple[Floats, Floats, Floats]:
    """The voltages of the two windings and the phase shift, at the present tap positions."""
    for column in ("tap_dependency_table", "tap_dependent_impedance"):
        _refuse(trafo, trafo.flags(column, False), f"a characteristic for its taps ({column})")
    windings = {"hv": trafo.numbers("vn_hv_kv"), "lv": trafo.numbers("vn_lv_kv")}
    shift_deg = trafo.numbers("shift_degree", 0)
    for tap in ("tap", "tap2"):
        steps = np.nan_to_num(
            trafo.numbers(f"{tap}_pos", np.nan) - trafo.numbers(f"{tap}_neutral", np.nan)
        )
        rise = steps * trafo.numbers(f"{tap}_step_percent", 0) / 100
        step_deg = trafo.numbers(f"{tap}_step_degree", 0)
        if f"{tap}_changer_type" in trafo.columns:
            ideal = trafo.equals(f"{tap}_changer_type", "Ideal")
            ratio = trafo.equals(f"{tap}_changer_type", "Ratio", "Symmetrical")
        else:  # As saved before pandapower 3.
            ideal = trafo.flags(f"{tap}_phase_shifter", False)
            ratio = ~ideal
        factor = np.where(ratio, 1 + rise * np.exp(1j * np.radians(step_deg)), 1)
        ideal_deg = np.where(step_deg != 0, steps * step_deg, 2 * np.degrees(np.arcsin(rise / 2)))
        turn_deg = np.where(ideal, ideal_deg, np.angle(factor, deg=True))
        for side, sign in (("hv", 1), ("lv", -1)):
            here = trafo.equals(f"{tap}_side", side)
            windings[side] = windings[side] * np.where(here, np.abs(factor), 1)
            shift_deg = shift_deg + np.where(here, sign * turn_deg, 0)
    return windings["hv"], windings["lv"], shift_deg


def _impedances(net: Net) -> Branches:
    table = net["impedance"]
    group = _connected(net, table, "from_bus", "to_bus", "in_service")
    for one, other in (("rft", "rtf"), ("xft", "xtf"), ("gf", "gt"), ("bf", "bt")):
        uneven = table.numbers(f"{one}_pu", 0) != table.numbers(f"{other}_pu", 0)
        _refuse(table, uneven, f"different {one}_pu and {other}_pu")
    base_ohm = net.kv[group["end"]] ** 2 / table.numbers("sn_mva")
    return group | {
        "r_ohm": table.numbers("rft_pu") * base_ohm,
        "x_ohm": table.numbers("xft_pu") * base_ohm,
        "g_us": 2e6 * table.numbers("gf_pu", 0) / base_ohm,
        "b_us": 2e6 * table.numbers("bf_pu", 0) / base_ohm,
    }


def _bus_switches(net: Net) -> Branches:
    switch = net["switch"].where(net["switch"].equals("et", "b"))
    group = _connected(net, switch, "bus", "element", "closed")
    rx_ratio = _number(net.options.get("switch_rx_ratio", 2), "switch_rx_ratio")
    x_ohm = np.maximum(switch.numbers("z_ohm", 0), 0) / np.hypot(1, rx_ratio)
    rating = 1000 * switch.numbers("in_ka", np.inf)
    max_a = np.where(rating > 0, rating, np.inf)
    return group | {"r_ohm": rx_ratio * x_ohm, "x_ohm": x_ohm, "max_a": max_a}


def _switch_states(
    net: Net, table: Elements, code: str, ends: tuple[Ints, Ints], dead: tuple[Bools, Bools]
) -> Branches:
    """Which elements are closed, and at which end the others are cut."""
    switch = net["switch"]
    switch = switch.where(switch.equals("et", code) & ~switch.flags("closed", True))
    element, bus = switch.positions("element", table), switch.positions("bus", net["bus"])
    if astray := switch.named((bus != ends[0][element]) & (bus != ends[1][element])):
        raise InputError(f"The bus of {astray} is at neither end of its {table.name}.")
    out = ~table.flags("in_service", True)
    if net.options.get("neglect_open_switch_branches"):
        out[element] = True
    cut = [side | out for side in dead]
    for side, buses in zip(cut, ends, strict=True):
        side[element[bus == buses[element]]] = True
    return {
        "closed": ~(cut[0] | cut[1]),
        "open_at": np.where(cut[0] == cut[1], "both", np.where(cut[0], "from", "to")),
    }


def _number(value: Any, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The net's {name} must be a number.") from None


def _refuse(table: Elements, wrong: Bools, what: str) -> None:
    if names := table.named(wrong & table.flags("in_service", True)):
        raise UnsupportedError(f"In the net, {names} has {what}, which is not modelled.")
