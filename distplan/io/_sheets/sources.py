"""Sheets from whatever holds them: a file, a folder or a DataFrame."""

import sys
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.io import limits
from distplan.io._cells.words import Cell
from distplan.io._notes import naming_file
from distplan.io._sheets.delimited import read_delimited
from distplan.io._sheets.sheet import Sheet
from distplan.io.text import decode, read_bytes

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
#: Formats that are not read, by the bytes that they start with.
_OTHER_FORMATS: dict[bytes | tuple[bytes, ...], str] = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook: save it as a plain .xlsx",
    (b"MATLAB 5", b"MATLAB 7"): "a MAT-file: write it as an .m file with MATPOWER's savecase",
    b"%PDF": "a PDF: copy its table into a spreadsheet",
    b"\x1f\x8b": "compressed: unpack it first",
    (b"\x80\x02", b"\x80\x04", b"\x80\x05"): (
        "a pickle, which could run code: save the net with pandapower's to_json"
    ),
}


def file_sheets(
    data: bytes, encoding: str | None, wanted: list[str] | None, name: str = ""
) -> list[Sheet]:
    """The sheets in a file, which is known by its content and not by its suffix."""
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"The file is {what}.")
    if data.startswith(b"PK\x03\x04"):
        from distplan.io._sheets.workbook import read_workbook

        sheets = read_workbook(data, wanted)
        for sheet in sheets:
            sheet.name = sheet.name or name
        return sheets
    if wanted:
        raise InputError("Only a workbook or a folder has sheets: leave sheet (--sheet) out.")
    return [read_delimited(decode(data, encoding), name)]


def folder_sheets(folder: Path, encoding: str | None, wanted: list[str] | None) -> list[Sheet]:
    """The sheets of the tables in a folder. ``wanted`` names files, with or without a suffix."""
    try:
        files = [
            path
            for path in sorted(folder.iterdir())
            if path.suffix.lower() in _TABLE_SUFFIXES
            and not path.name.startswith((".", "~$"))
            and path.is_file()
        ]
        size = sum(path.stat().st_size for path in files)
    except OSError as error:
        raise InputError(f"Cannot read the folder: {error.strerror}.") from None
    for name in wanted or ():
        if not any(name in (path.name, path.stem) for path in files):
            raise InputError(f"There is no table {name!r}, only {listed(p.name for p in files)}.")
    if wanted:
        files = [path for path in files if path.name in wanted or path.stem in wanted]
    else:
        limits.check_limit(size, limits.MAX_FILE_BYTES, "bytes in the folder's tables", "move some")
    if not files:
        raise InputError(f"The folder holds no table ({listed(_TABLE_SUFFIXES)}).")
    sheets = []
    for path in files:
        with naming_file(path):
            sheets += file_sheets(read_bytes(path), encoding, None, path.name)
    return sheets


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
