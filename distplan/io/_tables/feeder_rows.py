"""Telling the buses and branches of a table from its totals, sub-headings and footnotes."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from distplan.errors import InputError
from distplan.grid import Label
from distplan.io._cells.labels import read_label
from distplan.io._cells.words import Cell, is_comment, is_empty, is_number, is_remark, is_total
from distplan.io._notes import quoted
from distplan.io._tables.feeder_table import FeederTable
from distplan.io._tables.table import Column, Table, note_skipped
from distplan.io._tables.vocabulary import BUS_FIELDS, SHEET_FIELDS

_LABEL_FIELDS = ("from", "to", "bus", "branch", "id", "feeder_name", "")
_DIGIT = re.compile(r"\d")


def rows_of_data(tables: list[FeederTable]) -> list[FeederTable]:
    """The tables that have data, each cut down to it. What is left out is noted."""
    for table in tables:
        table.reader.samples += map(table.cells, _value_columns(table))
    sorted_rows = [_sort_rows(table) for table in tables]
    buses: set[Label | None] = set()
    if any(doubtful for _, doubtful in sorted_rows):
        buses = {label for sure, _ in sorted_rows for label in _labels(sure)} - {None}
    skipped = []
    for table, (sure, doubtful) in zip(tables, sorted_rows, strict=True):
        kept, totals = [], cache(partial(_total, sure))
        for row in doubtful:
            alone = replace(table, rows=[row])
            if _is_data(alone, buses) and not _is_sum(alone, totals):
                kept.append(row)
            else:
                skipped.append((table.sheet, row))
        table.rows = sorted(sure.rows + kept)
    ends = {label for own in tables if own.of_branches for label in _labels(own)}
    for table in tables:
        if not table.of_branches and _ends_in_its_total(table, ends):
            skipped.append((table.sheet, table.rows.pop()))
    note_skipped(skipped)
    return [table for table in tables if table.rows]


def _ends_in_its_total(table: Table, ends: set[Label | None]) -> bool:
    """Whether a last row is numbered on, but is on no branch and holds the sum of the loads."""
    last, rest = replace(table, rows=table.rows[-1:]), replace(table, rows=table.rows[:-1])
    if len(table.rows) < 5 or not table.has("p") or ends.issuperset(_labels(last)):
        return False
    column = table.find("p")[0]
    with suppress(InputError):
        return (
            _total(last, column) > 0
            and np.isclose(_total(last, column), _total(rest, column), rtol=0.03).item()
        )
    return False


def _key_columns(table: Table) -> list[Column]:
    return table.find("from", "to", "bus") or table.find("branch")


def _value_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if column.field not in _LABEL_FIELDS]


def _labels(table: Table) -> list[Label | None]:
    return [read_label(cell) for column in _key_columns(table) for cell in table.cells(column)]


def _sort_rows(table: Table) -> tuple[Table, list[int]]:
    """The table of the rows that are surely data, and the rows that need a second look."""
    sure, doubtful = [], []
    own = [column.at for column in table.columns if column.field not in SHEET_FIELDS]
    valued = [column.at for column in _value_columns(table)]
    for row, *keys in zip(table.rows, *map(table.cells, _key_columns(table)), strict=True):
        cells = table.sheet.rows[row]
        if _is_surely_data(cells, keys, valued):
            sure.append(row)
        elif not all(is_empty(cells[at]) for at in own if at < len(cells)):
            doubtful.append(row)
    return replace(table, rows=sure), doubtful


def _is_surely_data(cells: list[Cell], keys: list[Cell], valued: list[int]) -> bool:
    """Numbered buses suffice. Named ones need a value, and must not read as a remark or total."""
    if all(map(is_number, keys)) and not is_comment(cells[0]):
        return True
    if any(map(is_empty, keys)) or is_remark(cells[0]) or (len(keys) == 1 and is_total(keys)):
        return False
    values = (cells[at] for at in valued if at < len(cells))
    return any(not isinstance(cell, str) or _DIGIT.search(cell) for cell in values)


def _is_data(row: Table, buses: set[Label | None]) -> bool:
    """The second look at a table of one row, with the buses that the sure rows name."""
    cells, labels = row.sheet.rows[row.rows[0]], _labels(row)
    filled = [cell for cell in cells if not is_empty(cell)]
    if is_comment(cells[0]) and labels[0] not in buses:
        return False
    if any(label in buses for label in labels):
        return not (is_total(cells) and None in labels)
    if is_total(cells) or is_remark(filled[0]):
        return False
    if set(labels) == {None} and any("=" in str(cell)[1:] for cell in filled):
        return False  # A legend under the header, as in "1 = in service".
    numbers = len(re.findall(r"[\d.]++[,;\t ]", f"{filled[0]} "))
    if len(filled) == 1 and numbers > max(3, len(str(filled[0]).split()) / 2):
        raise InputError(
            f"In {row.place(0)}, {quoted(filled[0])} is all in one cell: part its values as in "
            "the other rows."
        )
    return any(map(is_number, filled))


def _total(table: Table, column: Column) -> float:
    return float(np.nansum(table.numbers(column, table.cells(column))))


def _has_any(row: Table, *fields: str) -> bool:
    return not all(map(row.is_blank, row.find(*fields)))


def _is_sum(row: Table, total: Callable[[Column], float]) -> bool:
    """Whether a table of one row has no label, and holds the totals of the others."""
    if not all(map(row.is_blank, _key_columns(row))):
        return False
    agree = []
    for column in (
        row.find(*BUS_FIELDS) if _has_any(row, *BUS_FIELDS) else row.find("length", *"rx")
    ):
        if not row.is_blank(column):
            (stated,) = row.numbers(column, row.cells(column))
            agree.append(np.isclose(stated, total(column), rtol=1e-3))
    return bool(agree) and all(agree)
