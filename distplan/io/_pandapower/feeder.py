"""From a net's tables to a feeder."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn

import numpy as np

from distplan._arrays import Bools, Floats, listed
from distplan.errors import InputError, UnsupportedError
from distplan.grid import Feeder, Label
from distplan.io._feeder.build import build_feeder
from distplan.io._feeder.generation import Generators, generation, kind_of
from distplan.io._notes import note
from distplan.io._pandapower.branches import all_branches
from distplan.io._pandapower.tables import Elements, Net

Opening = Iterable[Label] | Callable[[list[Label]], Iterable[Label]]

_MODELLED = {"bus", "line", "trafo", "impedance", "switch", "ext_grid", "gen", "load", "sgen"}
_MODELLED |= {"storage", "motor", "shunt", "ward"}
#: These have no part in a plain ``runpp``.
_IDLE = {"controller", "protection"}
_EXPLAINED = {
    "trafo3w": "three-winding transformers",
    "asymmetric_load": "unbalanced loads",
    "asymmetric_sgen": "unbalanced generators",
    "xward": "voltage-controlled equivalents",
}
_OTHER_MODELS = ["consider_line_temperature", "tdpf", "distributed_slack"]
_OTHER_MODELS += ["enforce_p_lims", "enforce_q_lims"]


def read_net(net: Net, *, name: str, open: Opening | None = None) -> Feeder:
    """The feeder in a net. Buses and lines keep their index as their label.

    ``open`` gives the branches that are open, and no others: their labels, or a function that
    picks those from all labels. A branch at a bus that is out of service stays open.
    """
    if "sn_kva" in net.settings or "p_kw" in net["load"].columns:
        raise InputError("The net was saved by pandapower 1: open and save it in a later version.")
    _refuse_what_is_not_modelled(net)
    branches, load, shunt = all_branches(net), _loads(net), _shunts(net)
    if open is not None:
        branches["closed"] = _closed_but(open, branches["branches"]) & branches["switchable"]
    gen = net.in_service("gen")
    gen = gen.where(~gen.flags("slack") & net.live[gen.positions("bus", net["bus"])])
    held = gen.named(np.ones(len(gen), dtype=bool))
    own_name = net.settings.get("name")
    columns: dict[str, Any] = branches | generation(_generators(net), len(net["bus"]))
    feeder = build_feeder(
        net["bus"].index,
        name=own_name if own_name and isinstance(own_name, str) else name,
        substations=_substations(net),
        kv=net.kv,
        p_kw=load.real * net.live,
        q_kvar=load.imag * net.live,
        shunt_kw=shunt.real * net.live,
        shunt_kvar=shunt.imag * net.live,
        xy=_coordinates(net),
        loop_advice=f"Also, {held} is voltage-controlled." if held else "",
        **columns,
    )
    if names := gen.named(feeder.tree.served[gen.positions("bus", net["bus"])]):
        _refuse([f"{names} (voltage-controlled; an sgen has fixed power)"])
    if held:
        note(f"In the net, {held} has no supply. It is left out, even if switching reaches it.")
    return feeder


def _closed_but(opening: Opening, labels: list[Label]) -> Bools:
    wanted = set(opening(labels) if callable(opening) else opening)
    if unknown := wanted - set(labels):
        raise InputError(
            f"The net has no branch {listed(sorted(map(repr, unknown)))} to open. Its branches "
            f"are {listed(map(repr, labels))}."
        )
    return np.array([label not in wanted for label in labels], dtype=bool)


def _refuse_what_is_not_modelled(net: Net) -> None:
    """Any table of elements that is not known here is refused, so a new kind cannot slip by."""
    found = []
    for name, table in net.tables.items():
        unknown = name not in _MODELLED | _IDLE and "in_service" in table.columns
        if unknown and (names := table.named(table.flags("in_service", default=True))):
            found.append(f"{names} ({_EXPLAINED[name]})" if name in _EXPLAINED else names)
    load = net.in_service("load")
    if net.options.get("voltage_depend_loads", True):
        shares = [load.numbers(key, 0) != 0 for key in load.columns if key.startswith("const_")]
        if shares and (names := load.named(np.logical_or.reduce(shares))):
            found.append(f"{names} (constant-impedance or constant-current shares)")
    shunt = net.in_service("shunt")
    if names := shunt.named(shunt.flags("step_dependency_table")):
        found.append(f"{names} (step_dependency_table)")
    found += [f"the option {key}" for key in _OTHER_MODELS if net.options.get(key)]
    if found:
        _refuse(found)
    if controllers := net.in_service("controller").index:
        note(f"Controller {listed(controllers)} is not run, as in a plain runpp.")
    if net.options.get("trafo_loading") == "power" and len(net["trafo"]):
        note("The net asks for trafo_loading by power. Loadings are by current here.")
    if not net.options.get("ac", True):
        note("The net asks for a DC power flow. The full AC one is solved here.")


def _refuse(found: list[str]) -> NoReturn:
    raise UnsupportedError(
        f"The net holds what is not modelled: {'; '.join(found[:20])}. Replace each, or take "
        "it out of service."
    )


def _substations(net: Net) -> dict[Label, float]:
    substations: dict[Label, float] = {}
    gen = net.in_service("gen")
    for table in (net.in_service("ext_grid"), gen.where(gen.flags("slack"))):
        at_bus = table.positions("bus", net["bus"])
        for at, vm_pu in zip(at_bus.tolist(), table.numbers("vm_pu").tolist(), strict=True):
            bus = net["bus"].index[at]
            if net.live[at] and substations.setdefault(bus, vm_pu) != vm_pu:
                raise InputError(f"Two sources hold bus {bus} at different voltages: keep one.")
    if not substations:
        raise InputError("The net has no ext_grid in service: add one at the substation.")
    return substations


def _at_buses(net: Net, table: Elements, mva: np.ndarray) -> np.ndarray:
    kva = np.zeros(len(net["bus"]), dtype=complex)
    np.add.at(kva, table.positions("bus", net["bus"]), 1000 * mva)
    return kva


def _loads(net: Net) -> np.ndarray:
    ward, motor = net.in_service("ward"), net.in_service("motor")
    total = _at_buses(net, ward, ward.numbers("ps_mw") + 1j * ward.numbers("qs_mvar"))
    for name, sign in (("load", 1), ("storage", 1), ("sgen", -1)):
        table = net.in_service(name)
        mva = table.numbers("p_mw") + 1j * table.numbers("q_mvar")
        total += _at_buses(net, table, sign * mva * table.factors("scaling"))
    share = motor.factors("loading_percent", 100) / motor.factors("efficiency_percent", 100)
    mw = motor.numbers("pn_mech_mw") * share * motor.factors("scaling")
    mvar = np.abs(mw * np.tan(np.arccos(motor.numbers("cos_phi"))))
    return total + _at_buses(net, motor, mw + 1j * mvar)


def _generators(net: Net) -> Iterator[Generators]:
    for name, sign in (("sgen", 1), ("storage", -1)):
        table = net.in_service(name)
        bus = table.positions("bus", net["bus"])
        kw = 1000 * sign * table.factors("scaling") * net.live[bus]
        p_kw, q_kvar = kw * table.numbers("p_mw"), kw * table.numbers("q_mvar")
        texts = zip(*map(table.raw, ("type", "profile", "name")), strict=True)
        kinds = [kind_of(name, *own) for own in texts]  # Storage beside PV is still storage.
        yield Generators(bus, p_kw, q_kvar, kinds)


def _shunts(net: Net) -> np.ndarray:
    ward, shunt = net.in_service("ward"), net.in_service("shunt")
    to_nominal = net.kv[shunt.positions("bus", net["bus"])] / shunt.numbers("vn_kv", np.nan)
    mva = (shunt.numbers("p_mw") + 1j * shunt.numbers("q_mvar")) * shunt.factors("step")
    total = _at_buses(net, shunt, mva * np.nan_to_num(to_nominal, nan=1.0) ** 2)
    return total + _at_buses(net, ward, ward.numbers("pz_mw") + 1j * ward.numbers("qz_mvar"))


def _coordinates(net: Net) -> Floats | None:
    """The buses' points, if every bus has one. They only serve for drawing."""
    bus, old = net["bus"], net["bus_geodata"]
    try:
        if len(old):
            points = dict(zip(old.index, zip(old.raw("x"), old.raw("y"), strict=True), strict=True))
            pairs = [points[index] for index in bus.index]
        else:
            shapes = bus.raw("geo")
            for _ in range(2):  # to_excel encodes the text of a shape once more.
                shapes = [json.loads(geo) if isinstance(geo, str) else geo for geo in shapes]
            pairs = [shape["coordinates"][:2] for shape in shapes]
        xy = np.array(pairs, dtype=np.float64)
    except (LookupError, TypeError, ValueError, RecursionError, OverflowError):
        return None
    return xy if xy.shape == (len(bus), 2) and np.isfinite(xy).all() else None
