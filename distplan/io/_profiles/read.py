"""From a table of time steps to a profile."""

import os
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from distplan._arrays import Floats, as_floats, listed
from distplan.errors import InputError
from distplan.grid import Feeder, Label
from distplan.io import limits
from distplan.io._notes import note, quoted
from distplan.io._profiles.columns import UNITS, Column, Matcher
from distplan.io._profiles.stamps import ORDERS
from distplan.io._profiles.table import ProfileTable, find_table, has_numbers, read_steps
from distplan.io._read import blaming, is_path
from distplan.io._sheets.numbers import NumberReader, tidy
from distplan.io._sheets.sheet import Sheet, is_empty
from distplan.io._sheets.sources import file_sheets, frame_sheet, is_frame, sheet_names
from distplan.io.text import read_bytes

if TYPE_CHECKING:
    from distplan.flow import Profile

_UNIT_OPTION = "unit (--unit)"
# Bare numbers whose median is above this are more likely kW or percentages than factors.
_LARGEST_LIKELY_FACTOR = 20


def read_profile(
    source: Any,
    feeder: Feeder,
    *,
    step_minutes: float | None = None,
    dates: str | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> "Profile":
    """Read a table of time steps, with one factor for the feeder or a column for each bus.

    Whatever is skipped or assumed on the way is reported as an ``InputWarning``.

    Args:
        source: The path of a table, a DataFrame, a Series, or a list of factors.
        feeder: The feeder whose bus labels the columns are matched to.
        step_minutes: The length of every step. The times are then only names, in the rows' order.
        dates: ``"dmy"``, ``"mdy"`` or ``"ymd"``, where 01/02/2024 could be read in two ways.
        unit: What columns without a unit hold: ``"factor"`` (the default), ``"%"``, ``"kW"``,
            ``"MW"`` or ``"kWh"``.
        encoding: The encoding of a text file that has no byte-order mark.
        decimal: ``"."`` or ``","``, for a table in which 1,234 could be read in two ways.
        sheet: The sheet of a workbook, if it has several.

    Raises:
        InputError: The table is unreadable, ambiguous or too large. The message names the row.
    """
    from distplan.flow import Profile  # Reading a feeder need not load the compiler.

    _check_options(feeder, step_minutes, dates, unit)
    with blaming(source), np.errstate(all="ignore"):  # A profile refuses what is not finite.
        table = find_table(_sheet(source, encoding, sheet), Matcher(feeder))
        columns = _wanted(table, feeder)
        cells = table.row_by_row(columns)
        numbers = NumberReader(table.sheet, decimal, [cells])
        plain = numbers.at_once(cells)
        names, order, hours = read_steps(table, numbers, step_minutes, dates)
        series: dict[str, dict[Label | None, Floats]] = {"factor": {}, "kw": {}, "kvar": {}}
        seen: dict[tuple[Label | None, bool], Column] = {}
        for at, column in enumerate(columns):
            own_unit = column.unit or str(unit or "").lower()
            if plain is None:
                own_unit, values = _read_with_care(table, column, numbers, own_unit)
            else:
                values = plain[at :: len(columns)]
            kind, values = _scaled(column, own_unit, values)
            if (other := seen.setdefault((column.bus, kind == "kvar"), column)) is not column:
                whose = "the feeder" if column.bus is None else f"bus {column.bus}"
                raise InputError(
                    f"Columns {other.at + 1} and {column.at + 1}, {quoted(other.text)} and "
                    f"{quoted(column.text)}, are both for {whose}: keep one."
                )
            per_hour = hours if kind == "kwh" else 1.0
            series[kind.removesuffix("h")][column.bus] = values[order] / per_hour
        return Profile(
            _feeder_factor(series, feeder),
            hours=hours,
            times=[names[at] for at in order],
            bus_factors=_by_bus(series["factor"]),
            p_kw=_by_bus(series["kw"]),
            q_kvar=_by_bus(series["kvar"]),
        )


def _check_options(feeder: Any, step_minutes: Any, dates: Any, unit: Any) -> None:
    if not isinstance(feeder, Feeder):
        raise InputError("read_profile takes the profile first, and then a Feeder.")
    if step_minutes is not None and not (
        isinstance(step_minutes, Real) and 0 < float(step_minutes) < np.inf
    ):
        raise InputError(f"step_minutes must be a positive number, and not {step_minutes!r}.")
    if dates not in (None, *ORDERS):
        raise InputError(f"dates must be one of {listed(ORDERS)}, and not {dates!r}.")
    if unit is not None and str(unit).lower() not in UNITS:
        raise InputError(f"unit must be factor, %, kW, MW or kWh, and not {unit!r}.")


def _sheet(source: Any, encoding: str | None, wanted: str | None) -> Sheet:
    if is_frame(source):
        counts_rows = source.index.dtype.kind in "iu" and source.index.name is None
        return frame_sheet(source, with_index=not counts_rows)
    if is_path(source):
        data = read_bytes(os.path.expanduser(source))  # noqa: PTH111 (as in read_feeder)
        sheets = [own for own in file_sheets(data, encoding, sheet_names(wanted)) if own.rows]
        return _only_table(sheets)
    factors = as_floats(source, "A profile that is not a path or a DataFrame")
    if factors.ndim != 1:
        raise InputError("A profile must be a path, a DataFrame or a flat list of factors.")
    limits.check_limit(len(factors), limits.MAX_STEPS, "steps", "split the profile")
    rows = [["factor"], *([factor] for factor in factors.tolist())]
    return Sheet(rows=rows, numbers=list(range(-1, len(factors))))


def _only_table(sheets: list[Sheet]) -> Sheet:
    tables = [sheet for sheet in sheets if sum(map(has_numbers, sheet.rows[:200])) > 1]
    if len(sheets) > 1:
        if len(tables) != 1:
            names = listed(repr(sheet.name) for sheet in sheets)
            raise InputError(f"The workbook has sheets {names}: choose one with sheet.")
        note(f"Only sheet {tables[0].name!r} holds rows of numbers, and no other was read.")
    return next(iter(tables + sheets), Sheet())


def _wanted(table: ProfileTable, feeder: Feeder) -> list[Column]:
    """The columns that mean something. One alone is for the feeder, whatever it is called."""
    known = [column for column in table.series if column.role]
    unknown = [c for c in table.series if not c.role and not all(map(is_empty, table.cells(c)))]
    names = listed(quoted(c.text) if c.text else f"number {c.at + 1}" for c in unknown)
    if not known and len(unknown) == 1 and not any(map(str.isdigit, unknown[0].text)):
        note(f"Column {names} names no bus, and was applied to the whole feeder.")
        return unknown
    if not known:
        only = f": there is only {names}" if names else ""
        raise InputError(
            f"No column is called 'factor' or names a bus{only}. "
            f"The buses are {listed(map(repr, feeder.buses))}."
        )
    if unknown:
        note(f"Column {names} names no bus of {feeder.name}, and was not read.")
    return known


def _read_with_care(
    table: ProfileTable, column: Column, numbers: NumberReader, unit: str
) -> tuple[str, Floats]:
    """A column's unit and numbers, where cells may be percentages, empty or wrong."""
    cells = table.cells(column)
    if isinstance(first := cells[0], str) and tidy(first).endswith("%"):
        for at, cell in enumerate(cells):
            if not tidy(str(cell)).endswith("%") and not is_empty(cell):
                numbers.refuse(cell, table.rows[at], column.text, "lacks the % of the cells above")
        cells, unit = [tidy(str(cell)).removesuffix("%") for cell in cells], "%"
    values = numbers.column(cells, table.rows, column.text)
    for at in np.flatnonzero(np.isnan(values)).tolist():
        raise InputError(
            f"In {table.place(at)}, the cell under {quoted(column.text)} is empty: give a number."
        )
    return unit, values


def _scaled(column: Column, unit: str, values: Floats) -> tuple[str, Floats]:
    if not unit and (typical := np.median(np.abs(values))) > _LARGEST_LIKELY_FACTOR:
        raise InputError(
            f"Column {quoted(column.text)} has no unit, and values near {typical:.4g} are unlikely "
            f"to be factors: head it {quoted(f'{column.text} (kW)')} or with (%) or (factor), or "
            f"give {_UNIT_OPTION}."
        )
    kind, scale = UNITS[unit or "factor"]
    return kind, values * scale


def _feeder_factor(series: dict[str, dict[Label | None, Floats]], feeder: Feeder) -> Floats | float:
    """The factor for the buses that have no column, with a note if there is none."""
    own = {*series["factor"], *series["kw"]}
    has_load = ((feeder.p_kw != 0) | (feeder.q_kvar != 0)).tolist()
    loaded = [bus for bus, flag in zip(feeder.buses, has_load, strict=True) if flag]
    if idle := series["factor"].keys() - {None, *loaded}:
        buses = listed(bus for bus in feeder.buses if bus in idle)
        note(f"Bus {buses} has no load for its factor to multiply. For kW, give {_UNIT_OPTION}.")
    if None in series["kvar"]:
        raise InputError("The feeder's kvar follows its kW: remove its column, or give one a bus.")
    if None in series["kw"]:
        if len(own) > 1 or feeder.p_kw.sum() <= 0:
            raise InputError(
                "A total in kW scales the feeder's own loads, so these must add up to more than 0, "
                "and no bus may have a column: remove the total, or give a factor."
            )
        return series["kw"][None] / feeder.p_kw.sum()
    if None not in own and (steady := [bus for bus in loaded if bus not in own]):
        note(f"Bus {listed(steady)} has no column, and keeps its own load at every step.")
    return series["factor"].get(None, 1.0)


def _by_bus(series: dict[Label | None, Floats]) -> dict[Label, Floats]:
    return {bus: values for bus, values in series.items() if bus is not None}
