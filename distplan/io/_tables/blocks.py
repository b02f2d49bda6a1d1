"""The runs of numbers on a sheet, found with no help from a header."""

import re
from itertools import groupby, islice, pairwise
from typing import NamedTuple

from distplan.io._cells.words import (
    Cell,
    canonical,
    cell_text,
    is_comment,
    is_empty,
    is_number,
    is_total,
)
from distplan.io._sheets.sheet import Sheet
from distplan.io._tables.vocabulary import TIES

_COMPLEX = re.compile(
    r"\s*\(?-?[\d.][\d.e+-]{0,40}? ?[+-] ?(?:[ij][\d.]+|[\d.][\d.e+-]{0,40}[ij])\)?\s*"
)
_MOST_BLOCKS = 200


class Block(NamedTuple):
    """One run of numbers, on a sheet of its own with the text above it."""

    sheet: Sheet
    rows: list[int]  # those that hold data
    #: The first column that holds anything, and one past the last with a number or with anything.
    start: int
    least_end: int
    end: int

    @property
    def title(self) -> str:
        """The block as a message names it."""
        where = repr(self.sheet.name) if self.sheet.name else "the table"
        return f"{where} ({len(self.rows)} by {self.end - self.start})"


def data_blocks(sheet: Sheet) -> list[Block]:
    """The tables on a sheet. One ends at a heading, or at a gap after which the width changes."""
    rows = [at for at, row in enumerate(sheet.rows) if _holds_data(row)]
    if rows[:1] == [0] and _numbers_the_columns(sheet.rows[0]):
        del rows[0]
    runs: list[list[int]] = []
    for run in _even_runs(sheet, rows):
        if runs and not _starts_a_table(sheet, runs[-1], run):
            runs[-1] += run
        else:
            runs.append(run)
    if len(runs) > _MOST_BLOCKS:
        return []
    # A short line at the top, such as a count of buses, is a title.
    if (
        len(runs) > 1
        and len(runs[0]) == 1
        and _width(sheet, runs[0][0]) < _width(sheet, runs[1][0])
    ):
        del runs[0]
    edges = [0, *(run[-1] + 1 for run in runs[:-1]), len(sheet.rows)]
    return [
        _block(sheet.part(range(top, bottom)), [row - top for row in run])
        for (top, bottom), run in zip(pairwise(edges), runs, strict=False)
    ]


def is_value(cell: Cell) -> bool:
    """Whether a cell is a number, or one such as 0.1+j0.2."""
    return is_number(cell) or is_complex(cell)


def is_complex(cell: Cell) -> bool:
    return isinstance(cell, str) and _COMPLEX.fullmatch(cell) is not None


def says_ties(sheet: Sheet, row: int) -> bool:
    """Whether a row is a heading such as "Tie lines"."""
    return bool(re.fullmatch(TIES, canonical(sheet.text(row))))


def words_on(sheet: Sheet) -> str:
    """The first rows that are not only numbers: titles, headers, remarks."""
    rows = (row for row in sheet.rows if any(not is_number(c) and not is_empty(c) for c in row))
    cells = ([str(cell)[:300] for cell in row[:60] if cell != ""] for row in islice(rows, 200))
    return "\n".join(map(" ".join, cells))


def _holds_data(row: list[Cell]) -> bool:
    values = sum(map(is_value, row))
    words = sum(not is_empty(cell) for cell in row) - values
    enough = values > 1 or (values == 1 and len(row) == 1) or any(map(is_complex, row))
    first = row[0]
    commented = is_comment(first) or (isinstance(first, str) and first[:1] in ("%", "#"))
    return enough and words <= values + 2 and not commented and not (words and is_total(row))


def _numbers_the_columns(row: list[Cell]) -> bool:
    """Whether a row is 0, 1, 2 and so on, as pandas heads a table that has no names."""
    cells = [cell_text(cell) for cell in row if cell != ""]
    return len(cells) > 2 and cells == list(map(str, range(len(cells))))


def _width(sheet: Sheet, row: int) -> int:
    cells = sheet.rows[row]
    return next((at + 1 for at in reversed(range(len(cells))) if cells[at] != ""), 0)


def _even_runs(sheet: Sheet, rows: list[int]) -> list[list[int]]:
    """Rows that follow each other directly, and are equally wide."""

    def key(entry: tuple[int, int]) -> tuple[int, int]:
        return sheet.row_numbers[entry[1]] - entry[0], _width(sheet, entry[1])

    return [[row for _, row in run] for _, run in groupby(enumerate(rows), key)]


def _starts_a_table(sheet: Sheet, above: list[int], run: list[int]) -> bool:
    last, first = above[-1], run[0]
    widths = _width(sheet, above[0]), _width(sheet, last), _width(sheet, first)
    between = range(last + 1, first)
    if widths[2] in widths[:2]:
        headings = (row for row in between if sum(map(is_number, sheet.rows[row])) < 2)
        return any(not says_ties(sheet, row) and _names_a_table(sheet, row) for row in headings)
    gap = sheet.row_numbers[first] - sheet.row_numbers[last] > 1
    title = len(above) == 1 and last == 0 and widths[0] + 1 < widths[2]
    # Blank cells at the end make a row narrower, except where spaces part the cells.
    return title or (len(run) > 1 and (gap or sheet.delimiter == " "))


def _names_a_table(sheet: Sheet, row: int) -> bool:
    return bool(
        re.search(r"(?i)bus|node|load|line|branch|from|param|data|节点|负荷|支路", sheet.text(row))
    )


def _block(sheet: Sheet, rows: list[int]) -> Block:
    start, least_end, end = len(sheet.rows[rows[0]]), 0, 0
    for row in map(sheet.rows.__getitem__, rows):
        filled = [at for at, cell in enumerate(row) if str(cell).strip()]
        start, end = min(start, filled[0]), max(end, filled[-1] + 1)
        if filled[-1] >= least_end:
            least_end = max(least_end, *(at + 1 for at in filled if is_value(row[at])))
    return Block(sheet, rows, start, least_end, end)
