"""Sheets from DataFrames."""

import sys
from numbers import Integral, Real
from typing import Any

from distplan.io import limits
from distplan.io._cells.words import Cell
from distplan.io._sheets.sheet import Sheet


def is_frame(source: object) -> bool:
    """Whether this is a DataFrame or a Series, found out without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series)


def frame_sheet(frame: Any, name: str = "", *, with_index: bool = False) -> Sheet:
    """A DataFrame under its header, with its rows counted from 0. A named index is a column."""
    if frame.ndim == 1:
        frame = frame.to_frame("factor" if frame.name is None else frame.name)
    limits.check_limit(frame.size, limits.MAX_CELLS, "cells in the DataFrame", "split it")
    limits.check_limit(len(frame), limits.MAX_ROWS, "rows in the DataFrame", "split it")
    header = [
        " ".join(str(part) for part in key if not str(part).startswith("Unnamed:"))
        if isinstance(key, tuple)
        else str(key)
        for key in frame.columns
    ]
    columns = [frame.iloc[:, at] for at in range(len(header))]
    for level, title in enumerate(frame.index.names):
        if (title is not None or with_index) and str(title) not in header:
            header.insert(0, "" if title is None else str(title))
            columns.insert(0, frame.index.get_level_values(level))
    sheet = Sheet(name)
    sheet.add(-1, list(header))
    for number, row in enumerate(zip(*map(_cells, columns), strict=True)):
        sheet.add(number, list(row))
    return sheet


def _cells(column: Any) -> list[Cell]:
    values, missing = column.tolist(), column.isna()
    if column.dtype.kind in "fiu" and not missing.any():
        return list(values)
    return ["" if gone else _cell(value) for value, gone in zip(values, missing, strict=True)]


def _cell(value: Any) -> Cell:
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    return int(value) if isinstance(value, Integral) else float(value)
