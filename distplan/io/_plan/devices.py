"""A plan from the user's table, with a row for each device, set-point or open branch."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from distplan._arrays import Floats, listed
from distplan.errors import InputError
from distplan.grid import Device, Feeder, Label, Plan
from distplan.io._cells.words import cell_text, is_empty
from distplan.io._notes import note
from distplan.io._plan.table import Labels, PlanTable
from distplan.io._plan.words import KINDS

_HOURS = 24
_Value = TypeVar("_Value")


class _Row(NamedTuple):
    """What one row says of a device. NaN stands for an empty cell."""

    at: int
    hour: int
    size: float
    p: float
    q: float
    pf: float


def plan_in(table: PlanTable, feeder: Feeder) -> Plan:
    """The plan in a table with a column ``kind``, or with a column of sizes for each kind."""
    buses, schedule = Labels(feeder.buses, "bus"), list[tuple[Label, ...]]()
    if table.has("kind"):
        read = {"kind", "bus", "branch", "size", "p", "q", "pf", "hour"}
        kinds = [table.kind(table.need("kind", at), at) for at in range(len(table.rows))]
        devices = list(_by_row(table, kinds, buses))
        if opening := [at for at, kind in enumerate(kinds) if kind == "open"]:
            schedule = _schedule(table, opening, feeder)
    else:
        read, devices = {"bus", "pf", *KINDS}, list(_by_column(table, buses))
    if unread := [c.name for c in table.columns if c.field not in read and not table.is_blank(c)]:
        note(f"Column {listed(unread)} of the plan was not read.")
    idle = (d for d in devices if d.kind in ("storage", "ev") and not (d.p_kw or d.q_kvar))
    if names := listed(f"{device.kind} at bus {device.bus}" for device in idle):
        note(f"With no p_kw, the {names} stays idle. A charger is of the kind 'station'.")
    return Plan(tuple(devices), tuple(schedule))


def _by_column(table: PlanTable, buses: Labels) -> Iterator[Device]:
    for column in table.find("hour"):
        raise InputError(f"Column {column.name} needs a column 'kind', and a row for each device.")
    sizes, factors = {c: table.powers(c) for c in table.find(*KINDS)}, _power_factors(table)
    for at in range(len(table.rows)):
        for column, size in ((c, own[at]) for c, own in sizes.items() if np.nan_to_num(own[at])):
            if size < 0:
                table.refuse_cell(column, at, "is negative: give a size")
            bus = table.label(table.need("bus", at), at, buses)
            kw, kvar = (np.nan, size) if column.field == "capacitor" else (size, np.nan)
            yield _device(table, column.field, bus, [_Row(at, 0, kw, np.nan, kvar, factors[at])])


def _by_row(table: PlanTable, kinds: list[str], buses: Labels) -> Iterator[Device]:
    blank = np.full(len(kinds), np.nan)
    powers = [table.powers(*table.find(f)) if table.has(f) else blank for f in ("size", "p", "q")]
    groups: dict[tuple[str, Label], list[_Row]] = defaultdict(list)
    for at, values in enumerate(np.column_stack([*powers, _power_factors(table)]).tolist()):
        if kinds[at] != "open":
            bus = table.label(table.need("bus", at), at, buses)
            groups[kinds[at], bus].append(_Row(at, _hour(table, at), *values))
    found = []
    for (kind, bus), rows in groups.items():
        # Rows for several hours are one device. With no hours, each is a device of its own.
        parts = [rows] if any(row.hour for row in rows) else [[row] for row in rows]
        found += [(own[0].at, _device(table, kind, bus, own)) for own in parts]
    return (device for _, device in sorted(found, key=lambda pair: pair[0]))


def _device(table: PlanTable, kind: Any, bus: Label, rows: list[_Row]) -> Device:
    size_kw, factor = _the_one(table, rows, "size"), _the_one(table, rows, "pf")
    for row in rows:
        where = f"In {table.place(row.at)}, the {kind} at bus {bus}"
        if row.size < 0:
            raise InputError(f"{where} has a negative size.")
        if kind == "capacitor" and np.nan_to_num([row.size, row.p]).any():
            raise InputError(f"{where} has kW: give its kvar in a column q_kvar.")
        if np.isnan([row.p, row.q]).all() and (row.hour or size_kw is None):
            lacks = "an hour, but no p_kw or q_kvar" if row.hour else "no size_kw, p_kw or q_kvar"
            raise InputError(f"{where} has {lacks}.")
        if kind == "station" and row.p > 0:
            raise InputError(f"{where} gives power: p_kw is negative for what a device draws.")
        if size_kw is not None and abs(row.p) > size_kw * (1 + 1e-6):
            raise InputError(f"{where} is set to {row.p:g} kW, beyond its {size_kw:g} kW.")
    p_kw, q_kvar = _set_points(table, rows, "p"), _set_points(table, rows, "q")
    size_kw = max(map(abs, p_kw), default=0.0) if size_kw is None else size_kw
    return Device(kind, bus, size_kw, p_kw, q_kvar, factor or 1.0)


def _given(rows: list[_Row], field: str) -> list[tuple[_Row, float]]:
    return [(row, float(value)) for row in rows if not np.isnan(value := getattr(row, field))]


def _the_one(table: PlanTable, rows: list[_Row], field: str) -> float | None:
    """The value that all the rows of a device share, if any gives it."""
    given = _given(rows, field)
    for row, value in given:
        if value != given[0][1]:
            cause = f"differs from that of the same device in {table.place(given[0][0].at)}"
            table.refuse_cell(table.need(field, row.at), row.at, cause)
    return given[0][1] if given else None


def _set_points(table: PlanTable, rows: list[_Row], field: str) -> tuple[float, ...]:
    points: dict[int, float] = {}
    for row, value in _given(rows, field):
        if row.hour in points:
            cause = f"is a second set-point of this device for hour {row.hour}: keep one"
            table.refuse_cell(table.need(field, row.at), row.at, cause)
        points[row.hour] = value
    return tuple(_held(points, 0.0) if any(points) else points.values())


def _schedule(table: PlanTable, rows: list[int], feeder: Feeder) -> list[tuple[Label, ...]]:
    branches = Labels(feeder.branches, "branch")
    opened: dict[int, dict[Label, None]] = defaultdict(dict)
    for at in rows:
        column = table.need("branch", at)
        cell = table.cell(column, at)
        several = [branches.find(part) for part in cell_text(cell).split(",")]
        is_list = branches.find(cell) is None and None not in several
        labels = several if is_list else [table.label(column, at, branches)]
        opened[_hour(table, at)] |= {label: None for label in labels if label is not None}
    return _held({hour: tuple(own) for hour, own in opened.items()}, feeder.open_branches)


def _held(changes: dict[int, _Value], before: _Value) -> list[_Value]:
    """For each hour, the value of the last change."""
    return [before := changes.get(hour, before) for hour in range(_HOURS)]


def _hour(table: PlanTable, at: int) -> int:
    filled = [column for column in table.find("hour") if not is_empty(table.cell(column, at))]
    return table.hour(filled[0], at) if filled else 0


def _power_factors(table: PlanTable) -> Floats:
    factors = np.full(len(table.rows), np.nan)
    for column in table.find("pf"):
        factors = table.numbers(column, table.cells(column))
        for at in np.flatnonzero((factors <= 0) | (factors > 1)).tolist():
            table.refuse_cell(column, at, "must be above 0 and at most 1")
    return factors
