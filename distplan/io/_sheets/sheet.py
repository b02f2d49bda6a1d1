"""A grid of cells that remembers where each row came from."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import itemgetter

from distplan._arrays import listed
from distplan.io import limits
from distplan.io._cells.words import Cell

_RULE = re.compile(r"[\s\-=_:+|─━—–]*")


@dataclass
class Sheet:
    """The rows that hold anything. A method's ``row`` is a position in ``rows``."""

    name: str = ""  # empty where the source has only this one
    delimiter: str | None = None  # None for a workbook or a DataFrame
    rows: list[list[Cell]] = field(default_factory=list)
    #: Each row's number in the source. That of a DataFrame's header is -1.
    row_numbers: list[int] = field(default_factory=list)
    #: Row numbers and columns of cells that repeat the one above because they are merged with it.
    merged: set[tuple[int, int]] = field(default_factory=set)

    def add(self, number: int, cells: list[Cell]) -> None:
        """Keep a row, unless it is empty or a ruled line."""
        for cell in cells:
            if not isinstance(cell, str) or not _RULE.fullmatch(cell):
                self.rows.append(cells)
                self.row_numbers.append(number)
                limits.check_limit(len(self.rows), limits.MAX_ROWS, "rows", "split the table")
                return

    def column(self, column: int, rows: list[int]) -> list[Cell]:
        """The cells of one column, empty where a row ends early."""
        own = list(map(self.rows.__getitem__, rows))
        try:
            return list(map(itemgetter(column), own))
        except IndexError:
            return [row[column] if column < len(row) else "" for row in own]

    def text(self, row: int) -> str:
        """The start of a row, as one text."""
        return " ".join(str(cell).strip() for cell in self.rows[row][:12] if cell != "")

    def place(self, row: int) -> str:
        """Where a row is, as a message says it."""
        return f"row {self.row_numbers[row]}" + (f" of {self.name!r}" if self.name else "")

    def places(self, rows: Iterable[int], most: int = 5) -> str:
        """Where the first few of these rows are."""
        return listed(map(self.place, rows), most)
