"""Sheets from a file, from several, or from a folder."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.io import limits
from distplan.io._code.files import read_variables
from distplan.io._code.workspace import Workspace
from distplan.io._lacks import lacking
from distplan.io._notes import naming_file, note
from distplan.io._sheets.delimited import read_delimited
from distplan.io._sheets.foreign import refuse_foreign_file
from distplan.io._sheets.matrices import matrix_sheets
from distplan.io._sheets.sheet import Sheet
from distplan.io.text import decode, read_bytes, unix_newlines

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
#: A folder's files of these kinds often hold other things, so one that cannot be read is left.
MATRIX_SUFFIXES = (".m", ".mat")
_NAMED_AS_DATA = re.compile(r"(?i)load|demand|gen|cap|shunt|bus|node|line|branch|tie|trafo|transf")
_NO_DATA = re.compile(r"(?i)\.(?:md|rst|png|jpe?g|svg|gif|fig|html?|pyc|toml)")
_UNNAMED = re.compile(r"(?i)(?:sheet|table|feuil|tabelle|hoja|planilha|foglio|лист|工作表) ?\d*|")


def file_content(data: bytes, suffix: str, encoding: str | None) -> Workspace | None:
    """A file's variables, or None if it is a table. It is known by its content, if that tells."""
    refuse_foreign_file(data, is_code=suffix in (".m", ".py"))
    return read_variables(data, suffix, encoding)


def file_sheets(
    data: bytes, encoding: str | None, wanted: list[str] | None, suffix: str = ""
) -> list[Sheet]:
    """The sheets in a workbook, or the one in a text table."""
    if data.startswith(b"PK\x03\x04"):
        from distplan.io._sheets.workbook import read_workbook

        return read_workbook(data, wanted)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from distplan.io._sheets.xls import read_xls

        return read_xls(data, wanted)
    if wanted:
        raise InputError("Only a workbook or a folder has sheets: leave sheet (--sheet) out.")
    text = decode(data, encoding)
    if suffix != ".m":
        return [read_delimited(text)]
    # Numbers that MATLAB's load would read. A comment is no header, but may hint at one.
    lines = [line.partition("%") for line in unix_newlines(text).split("\n")]
    sheet = read_delimited("\n".join(re.sub(r"[,;\[\]]", " ", line[0]) for line in lines), " ")
    sheet.remark = sheet.context = "\n".join(line[2].strip() for line in lines[:400] if line[2])
    return [sheet]


def several_sheets(
    paths: Sequence[Path], encoding: str | None, wanted: list[str] | None
) -> list[Sheet]:
    """The sheets of these files, in their order. ``wanted`` chooses where a file has several."""
    files = [_named_sheets(path, encoding) for path in paths]
    _tell_apart(paths, files)
    _check_exist(wanted, [sheet.name for own in files for sheet in own])
    return [s for own in files for s in (_chosen(own, wanted) if len(own) > 1 else own)]


def folder_sheets(folder: Path, encoding: str | None, wanted: list[str] | None) -> list[Sheet]:
    """The sheets of the tables in a folder. ``wanted`` names files, or sheets in them."""
    try:
        every = [p for p in sorted(folder.iterdir()) if p.is_file() and p.name[0] not in ".~"]
        sizes = {path: path.stat().st_size for path in every}
    except OSError as error:
        raise InputError(f"Cannot read the folder: {error.strerror}.") from None
    tables = [path for path in every if path.suffix.lower() in TABLE_SUFFIXES + MATRIX_SUFFIXES]
    tables = tables or [path for path in every if path.suffix.lower() == ".dat"]
    named = {
        name: [path for path in every if path.name == name]
        or [path for path in tables if path.stem == name]
        for name in wanted or ()
    }
    paths = list(dict.fromkeys(path for own in named.values() for path in own))
    if not wanted or not all(named.values()):
        paths += [path for path in tables if path not in paths]
    size = sum(map(sizes.__getitem__, paths))
    limits.check_limit(size, limits.MAX_FILE_BYTES, "bytes in the folder's tables", "move some")
    files = [_folder_file(path, encoding, must=len(paths) == 1) for path in paths]
    _tell_apart(paths, files)
    own = {
        path: [sheet.name for sheet in sheets] for path, sheets in zip(paths, files, strict=True)
    }
    names = []
    for name, found in named.items():
        names += [inside for path in found for inside in own[path]] or [name]
    sheets = [sheet for sheets in files for sheet in sheets]
    _check_exist(names, [sheet.name for sheet in sheets])
    others = [path.name for path in every if path not in own and (path in tables or _is_data(path))]
    if others and not wanted:
        note(f"{listed(map(repr, others))} in the folder is no table, and was not read.")
    if not sheets:
        held = f"only {listed(path.name for path in every)}" if every else "nor anything else"
        raise InputError(f"The folder holds no table ({listed(TABLE_SUFFIXES)}), {held}.")
    return _chosen(sheets, names) + [Sheet(name, left_out=True) for name in others]


def _is_data(path: Path) -> bool:
    return bool(_NAMED_AS_DATA.search(path.stem)) and not _NO_DATA.fullmatch(path.suffix)


def _folder_file(path: Path, encoding: str | None, *, must: bool) -> list[Sheet]:
    try:
        return _named_sheets(path, encoding)
    except InputError as error:
        if must or path.suffix.lower() not in MATRIX_SUFFIXES:
            raise
        note(f"Not read: {error}")
        return [Sheet(path.name, left_out=True)]


def _named_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """A file's sheets. One that is alone, and has no telling name, takes the file's."""
    with naming_file(path):
        data, suffix = read_bytes(path), path.suffix.lower()
        if (workspace := file_content(data, suffix, encoding)) is None:
            sheets = file_sheets(data, encoding, None, suffix)
        elif workspace.cases():
            raise lacking("path", "It is a whole MATPOWER case: give its path alone.", path)
        else:
            sheets = matrix_sheets(workspace, None)
    sheets = [sheet for sheet in sheets if sheet.rows or sheet.left_out]
    if len(sheets) == 1 and _UNNAMED.fullmatch(sheets[0].name):
        sheets[0].name = path.name
    return sheets


def _tell_apart(paths: Sequence[Path], files: list[list[Sheet]]) -> None:
    counts = Counter(sheet.name for sheets in files for sheet in sheets)
    for path, sheets in zip(paths, files, strict=True):
        for sheet in filter(lambda sheet: counts[sheet.name] > 1, sheets):
            whole = sheet.name == path.name
            sheet.name = f"{path.parent.name}/{path.name}" if whole else f"{path.name}:{sheet.name}"


def _check_exist(wanted: list[str] | None, names: list[str]) -> None:
    for name in wanted or ():
        if name not in names:
            raise InputError(f"There is no table {name!r}, only {listed(names, 30)}.")


def _chosen(sheets: list[Sheet], wanted: list[str] | None) -> list[Sheet]:
    if not wanted:
        return sheets
    order = {name: at for at, name in enumerate(wanted)}
    taken = sorted((s for s in sheets if s.name in order), key=lambda sheet: order[sheet.name])
    left = [sheet for sheet in sheets if sheet.name not in order]
    return taken + [Sheet(s.name, left_out=True, is_matrix=s.is_matrix) for s in left]
