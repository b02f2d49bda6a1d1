"""A grid of cells that remembers where each row came from."""

import re
from dataclasses import dataclass, field
from operator import itemgetter

from distplan.io import limits

#: Text as it was typed, or a number that a workbook or a DataFrame held as a number.
Cell = str | float

_NUMBER_LIKE = re.compile(r"\s*+[-+−－(]?[.,．]?\d[\d\s.,'’．，]*+(?:[eE][-+]?\d+)?[%)]?\s*")
_RULE = re.compile(r"[\s\-=_:+|─━—–]*")
_EMPTY = frozenset(("", "-", "--", "---", "—", "——", "–", "−", "－", "/", "／"))


@dataclass
class Sheet:
    """The rows that hold anything, each with its row number in the source."""

    name: str = ""  # empty where the source has only this one
    delimiter: str | None = None  # None for a workbook or a DataFrame
    rows: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    #: Row numbers and columns of cells that repeat the one above because they are merged with it.
    merged: set[tuple[int, int]] = field(default_factory=set)

    def add(self, number: int, row: list[Cell]) -> None:
        """Keep a row, unless it is empty or a ruled line."""
        for cell in row:
            if not isinstance(cell, str) or not _RULE.fullmatch(cell):
                if len(self.rows) >= limits.MAX_ROWS:
                    limits.check_limit(
                        len(self.rows) + 1, limits.MAX_ROWS, "rows", "split the table"
                    )
                self.rows.append(row)
                self.numbers.append(number)
                return

    def place(self, row: int) -> str:
        """Where the row at this position is, as a message says it."""
        return f"row {self.numbers[row]}" + (f" of {self.name!r}" if self.name else "")

    def column(self, column: int, rows: list[int]) -> list[Cell]:
        """The cells of one column, empty where a row ends early."""
        own = list(map(self.rows.__getitem__, rows))
        try:
            return list(map(itemgetter(column), own))
        except IndexError:
            return [row[column] if column < len(row) else "" for row in own]


def is_empty(cell: Cell) -> bool:
    """Whether a cell is blank, or holds the dash that tables print for nothing."""
    return isinstance(cell, str) and cell.strip() in _EMPTY


def is_number(cell: Cell) -> bool:
    """Whether a cell looks like a number in any country's spelling."""
    return not isinstance(cell, str) or _NUMBER_LIKE.fullmatch(cell) is not None


def row_text(row: list[Cell]) -> str:
    """A row for a message."""
    return " ".join(str(cell).strip() for cell in row[:12] if cell != "")
