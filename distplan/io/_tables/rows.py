"""Telling a table's data from its totals, sub-headings and footnotes."""

import re

import numpy as np

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.grid import Label
from distplan.io._notes import note, quoted
from distplan.io._sheets.labels import read_label
from distplan.io._sheets.numbers import NumberReader
from distplan.io._sheets.sheet import Cell, is_empty, is_number, row_text
from distplan.io._sheets.words import is_comment, is_remark, is_total
from distplan.io._tables.columns import Columns
from distplan.io._tables.layout import Block
from distplan.io._tables.vocabulary import BUS_FIELDS

_LABEL_FIELDS = ("from", "to", "bus", "branch", "id", "feeder_name", "")
_HAS_DIGIT = re.compile(r"\d").search


def data_tables(blocks: list[Block], decimal: str | None) -> list[Columns]:
    """Each block, cut down to its rows of data. What is left out is noted."""
    readers = {}
    for sheet in {id(block.sheet): block.sheet for block in blocks}.values():
        own = [block for block in blocks if block.sheet is sheet]
        samples = [
            sheet.column(column, block.rows)
            for block in own
            for column, header in block.columns
            if header.field not in _LABEL_FIELDS
        ]
        readers[id(sheet)] = NumberReader(sheet, decimal, samples)
    sorted_rows = [_sort_rows(block) for block in blocks]
    buses: set[Label | None] = set()
    if any(doubtful for _, doubtful in sorted_rows):
        for block, (sure, _) in zip(blocks, sorted_rows, strict=True):
            for column in _bus_columns(block):
                buses.update(map(read_label, block.sheet.column(column, sure)))
        buses.discard(None)
    tables, skipped = [], {}
    for block, (sure, doubtful) in zip(blocks, sorted_rows, strict=True):
        sheet, numbers, kept = block.sheet, readers[id(block.sheet)], []
        for at in doubtful:
            if _is_data(block, at, buses) and not _sums_up(block, at, sure, numbers):
                kept.append(at)
            else:
                skipped[sheet.place(at)] = quoted(row_text(sheet.rows[at]))
        tables.append(Columns(block, sorted(sure + kept), numbers))
    if skipped:
        rows = listed((f"{place} ({text})" for place, text in skipped.items()), 5)
        note(f"Skipped as a total, a heading or a remark: {rows}.")
    return tables


def _bus_columns(block: Block) -> list[int]:
    columns = [at for at, header in block.columns if header.field in ("from", "to", "bus")]
    return columns or [at for at, header in block.columns if header.field == "branch"]


def _sort_rows(block: Block) -> tuple[list[int], list[int]]:
    """The rows that are surely data, and those that need a second look."""
    sheet, sure, doubtful = block.sheet, [], []
    keys = [sheet.column(column, block.rows) for column in _bus_columns(block)]
    own = [at for at, header in block.columns if header.field not in ("base", "feeder_name")]
    valued = [at for at, header in block.columns if header.field not in _LABEL_FIELDS]
    for at, *labels in zip(block.rows, *keys, strict=True):
        row = sheet.rows[at]
        if (all(map(is_number, labels)) and not is_comment(row[0])) or (
            not any(map(is_empty, labels))
            and any(_has_digit(row[column]) for column in valued if column < len(row))
            and not (is_remark(row[0]) or (len(labels) == 1 and is_total(labels)))
        ):
            sure.append(at)
        elif not all(is_empty(row[column]) for column in own if column < len(row)):
            doubtful.append(at)
    return sure, doubtful


def _has_digit(cell: Cell) -> bool:
    return not isinstance(cell, str) or _HAS_DIGIT(cell) is not None


def _is_data(block: Block, at: int, buses: set[Label | None]) -> bool:
    sheet, row = block.sheet, block.sheet.rows[at]
    labels = [read_label(sheet.column(column, [at])[0]) for column in _bus_columns(block)]
    filled = [cell for cell in row if not is_empty(cell)]
    if is_comment(row[0]) and labels[0] not in buses:
        return False
    if any(label in buses for label in labels):
        return not (is_total(row) and None in labels)
    if is_total(row) or is_remark(filled[0]):
        return False
    if len(filled) == 1 and len(re.findall(r"[\d.]+[,;\t ]", f"{filled[0]} ")) > 3:
        raise InputError(
            f"In {sheet.place(at)}, {quoted(filled[0])} is all in one cell: part its values as "
            "in the other rows."
        )
    return any(map(is_number, filled))


def _sums_up(block: Block, at: int, sure: list[int], numbers: NumberReader) -> bool:
    """Whether a row with no label holds the sums of the powers above it."""
    sheet = block.sheet
    if not all(is_empty(sheet.column(column, [at])[0]) for column in _bus_columns(block)):
        return False
    agree = []
    for column, header in block.columns:
        (cell,) = sheet.column(column, [at])
        if header.field in BUS_FIELDS and not is_empty(cell):
            total = np.nansum(numbers.column(sheet.column(column, sure), sure, header.text))
            agree.append(np.isclose(numbers.one(cell, at, header.text), total, rtol=1e-3))
    return bool(agree) and all(agree)
