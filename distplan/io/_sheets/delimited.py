"""Text tables, whatever parts their cells: commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

from distplan.errors import InputError
from distplan.io import limits
from distplan.io._cells.words import is_number
from distplan.io._sheets.sheet import Sheet

# Ties go to the first, as a comma is also a decimal mark.
_DELIMITERS = ("\t", ";", "|", "；", ",", "，")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_SPACED_CELL = re.compile(
    r'"[^"]*"|\S+(?: (?:[(\[（][^()\[\]（）]*[)\]）]|(?i:bus|node|end|no\.?)(?= |$)|\d\d?:\d\S*))*'
)
_MATRIX_ROW = re.compile(
    r"(?m)^[ \t\[]*+[-\d][-+\d.eE]*+(?:[ \t,]++[-+\d.eE]++){2,}+"
    r"[ \t]*+(?:;|\],?|\]+;?)[ \t]*+(?:%|\r?$)"
)
_ROW_END = re.compile(r"(?m)(?:;|\]{1,2}[,;]?)[ \t]*+(?:%[^\r\n]*+)?(?=\r?$)")
_TWO_NUMBERS = re.compile(r"\d  +[-.\d]|\.\d+ [-\d]+\.\d")
_SAMPLE_LINES = 400


def read_delimited(text: str, delimiter: str | None = None) -> Sheet:
    """The cells of a text table."""
    lines = max(text.count("\n"), text.count("\r"))
    limits.check_limit(lines, limits.MAX_ROWS, "rows in the file", "split it")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    elif delimiter is None:
        text = _without_brackets(text)
        delimiter = _find_delimiter(text)
    marks = len(text) // 8 if delimiter == " " else text.count(delimiter)
    limits.check_limit(marks + lines, limits.MAX_CELLS, "cells in the file", "split it")
    sheet = Sheet("", delimiter)
    for number, row in _rows(text.replace("\r\r\n", "\n"), delimiter):
        sheet.add(number, row)
    for row, below in pairwise(sheet.rows):
        # The mark of a comment stands over no column, and would shift a header by one.
        shifted = row[0] in ("%", "#", "//") and len(row) == len(below) + 1
        if shifted and not any(map(is_number, row)):
            row[:2] = [f"{row[0]} {row[1]}"]
    return sheet


def _without_brackets(text: str) -> str:
    """A matrix pasted from code has brackets round it or its rows, and a mark after each row."""
    if len(_MATRIX_ROW.findall(text[:100_000])) < 2:
        return text
    return _ROW_END.sub("", re.sub(r"(?m)^[ \t]*+(?:\[[ \t]*+)++", "", text))


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[Any]]]:
    lines = io.StringIO(text, newline="")
    if delimiter == " ":
        yield from enumerate(map(_split_at_spaces, lines), 1)
        return
    if delimiter == '"':
        raise InputError("A quotation mark cannot part cells: use commas.")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number:
                _check_quotes(row, number, delimiter)
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {number} cannot be read ({error}): check its quotes.") from None


def _check_quotes(row: list[str], number: int, delimiter: str) -> None:
    """A cell may hold a line break, but one that holds rows of numbers has swallowed them."""
    for cell in row:
        for line in cell.splitlines()[1:]:
            cells = line.split(delimiter)
            if len(cells) >= len(row) and any(map(is_number, cells)):
                raise InputError(f"Row {number} opens a quotation mark that it does not close.")


def _split_at_spaces(line: str) -> list[str]:
    if line.count("|") > 1 and not any(map(is_number, line.split())):
        return [cell.strip() for cell in line.strip().strip("|").split("|")]  # a ruled header
    wide = re.split(r"\s{2,}", line.strip())
    if len(wide) > 2 and not any(is_number(word) for word in line.split()):
        return wide  # An aligned header, whose names may hold single spaces.
    return [cell.strip('"') for cell in _SPACED_CELL.findall(line.strip())]


def _find_delimiter(text: str) -> str:
    """The mark that sets the most numbers free."""
    lines = list(islice(filter(str.strip, text[:500_000].splitlines()), _SAMPLE_LINES))
    if len(lines) > 1 and _is_one_column(lines):
        return "\t"
    counts = {mark: _count_numbers(lines, mark) for mark in _DELIMITERS}
    best = max(counts, key=counts.__getitem__)
    spaced = sum(_is_free_number(cell) for line in lines if " " in line for cell in line.split())
    by_eye = best == "\t" and _is_lined_up_by_eye(lines)
    return " " if by_eye or spaced > 2 * max(counts[best], 0) else best


def _is_lined_up_by_eye(lines: list[str]) -> bool:
    """Whether tabs only fill space: they leave two numbers in a cell, or come in runs."""
    rows = [line.split("\t") for line in lines]
    cells = (cell for row in rows for cell in row if _TWO_NUMBERS.search(cell))
    if any(all(map(is_number, cell.split())) for cell in cells):
        return True
    numeric = [row for row in rows if sum(map(is_number, row)) > 2]
    if any(len(row) > 2 and not any(map(is_number, row)) for row in rows) or len(numeric) < 5:
        return False  # A header shows that an empty cell is meant.
    runs = any("\t\t" in "\t".join(row).strip() for row in numeric)
    return runs and len({len(" ".join(row).split()) for row in numeric}) == 1


def _is_one_column(lines: list[str]) -> bool:
    """Under a header with no comma, 0,5 is one number."""
    header = next((line for line in reversed(lines) if not is_number(line.strip('"'))), ",")
    body = lines[lines.index(header) + 1 :] if header in lines else []
    return (
        bool(body)
        and any(map(str.isalnum, header))
        and not any(mark in header for mark in _DELIMITERS)
        and all(re.fullmatch(r'"?-?\d+([.,]\d+)?%?"?', line.strip()) for line in body)
    )


def _is_free_number(cell: str) -> bool:
    """Whether a cell is one number, with no delimiter left in it or clinging to it."""
    return is_number(cell) and len(cell.split()) == 1 and cell.strip(",，") == cell


def _count_numbers(lines: list[str], mark: str) -> int:
    rows = [line.split(mark) for line in lines if mark in line]
    cells = (cell.strip().strip('"') for row in rows for cell in row)
    return sum(map(_is_free_number, cells)) if rows else -1
