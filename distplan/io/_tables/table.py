"""A table of any kind: its columns, its numbers, and the wording of what is wrong or left out."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np

from distplan._arrays import Floats, listed
from distplan.errors import InputError
from distplan.grid import Label
from distplan.io._cells.numbers import NumberReader
from distplan.io._cells.words import Cell, is_empty, is_number, is_total
from distplan.io._lacks import lack_of, lacking, marked
from distplan.io._notes import note, quoted
from distplan.io._sheets.sheet import Sheet
from distplan.io._tables.vocabulary import Unit

MOST_TITLE_ROWS = 200


class Column(NamedTuple):
    """What a header says of its column."""

    text: str
    field: str = ""  # empty if unknown
    dimension: str | None = None  # None if it names no unit
    scale: float = 1.0
    at: int = 0
    bus: Label | None = None  # in a profile, the bus whose load it holds

    @property
    def name(self) -> str:
        """The column as a note calls it."""
        return quoted(self.text) if self.text else f"number {self.at + 1}"

    def in_unit(self, unit: Unit) -> "Column":
        return self._replace(dimension=unit[0], scale=unit[1])


@dataclass
class Table:
    """Some rows of a sheet under their header. A method's ``at`` is a position in ``rows``."""

    sheet: Sheet
    columns: list[Column]
    rows: list[int]
    reader: NumberReader

    def find(self, *fields: str) -> list[Column]:
        """The columns that hold any of these fields."""
        return [column for column in self.columns if column.field in fields]

    def has(self, *fields: str) -> bool:
        return bool(self.find(*fields))

    def cells(self, column: Column) -> list[Cell]:
        return self.sheet.column(column.at, self.rows)

    def is_blank(self, column: Column) -> bool:
        return all(map(is_empty, self.cells(column)))

    def numbers(self, column: Column, cells: list[Cell]) -> Floats:
        """A column's cells, stripped of any unit, as numbers. Empty ones are NaN."""
        if (values := self.reader.at_once(cells)) is not None:
            return values
        known: dict[Cell, float] = {}
        for at, cell in enumerate(cells):
            if cell not in known:
                try:
                    known[cell] = self.reader.one(cell, self.place(at))
                except ValueError as cause:
                    lack = lack_of(cause)
                    with marked(*lack) if lack else nullcontext():
                        self.refuse_cell(column, at, str(cause))
        return np.array([known[cell] for cell in cells], dtype=np.float64)

    def place(self, at: int) -> str:
        return self.sheet.place(self.rows[at])

    def places(self, positions: Iterable[int]) -> str:
        return self.sheet.places(self.rows[at] for at in positions)

    def refuse_cell(self, column: Column, at: int, cause: str) -> NoReturn:
        cell = self.cells(column)[at]
        what = "the cell" if is_empty(cell) else quoted(cell)
        message = f"In {self.place(at)}, {what} under {quoted(column.text)} {cause}."
        raise InputError(message) from None


def refuse_twins(one: Column, other: Column, cause: str) -> NoReturn:
    """Stop at two columns that hold one quantity."""
    raise lacking(
        "columns",
        f"Columns {one.at + 1} and {other.at + 1}, {quoted(one.text)} and {quoted(other.text)}, "
        f"{cause}.",
    )


def has_extra_cells(sheet: Sheet, row: int, width: int) -> bool:
    """Whether a row has cells past its header. Signs that cells have shifted are refused."""
    cells = sheet.rows[row]
    extra = [cell for cell in cells[width:] if not is_empty(cell)]
    if sheet.delimiter == " " and sum(map(is_number, cells)) > 2 and not is_total(cells):
        raise lacking(
            "header",
            f"There are {len(cells)} cells in {sheet.place(row)} and {width} in the header, and "
            "spaces do not show which is which: put a dash in each empty cell, or use commas.",
        )
    if sheet.delimiter and any(map(is_number, extra)):
        raise lacking(
            "header",
            f"There are more cells in {sheet.place(row)} than the {width} of the header. If a "
            f"number or a name holds a {sheet.delimiter!r}, put it in quotation marks.",
        )
    return bool(extra)


def note_extra_cells(sheet: Sheet, rows: list[int]) -> None:
    """Say which rows have cells under no header."""
    if rows:
        note(f"Cells under no header were not read, in {sheet.places(rows)}.")


def note_skipped(rows: Iterable[tuple[Sheet, int]]) -> None:
    """Say which rows under a header were not taken as data."""
    if texts := {sheet.place(row): quoted(sheet.text(row)) for sheet, row in rows}:
        skipped = [f"{place} ({text})" for place, text in texts.items()]
        note(f"Skipped as a total, a heading or a remark: {listed(skipped, 5)}.")
