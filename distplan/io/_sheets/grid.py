"""What all workbooks share: cells in any order, merged and hidden ones, and a choice of sheets."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.io import limits
from distplan.io._cells.words import Cell
from distplan.io._notes import note
from distplan.io._sheets.sheet import Sheet


class Budget:
    """The count of one workbook's cells."""

    def __init__(self) -> None:
        self._cells = 0

    def count(self, cells: int) -> None:
        self._cells += cells
        limits.check_limit(self._cells, limits.MAX_CELLS, "cells in the workbook", "split it")


@dataclass
class Grid:
    """One sheet's rows by their number. Nothing is allocated for the empty rows between them."""

    budget: Budget
    shown: bool = True
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)
    #: The column, the first row and the last row of each merged range.
    merges: list[tuple[int, int, int]] = field(default_factory=list)

    def put(self, number: int, column: int, value: Cell) -> None:
        row = self.rows.setdefault(number, [])
        if (missing := column + 1 - len(row)) > 0:
            self.budget.count(missing)
            row += [""] * missing
        row[column] = value

    def sheet(self, title: str) -> Sheet:
        sheet, rows = Sheet(title), self.rows
        for column, top, bottom in self.merges:
            if len(first := rows.get(top, [])) > column:
                self.budget.count(max(bottom - top, 0))
                for number in filter(rows.__contains__, range(top + 1, bottom + 1)):
                    self.put(number, column, first[column])
                    sheet.merged.add((number, column))
        for number in sorted(rows):
            sheet.add(number, rows[number])
        if hidden := [number for number in self.hidden if number in rows]:
            note(f"Hidden row {listed(hidden)} was read like any other.")
        return sheet


def chosen_sheets(
    shown: dict[str, bool], wanted: list[str] | None, read: Callable[[str], Grid]
) -> list[Sheet]:
    """The sheets that are wanted, or else all that are ``shown``, and the names of the others."""
    if missing := [name for name in wanted or () if name not in shown]:
        raise InputError(
            f"There is no sheet {missing[0]!r}: the workbook has {listed(map(repr, shown))}."
        )
    if wanted is None and (hidden := [name for name in shown if not shown[name]]):
        note(f"Hidden sheet {listed(map(repr, hidden))} was not read.")
    names = dict.fromkeys(wanted or filter(shown.__getitem__, shown))
    sheets = [read(name).sheet(name if len(shown) > 1 else "") for name in names]
    return sheets + [Sheet(name, left_out=True) for name in shown if name not in names]


@lru_cache(maxsize=256)
def is_percent(code: str) -> bool:
    """Whether a number format shows hundredths."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", code[:255])


def date_text(days: float, *, from_1904: bool) -> Cell:
    """A number that Excel shows as a date or a time."""
    if not 0 <= days < 2_900_000:
        return days
    seconds = round(days * 86400)
    if days < 60:  # A time of day, or a duration such as 24:00.
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(from_excel(seconds / 86400, MAC_EPOCH if from_1904 else WINDOWS_EPOCH))[:19]
