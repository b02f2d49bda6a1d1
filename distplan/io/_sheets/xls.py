"""Excel's old workbooks (.xls), read by xlrd."""

import io
import struct
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc, CompDocError

from distplan.errors import InputError
from distplan.io._cells.words import Cell
from distplan.io._sheets.grid import Budget, Grid, chosen_sheets, date_text, is_percent
from distplan.io._sheets.sheet import Sheet

_DAMAGE = (
    *(xlrd.XLRDError, CompDocError, struct.error, AssertionError, AttributeError, LookupError),
    *(ValueError, TypeError, ArithmeticError, RecursionError, NotImplementedError),
)


def read_xls(data: bytes, wanted: list[str] | None) -> list[Sheet]:
    """The sheets that are wanted, or else all that are not hidden."""
    try:
        _check_chains(data)
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        budget = Budget()
        grids = {name: _grid(book, at, budget) for at, name in enumerate(book.sheet_names())}
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"The workbook is damaged or has a password ({str(error)[:100]}): open it in a "
            "spreadsheet and save it as a plain .xlsx."
        ) from None
    shown = {name: grid.shown for name, grid in grids.items()}
    return chosen_sheets(shown, wanted, grids.__getitem__)


def _check_chains(data: bytes) -> None:
    """xlrd would follow a circular chain of short sectors for ever."""
    following = CompDoc(data, logfile=io.StringIO()).SSAT
    walked: dict[int, int] = {}
    for start in range(len(following)):
        at = start
        while 0 <= at < len(following) and at not in walked:
            walked[at], at = start, following[at]
        if walked.get(at) == start:
            raise ValueError("its sectors form a circle")


def _grid(book: Any, at: int, budget: Budget) -> Grid:
    own = book.sheet_by_index(at)
    grid = Grid(budget, shown=not own.visibility)
    for row in range(own.nrows):
        budget.count(own.row_len(row) // 8)  # Empty cells that only have a format.
        for column, cell in enumerate(own.row(row)):
            if (value := _value(book, cell)) != "":
                grid.put(row + 1, column, value)
    grid.hidden = [row + 1 for row, info in own.rowinfo_map.items() if info.hidden]
    grid.merges = [(left, top + 1, bottom) for top, bottom, left, _ in own.merged_cells]
    book.unload_sheet(at)
    return grid


def _value(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "true" if cell.value else "false"
    if cell.ctype == xlrd.XL_CELL_DATE:
        return date_text(cell.value, from_1904=bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if shown_as is not None and is_percent(shown_as.format_str or ""):
            return f"{100 * cell.value:.15e}%"
    return cell.value
