"""MATPOWER case files, versions 1 and 2, with the meaning that ``runpf`` gives them."""

from typing import Any

import numpy as np

from distplan._arrays import Floats, Ints, listed
from distplan.errors import InputError, UnsupportedError
from distplan.grid import Feeder, Label
from distplan.io._feeder.build import build_feeder, index_of, positions
from distplan.io._matpower.interpreter import interpret
from distplan.io._matpower.names import INDEX_FUNCTIONS

_PQ, _PV, _REFERENCE, _ISOLATED = 1, 2, 3, 4
_COLUMNS = {
    "bus": ("idx_bus", "BUS_I BUS_TYPE PD QD GS BS BASE_KV"),
    "gen": ("idx_gen", "GEN_BUS PG QG VG GEN_STATUS"),
    "branch": ("idx_brch", "F_BUS T_BUS BR_R BR_X BR_B RATE_A TAP SHIFT BR_STATUS"),
}
_Columns = dict[str, Floats]


def read_matpower(text: str, *, name: str, kv: float | None) -> Feeder:
    """The feeder in a case file. ``kv`` stands in where the case gives no base voltage."""
    case = case_fields(text)
    bus, gen, branch = (_columns(case, matrix) for matrix in _COLUMNS)
    base_mva = case.get("baseMVA")
    if not isinstance(base_mva, np.ndarray) or base_mva.size != 1 or not 0 < base_mva < np.inf:
        raise InputError("The case needs baseMVA, one positive number.")
    if np.size(case.get("dcline", ())):
        raise UnsupportedError("The case has DC lines (dcline), which are not modelled.")
    if any(np.size(case.get(field, ())) for field in ("bus3p", "line3p", "load3p")):
        raise UnsupportedError(
            "The case has three-phase elements: only balanced ones are modelled."
        )

    labels = _labels(bus["BUS_I"])
    at = index_of(labels)
    start, end = (_positions(branch[column], at, "branch") for column in ("F_BUS", "T_BUS"))
    gen_at, kind = _positions(gen["GEN_BUS"], at, "gen"), bus["BUS_TYPE"]
    if odd := [labels[i] for i in np.flatnonzero(~np.isin(kind, (1, 2, 3, 4)))]:
        raise InputError(f"The type of bus {listed(odd)} must be 1, 2, 3 or 4.")
    running = (gen["GEN_STATUS"] > 0) & (kind[gen_at] != _ISOLATED)
    substations, controlled = _sources(labels, kind, gen_at[running], gen["VG"][running])
    fixed = running & (kind[gen_at] == _PQ)

    # Any base serves to check the topology, and a missing one is refused after that.
    bus_kv = np.where(bus["BASE_KV"] == 0, kv or 1.0, bus["BASE_KV"])
    base_ohm = bus_kv[end] ** 2 / base_mva.item()
    usable = (kind[start] != _ISOLATED) & (kind[end] != _ISOLATED)
    rating_a = 1000 * branch["RATE_A"] / (np.sqrt(3) * bus_kv[end])
    feeder = build_feeder(
        labels,
        start,
        end,
        loop_advice=f"Also, bus {listed(controlled)} is voltage-controlled." if controlled else "",
        name=name,
        substations=substations,
        kv=bus_kv,
        p_kw=1000 * (bus["PD"] - np.bincount(gen_at[fixed], gen["PG"][fixed], len(labels))),
        q_kvar=1000 * (bus["QD"] - np.bincount(gen_at[fixed], gen["QG"][fixed], len(labels))),
        shunt_kw=1000 * bus["GS"],
        shunt_kvar=0 - 1000 * bus["BS"],
        r_ohm=branch["BR_R"] * base_ohm,
        x_ohm=branch["BR_X"] * base_ohm,
        b_us=1e6 * branch["BR_B"] / base_ohm,
        tap=np.where(branch["TAP"] == 0, 1.0, branch["TAP"]),
        shift_deg=branch["SHIFT"],
        max_a=np.where(rating_a == 0, np.inf, rating_a),
        closed=(branch["BR_STATUS"] != 0) & usable,
        switchable=usable,
    )
    if controlled:
        raise UnsupportedError(
            f"Bus {listed(controlled)} is voltage-controlled (type 2), which is not modelled. "
            "Give it type 1, and its generator injects the fixed Pg and Qg of the case."
        )
    if kv is None and (unrated := [labels[i] for i in np.flatnonzero(bus["BASE_KV"] == 0)]):
        raise InputError(f"Bus {listed(unrated)} has a baseKV of 0: fill it in, or give kv (--kv).")
    return feeder


def case_fields(text: str) -> dict[str, Any]:
    """The fields of the case, after the file's own conversions."""
    variables, outputs = interpret(text)
    if len(outputs) > 1:  # Version 1 returns its matrices one by one.
        returned = zip(("baseMVA", "bus", "gen", "branch"), outputs, strict=False)
        return {field: variables.get(output) for field, output in returned}
    prefix = f"{outputs[0] if outputs else 'mpc'}."
    return {key.removeprefix(prefix): variables[key] for key in variables if key.startswith(prefix)}


def _columns(case: dict[str, Any], name: str) -> _Columns:
    function, wanted = _COLUMNS[name]
    at = {column: INDEX_FUNCTIONS[function][column] for column in wanted.split()}
    matrix, width = case.get(name), max(at.values())
    if not isinstance(matrix, np.ndarray):
        raise InputError(f"The file sets no matrix mpc.{name}, which a MATPOWER case must have.")
    if not matrix.size:
        matrix = np.empty((0, width))
    if matrix.shape[1] < width:
        raise InputError(f"mpc.{name} has {matrix.shape[1]} columns, and needs at least {width}.")
    columns = {column: matrix[:, number - 1] for column, number in at.items()}
    for column, values in columns.items():
        bad = np.isnan(values) if column == "RATE_A" else ~np.isfinite(values)
        if bad.any():
            row = int(np.argmax(bad))
            raise InputError(
                f"{column} in row {row + 1} of mpc.{name} is {values[row]}: give a finite number."
            )
    return columns


def _labels(numbers: Floats) -> list[Label]:
    for row in np.flatnonzero(numbers != np.floor(numbers)):
        raise InputError(f"Row {row + 1} of mpc.bus is numbered {numbers[row]}: use whole numbers.")
    return [int(number) for number in numbers.tolist()]


def _positions(numbers: Floats, at: dict[Any, int], matrix: str) -> Ints:
    found = positions(numbers.tolist(), at)
    for row in np.flatnonzero(found < 0):
        raise InputError(
            f"Row {row + 1} of mpc.{matrix} names bus {numbers[row]:.15g}, which mpc.bus lacks."
        )
    return found


def _sources(
    labels: list[Label], kind: Floats, gen_at: Ints, vm_pu: Floats
) -> tuple[dict[Label, float], list[Label]]:
    """The substations and the voltage-controlled buses. Either needs a running generator."""
    held = dict(zip(gen_at.tolist(), vm_pu.tolist(), strict=True))
    references = [bus for bus in sorted(held) if kind[bus] == _REFERENCE]
    controlled = [bus for bus in sorted(held) if kind[bus] == _PV]
    if not references and not controlled:
        raise InputError("The case needs a bus of type 3 that has a generator in service.")
    if not references:  # MATPOWER promotes the first voltage-controlled bus.
        references = [controlled.pop(0)]
    return {labels[bus]: held[bus] for bus in references}, [labels[bus] for bus in controlled]
