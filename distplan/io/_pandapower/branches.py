"""Lines, transformers, impedances and bus switches, each as the feeder's one kind of branch."""

from typing import Any

import numpy as np

from distplan._arrays import Bools, Floats, Ints
from distplan.errors import InputError, UnsupportedError
from distplan.io._pandapower.tables import Elements, Net

Branches = dict[str, Any]

_DEFAULTS = {"g_us": 0.0, "b_us": 0.0, "tap": 1.0, "shift_deg": 0.0, "max_a": np.inf}


def all_branches(net: Net, kv: Floats, live: Bools, options: dict[str, Any]) -> Branches:
    """The feeder's branch columns. A line keeps its index, and others are named as "trafo 0"."""
    parts = [
        _lines(net, kv, live, options),
        _transformers(net, kv, live, options),
        _impedances(net, kv, live),
        _bus_switches(net, live, options),
    ]
    return {
        key: np.concatenate(
            [np.broadcast_to((_DEFAULTS | part)[key], len(part["start"])) for part in parts]
        )
        for key in {*_DEFAULTS, *parts[0]} - {"branches"}
    } | {"branches": [label for part in parts for label in part["branches"]]}


def _lines(net: Net, kv: Floats, live: Bools, options: dict[str, Any]) -> Branches:
    line = net["line"]
    start, end = line.positions("from_bus", net["bus"]), line.positions("to_bus", net["bus"])
    km, parallel = line.numbers("length_km"), line.numbers("parallel", 1)
    # pandapower takes a line's per-unit values on the voltage of its first bus.
    referred = (kv[end] / kv[start]) ** 2
    omega = 2 * np.pi * _number(net.settings.get("f_hz", 50), "f_hz")
    rating = 1000 * line.numbers("max_i_ka", np.inf) * line.numbers("df", 1) * parallel
    usable = live[start] & live[end]
    return {
        "branches": line.index,
        "start": start,
        "end": end,
        "r_ohm": line.numbers("r_ohm_per_km") * km / parallel * referred,
        "x_ohm": line.numbers("x_ohm_per_km") * km / parallel * referred,
        "g_us": line.numbers("g_us_per_km", 0) * km * parallel / referred,
        "b_us": omega * 1e-3 * line.numbers("c_nf_per_km", 0) * km * parallel / referred,
        "max_a": np.where(rating > 0, rating, np.inf),
        "switchable": usable,
    } | _states(net, line, "l", (start, end), (~live[start], ~live[end]), options)


def _transformers(net: Net, kv: Floats, live: Bools, options: dict[str, Any]) -> Branches:
    trafo = net["trafo"]
    start, end = trafo.positions("hv_bus", net["bus"]), trafo.positions("lv_bus", net["bus"])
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
    if options.get("trafo_model", "t") == "t":
        for part in ("resistance", "reactance"):
            column = f"leakage_{part}_ratio_hv"
            _refuse(trafo, (trafo.numbers(column, 0.5) != 0.5) & (y != 0), f"an uneven {column}")
        # The pi section that equals a T with half its impedance on each side.
        z, y = z * (1 + z * y / 4), y / (1 + z * y / 4)
    rating = 1000 * sn_mva * parallel * trafo.numbers("df", 1) / np.sqrt(3)
    dead = ~(live[start] & live[end])
    return {
        "branches": [f"trafo {index}" for index in trafo.index],
        "start": start,
        "end": end,
        "r_ohm": z.real,
        "x_ohm": z.imag,
        "g_us": 1e6 * y.real,
        "b_us": 1e6 * y.imag,
        "tap": (hv_kv / lv_kv) / (kv[start] / kv[end]),
        "shift_deg": shift_deg,
        "max_a": rating / trafo.numbers("vn_lv_kv"),
        "switchable": ~dead,
    } | _states(net, trafo, "t", (start, end), (dead, dead), options)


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
            ratio = ~(ideal := trafo.flags(f"{tap}_phase_shifter", False))
        factor = np.where(ratio, 1 + rise * np.exp(1j * np.radians(step_deg)), 1)
        ideal_deg = np.where(step_deg != 0, steps * step_deg, 2 * np.degrees(np.arcsin(rise / 2)))
        turn_deg = np.where(ideal, ideal_deg, np.angle(factor, deg=True))
        for side, sign in (("hv", 1), ("lv", -1)):
            here = trafo.equals(f"{tap}_side", side)
            windings[side] = windings[side] * np.where(here, np.abs(factor), 1)
            shift_deg = shift_deg + np.where(here, sign * turn_deg, 0)
    return windings["hv"], windings["lv"], shift_deg


def _impedances(net: Net, kv: Floats, live: Bools) -> Branches:
    table = net["impedance"]
    start, end = table.positions("from_bus", net["bus"]), table.positions("to_bus", net["bus"])
    for one, other in (("rft", "rtf"), ("xft", "xtf"), ("gf", "gt"), ("bf", "bt")):
        uneven = table.numbers(f"{one}_pu", 0) != table.numbers(f"{other}_pu", 0)
        _refuse(table, uneven, f"different {one}_pu and {other}_pu")
    base_ohm, usable = kv[end] ** 2 / table.numbers("sn_mva"), live[start] & live[end]
    return {
        "branches": [f"impedance {index}" for index in table.index],
        "start": start,
        "end": end,
        "r_ohm": table.numbers("rft_pu") * base_ohm,
        "x_ohm": table.numbers("xft_pu") * base_ohm,
        "g_us": 2e6 * table.numbers("gf_pu", 0) / base_ohm,
        "b_us": 2e6 * table.numbers("bf_pu", 0) / base_ohm,
        "switchable": usable,
        "closed": table.flags("in_service", True) & usable,
        "open_at": "both",
    }


def _bus_switches(net: Net, live: Bools, options: dict[str, Any]) -> Branches:
    switch = net["switch"].where(net["switch"].equals("et", "b"))
    start, end = switch.positions("bus", net["bus"]), switch.positions("element", net["bus"])
    rx_ratio = _number(options.get("switch_rx_ratio", 2), "switch_rx_ratio")
    x_ohm = np.maximum(switch.numbers("z_ohm", 0), 0) / np.hypot(1, rx_ratio)
    rating, usable = 1000 * switch.numbers("in_ka", np.inf), live[start] & live[end]
    return {
        "branches": [f"switch {index}" for index in switch.index],
        "start": start,
        "end": end,
        "r_ohm": rx_ratio * x_ohm,
        "x_ohm": x_ohm,
        "max_a": np.where(rating > 0, rating, np.inf),
        "switchable": usable,
        "closed": switch.flags("closed", True) & usable,
        "open_at": "both",
    }


def _states(
    net: Net,
    table: Elements,
    code: str,
    ends: tuple[Ints, Ints],
    dead: tuple[Bools, Bools],
    options: dict[str, Any],
) -> Branches:
    """Which elements are closed, and at which end the others are cut."""
    switch = net["switch"]
    switch = switch.where(switch.equals("et", code) & ~switch.flags("closed", True))
    element, bus = switch.positions("element", table), switch.positions("bus", net["bus"])
    if astray := switch.named((bus != ends[0][element]) & (bus != ends[1][element])):
        raise InputError(f"The bus of {astray} is at neither end of its {table.name}.")
    out = ~table.flags("in_service", True)
    if options.get("neglect_open_switch_branches"):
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
