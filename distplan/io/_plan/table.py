"""Finding a plan's table, and reading its cells as buses, branches, kinds, hours and powers."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from distplan._arrays import Floats, listed
from distplan.errors import InputError
from distplan.grid import Label
from distplan.io._cells.labels import fuzzy_key, read_label
from distplan.io._cells.numbers import NumberReader
from distplan.io._cells.times import DAY, is_timestamp, split_timestamp
from distplan.io._cells.words import Cell, canonical, cell_text, is_empty, is_remark, is_total
from distplan.io._lacks import lack_of
from distplan.io._notes import note, quoted
from distplan.io._plan.words import KINDS, kind_named, plan_column
from distplan.io._sheets.delimited import read_delimited
from distplan.io._sheets.foreign import refuse_foreign_file
from distplan.io._sheets.frames import frame_sheet, is_frame
from distplan.io._sheets.sheet import Sheet
from distplan.io._sheets.sources import file_sheets
from distplan.io._tables.feeder_table import FeederTable
from distplan.io._tables.headers import profile_unit
from distplan.io._tables.table import (
    MOST_TITLE_ROWS,
    Column,
    Table,
    has_extra_cells,
    note_extra_cells,
    note_skipped,
    refuse_twins,
)
from distplan.io.text import decode, read_bytes

_MOST_COLUMNS = 200


class Labels:
    """A feeder's buses or branches, found by any spelling that fits only one."""

    def __init__(self, labels: Iterable[Label], what: str) -> None:
        self.own, self.what = dict.fromkeys(labels), what
        self._fuzzy: dict[str, Label | None] = {}
        for label in self.own:
            key = fuzzy_key(label)
            self._fuzzy[key] = None if key in self._fuzzy else label

    def find(self, cell: Cell) -> Label | None:
        if (label := read_label(cell)) is None or label in self.own:
            return label
        return str(label) if str(label) in self.own else self._fuzzy.get(fuzzy_key(label))


@dataclass
class PlanTable(Table):
    """Each method refuses a cell that is not what it asks for."""

    def cell(self, column: Column, at: int) -> Cell:
        return self.sheet.column(column.at, self.rows[at : at + 1])[0]

    def number(self, column: Column, at: int) -> float:
        """One number in a column that also holds words. An empty cell is NaN."""
        row = replace(self, rows=[self.rows[at]])
        return float(row.numbers(column, row.cells(column))[0])

    def need(self, field: str, at: int) -> Column:
        """The column that this row cannot do without."""
        if not self.has(field):
            raise InputError(f"There is no column {field!r}, which {self.place(at)} needs.")
        return self.find(field)[0]

    def label(self, column: Column, at: int, labels: Labels) -> Label:
        if (label := labels.find(self.cell(column, at))) is None:
            cause = f"is no {labels.what} of the feeder, which has {listed(map(repr, labels.own))}"
            empty = is_empty(self.cell(column, at))
            self.refuse_cell(column, at, f"is empty: give the {labels.what}" if empty else cause)
        return label

    def kind(self, column: Column, at: int) -> str:
        if (kind := kind_named(self.cell(column, at))) is None:
            self.refuse_cell(column, at, f"must be one of {listed(KINDS)}")
        return kind

    def hour(self, column: Column, at: int, *, is_end: bool = False) -> int:
        """A whole hour, as a number or a time of day. Midnight is 24 where it ``is_end``."""
        text = cell_text(self.cell(column, at))
        stamp = split_timestamp(text) if ":" in text or is_timestamp(text) else None
        hour = float(text) if text.isdecimal() else stamp.seconds * 24 / DAY if stamp else np.nan
        hour = 24 if is_end and hour == 0 else hour
        if hour not in range(24 + is_end):
            self.refuse_cell(column, at, f"must be a whole hour from 0 to {23 + is_end}")
        return int(hour)

    def powers(self, column: Column) -> Floats:
        """A column in kW or kvar, with NaN where it is empty."""
        field, unit = ("q", "kvar") if column.field in ("q", "capacitor") else ("p", "kW")
        if column.dimension not in (None, unit.lower()):
            raise InputError(f"Column {column.name} must be in {unit}.")
        own = [column._replace(field=field)]
        try:
            return FeederTable(self.sheet, own, self.rows, self.reader, False, set()).values(field)
        except InputError as error:
            if (lack := lack_of(error)) is None or lack.option != "units":
                raise
        example = quoted(f"{column.text} ({unit})")
        raise InputError(f"Column {column.name} has no unit: add it, as in {example}.")


def find_plan_table(source: Any) -> PlanTable:
    """The one table of a plan in a file or a DataFrame, without titles, totals and remarks."""
    if is_frame(source):
        sheets = [frame_sheet(source)]
    else:
        data = read_bytes(os.path.expanduser(source))  # noqa: PTH111 (never raises)
        refuse_foreign_file(data)
        sheets = file_sheets(data, None, None, Path(source).suffix.lower())
        if sheets[:1] and sheets[0].delimiter and not _header(sheets[0]):
            # The delimiter is guessed from numbers, and names such as "sites 2 bus" mislead that.
            others = (read_delimited(decode(data, None), mark) for mark in ",;\t")
            sheets = [next(filter(_header, others), sheets[0])]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError("The file is empty.")
    found = [(sheet, *header) for sheet in sheets if (header := _header(sheet))]
    found = [own for own in found if canonical(own[0].name) == "plan"] or found
    if not found:
        raise InputError(
            f"No header names a plan's columns. The table starts in {sheets[0].place(0)} with "
            f"{quoted(sheets[0].text(0))}."
        )
    if found[1:]:
        names = listed(repr(own[0].name) for own in found)
        raise InputError(f"Sheets {names} each hold a plan: call the one to read 'plan'.")
    sheet, columns, first = found[0]
    if sheets[1:]:
        note(f"The plan was read from sheet {sheet.name!r}, and from no other.")
    seen: dict[str, Column] = {}
    for column in columns:
        if column.field and seen.setdefault(column.field, column) is not column:
            refuse_twins(seen[column.field], column, "hold the same thing: remove or rename one")
    below = range(first, len(sheet.rows))
    aside = {row for row in below if is_remark(sheet.rows[row][0]) or is_total(sheet.rows[row])}
    note_skipped((sheet, row) for row in sorted(aside))
    if not (rows := [row for row in below if row not in aside]):
        raise InputError("The plan has a header, but no row under it.")
    note_extra_cells(sheet, [row for row in rows if has_extra_cells(sheet, row, len(columns))])
    table = PlanTable(sheet, columns, rows, NumberReader(None, sheet.delimiter))
    table.reader.samples += map(table.cells, table.find("value", "size", "p", "q", "pf", *KINDS))
    return table


def _header(sheet: Sheet) -> tuple[list[Column], int] | None:
    """The columns, and the position of the first row under them and any row of units."""
    for row, cells in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        texts = list(map(cell_text, cells[:_MOST_COLUMNS]))
        units = [cell_text(c) for own in sheet.rows[row + 1 : row + 2] for c in own]
        has_units = any(units) and all(is_empty(unit) or profile_unit(unit) for unit in units)
        for at, unit in enumerate(units[: len(texts)] if has_units else ()):
            texts[at] += f" {unit}" * (not is_empty(unit))
        columns = [plan_column(text, at) for at, text in enumerate(texts)]
        fields = {column.field for column in columns}
        placed = "bus" in fields and fields & {"kind", *KINDS}
        if placed or fields >= {"kind", "branch"} or fields >= {"decision", "value"}:
            return columns, row + 1 + has_units
    return None
