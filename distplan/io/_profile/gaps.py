"""Where rows have no times, a step that is missing would shift or shorten all the others."""

from typing import NoReturn

import numpy as np

from distplan.errors import InputError
from distplan.io._cells.words import cell_text, is_empty
from distplan.io._notes import note, quoted
from distplan.io._tables.table import Column, Table


def check_none_missing(table: Table, counter: Column | None) -> None:
    """Refuse a count of steps that skips, or else an empty row that may be a step."""
    cells = [] if counter is None else list(map(cell_text, table.cells(counter)))
    if len(cells) > 1 and all(cell.isdecimal() and len(cell) < 16 for cell in cells):
        gaps = np.diff(np.array(cells, dtype=np.int64))
        for at in np.flatnonzero(
            gaps > np.min(gaps[gaps > 0], initial=gaps.max()).clip(0)
        ).tolist():
            raise InputError(
                f"In {table.place(at + 1)}, step {quoted(cells[at + 1])} follows "
                f"{quoted(cells[at])}: fill in the steps between."
            )
    else:
        _check_no_row_is_empty(table)


def _check_no_row_is_empty(table: Table) -> None:
    sheet, first = table.sheet, table.rows[0]
    top = sheet.row_numbers[first - 1] if first else 0  # the header's
    last = sheet.row_numbers[table.rows[-1]]
    after = table.rows[-1] + 1  # a total or a remark, which an empty row may set off
    bottom = last if after < len(sheet.rows) else sheet.last_number
    for number in (number for number in sheet.hollow if top < number <= bottom):
        _refuse(number)
    numbers = sorted(
        {top, *sheet.row_numbers[first:after], *(n for n in sheet.ruled if top < n < last)}
    )
    gaps = np.diff(numbers[0 if first else 1 :])
    # A file with an empty line after every row has no missing step.
    spacing = 2 if len(gaps) > 1 and sheet.delimiter and gaps.min() == 2 else 1
    for at in np.flatnonzero(gaps > spacing).tolist():
        _refuse(numbers[at + (not first)] + 1)
    for row in sorted(set(range(first, after)) - set(table.rows)):
        if _is_wide(table, row):
            raise InputError(
                f"{quoted(sheet.text(row))} in {sheet.place(row)} may be a step: fill it in, or "
                "delete it."
            )
    outside = bottom - last >= spacing or (not first and numbers[1] > 1)
    if outside and len(table.columns) == 1:
        note("Empty lines at the start or the end of the column were not counted as steps.")


def _is_wide(table: Table, row: int) -> bool:
    """Whether a row of words fills the columns as a step would, and is not the header again."""
    cells, above = table.sheet.rows[row], table.sheet.rows[max(table.rows[0] - 1, 0)]
    return sum(not is_empty(cell) for cell in cells) > 1 and cells != above


def _refuse(number: int) -> NoReturn:
    raise InputError(f"Row {number} is empty, and may be a step: fill it in, or delete it.")
