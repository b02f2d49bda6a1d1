"""A study's summary, back from the rows of ``plan.csv``, such as ``sites 2 bus,18``."""

import re
from typing import Any, NamedTuple

import numpy as np

from distplan.errors import InputError
from distplan.grid import Feeder
from distplan.io._cells.words import canonical, cell_text, is_empty
from distplan.io._notes import note, quoted
from distplan.io._plan.table import Labels, PlanTable

_HOURS = 24
#: What each study decides. A 1 stands for the number of any item of a list.
_DECISIONS = {
    "charger-siting": ("buses 1", "chargers_per_station", "charger_kw"),
    "pv-ev-siting": ("sites 1 kind", "sites 1 bus", "sites 1 capacity_kw"),
    "reactive-dispatch": tuple(
        f"set_points 1 {key}" for key in ("device", "bus", "output", "unit")
    ),
    "reconfiguration": (
        *(f"periods 1 {key}" for key in ("from", "to", "open_branches 1")),
        *(f"generators 1 {key}" for key in ("name", "bus", "dispatch_kw 1")),
    ),
    "dg-siting": ("generators 1 bus", "generators 1 wind_kw", "generators 1 pv_kw"),
}
#: These follow from the decisions.
_TOTALS = ("wind_kw", "pv_kw", "switch_operations")
_NAME = re.compile(r"([a-z_]+)(?: ([0-9]{1,9})(?: ([a-z_]+)(?: ([0-9]{1,9}))?)?)?")


class Summary(NamedTuple):
    """A plan in the terms of the study that made it."""

    study: str
    decisions: dict[str, Any]


def summary_in(table: PlanTable, feeder: Feeder) -> Summary:
    """The summary, with every value checked. Rows may have been changed, added or deleted."""
    column = table.find("decision")[0]
    names = [" ".join(cell_text(cell).lower().split()) for cell in table.cells(column)]
    shapes = [re.sub("[0-9]+", "1", name) for name in names]
    # An empty list is one row, under the list's own name.
    known = {
        s: {*own, *(shape.rpartition(" 1")[0] for shape in own)} for s, own in _DECISIONS.items()
    }
    known["dg-siting"].update(_TOTALS[:2])
    known["reconfiguration"].update(("generators", _TOTALS[2]))
    study = max(known, key=lambda study: sum(shape in known[study] for shape in shapes))
    rows: dict[str, int] = {}
    for at, name in enumerate(names):
        if shapes[at] not in known[study] or not _NAME.fullmatch(name):
            table.refuse_cell(
                column, at, f"is not like {quoted(_DECISIONS[study][0])} or the others"
            )
        if rows.setdefault(name, at) != at:
            cause = f"is also in {table.place(rows[name])}: give it a number of its own"
            table.refuse_cell(column, at, cause)
    decisions = _Reader(table, rows, feeder).read(study)
    _note_totals(table, rows, decisions)
    return Summary(study, decisions)


class _Reader:
    def __init__(self, table: PlanTable, rows: dict[str, int], feeder: Feeder) -> None:
        self._table, self._rows, self._column = table, rows, table.find("value")[0]
        self._buses, self._branches = Labels(feeder.buses, "bus"), Labels(feeder.branches, "branch")
        #: The numbered items of each list, with the first row of each.
        self._items: dict[str, dict[str, int]] = {}
        for name, at in rows.items():
            for number in re.finditer(" [0-9]+", name):
                self._items.setdefault(name[: number.start()], {}).setdefault(
                    name[: number.end()], at
                )

    def read(self, study: str) -> dict[str, Any]:
        decisions = self._record("", list(_DECISIONS[study]), 0)
        if "periods" in decisions:
            self._check_periods(decisions["periods"])
        return decisions

    def _record(self, prefix: str, shapes: list[str], at: int) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for key in dict.fromkeys(shape.split()[0] for shape in shapes):
            name = prefix + key
            if key in shapes:
                if name not in self._rows:
                    place = self._table.place(at)
                    raise InputError(f"A row {quoted(name)} is missing, near {place}: add it.")
                record[key] = self._value(key, self._rows[name])
                continue
            inner = [s.removeprefix(f"{key} 1 ") for s in shapes if s.startswith(f"{key} 1 ")]
            record[key] = [
                self._record(f"{item} ", inner, row) if inner else self._value(key, row)
                for item, row in self._numbered(name)
            ]
            if name in self._rows and not is_empty(
                self._table.cell(self._column, self._rows[name])
            ):
                cause = f"needs a number in its name, as in {quoted(f'{name} 1')}"
                self._table.refuse_cell(self._column, self._rows[name], cause)
            if key == "dispatch_kw" and len(record[key]) not in (1, _HOURS):
                raise InputError(
                    f"From {self._table.place(at)} on, {quoted(name)} has {len(record[key])} rows: "
                    "give one for each of the 24 hours."
                )
        return record

    def _numbered(self, name: str) -> list[tuple[str, int]]:
        return sorted(self._items.get(name, {}).items(), key=lambda item: int(item[0].split()[-1]))

    def _value(self, key: str, at: int) -> Any:
        table, column = self._table, self._column
        cell = table.cell(column, at)
        if key in ("bus", "buses", "open_branches"):
            return table.label(column, at, self._buses if "bus" in key else self._branches)
        if key in ("from", "to"):
            return f"{table.hour(column, at, is_end=key == 'to'):02}:00"
        if key in ("kind", "device"):
            if (kind := table.kind(column, at)) == "open":
                table.refuse_cell(column, at, "is no device")
            return kind
        if key == "name":
            return cell_text(cell)
        if key == "unit":
            if canonical(cell) not in ("kw", "kvar"):
                table.refuse_cell(column, at, "must be kW or kvar")
            return canonical(cell)
        number = table.number(column, at)
        if np.isnan(number) or (number < 0 and key != "output"):
            table.refuse_cell(column, at, "must be a number" + ", 0 or more" * (key != "output"))
        return number

    def _check_periods(self, periods: list[dict[str, Any]]) -> None:
        """They must follow each other through the day, and are put in that order."""
        rows = [row for _, row in self._numbered("periods")]
        ordered = sorted(zip(periods, rows, strict=True), key=lambda pair: pair[0]["from"])
        periods[:], end = [period for period, _ in ordered], "00:00"
        for period, row in ordered:
            is_last = period is periods[-1]
            if not end == period["from"] < period["to"] or (is_last and period["to"] != "24:00"):
                raise InputError(
                    f"In {self._table.place(row)}, the period runs from {period['from']} to "
                    f"{period['to']}. The periods must follow each other from 00:00 to 24:00."
                )
            end = period["to"]


def _note_totals(table: PlanTable, rows: dict[str, int], decisions: dict[str, Any]) -> None:
    """Whoever changes a total may expect the plan to follow."""
    for key in filter(rows.__contains__, _TOTALS[:2]):
        total = sum(generator[key] for generator in decisions["generators"])
        if not np.isclose(table.number(table.find("value")[0], rows[key]), total):
            note(f"The plan's total {key} was not read. Its generators add up to {total:g} kW.")
