"""A grid of cells that remembers where each row came from."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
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
    #: The numbers of the empty rows that show cells, as ``,,`` or ``-`` do, and of ruled lines.
    hollow: list[int] = field(default_factory=list)
    ruled: list[int] = field(default_factory=list)
    last_number: int = 0  # that of the last row, empty or not
    #: The sheet is there but was not asked for, and has no rows here.
    left_out: bool = False
    #: It is a variable, and its file holds other statements.
    is_matrix: bool = False
    among_code: bool = False
    #: The comments beside it, and those of its whole file with the single numbers there.
    remark: str = ""
    context: str = ""

    def add(self, number: int, cells: list[Cell]) -> None:
        """Keep a row, unless it is empty or a ruled line."""
        self.last_number = number
        for cell in cells:
            if not isinstance(cell, str) or not _RULE.fullmatch(cell):
                self.rows.append(cells)
                self.row_numbers.append(number)
                limits.check_limit(len(self.rows), limits.MAX_ROWS, "rows", "split the table")
                return
        if re.search(r"[=_+─━]|[-—–][-—–:]", " ".join(map(str, cells))):
            self.ruled.append(number)
        elif len(cells) > 1 or (cells and not str(cells[0]).isspace()):
            self.hollow.append(number)

    def part(self, rows: range) -> "Sheet":
        """Some rows, as a sheet of their own."""
        span = slice(rows.start, rows.stop)
        return replace(self, rows=self.rows[span], row_numbers=self.row_numbers[span])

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
