"""The folder of a run. Its files change all together or not at all, and no other is touched."""

import errno
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from distplan._arrays import listed
from distplan._text import as_json
from distplan.errors import InputError
from distplan.io.safe import csv_bytes
from distplan.runner._swap import settled, swap
from distplan.runner.result_file import RESULT_NAME, read_document

REPORT_NAME = "report.html"

_TABLE_NAME = re.compile(r"[a-z0-9-]+\.csv")
_ALWAYS_WRITTEN = (REPORT_NAME, RESULT_NAME, "plan.csv", "voltages.csv", "loading.csv")


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot take a run. A swap that was cut off there is undone."""
    _check_writable(folder)
    with settled(folder, RESULT_NAME):
        _replaceable(folder, _ALWAYS_WRITTEN)


def _check_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"{existing} is a file: choose a folder for the results.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise PermissionError(errno.EACCES, "No permission to write in", str(existing))


def _replaceable(folder: Path, names: Iterable[str]) -> set[str]:
    """The names of an earlier run's files, if nothing else stands in the way of these."""
    earlier = _earlier_files(folder)
    if foreign := [n for n in names if os.path.lexists(folder / n) and n not in earlier]:
        raise InputError(
            f"{folder} already holds {listed(foreign)}, which no {RESULT_NAME} there lists as "
            "part of a run. Nothing was changed: choose another folder, or move that away."
        )
    return earlier


def write_folder(
    folder: Path, document: Mapping[str, Any], tables: Mapping[str, Any], report: str
) -> None:
    """Write a run's report, tables and JSON, in place of an earlier run's."""
    files = {REPORT_NAME: report.encode()}
    for name, table in tables.items():
        files[_file_name(name, files)] = csv_bytes([table["columns"], *table["rows"]])
    files[RESULT_NAME] = as_json({**document, "files": list(files), "tables": tables}).encode()

    _check_writable(folder)
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with settled(folder, RESULT_NAME):
            swap(folder, files, _replaceable(folder, files), RESULT_NAME)
    except BaseException as error:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):  # Name the user's folder, not our draft in it.
            raise OSError(error.errno, error.strerror, str(folder)) from error
        raise


def _earlier_files(folder: Path) -> set[str]:
    try:
        names = read_document(folder / RESULT_NAME).get("files")
    except InputError:
        return set()
    if not isinstance(names, list):  # The user's own copy of what --json printed.
        return set()
    ours = (n for n in map(str, names) if n == REPORT_NAME or _TABLE_NAME.fullmatch(n))
    return {name for name in (RESULT_NAME, *ours) if (folder / name).is_file()}


def _file_name(table: str, taken: Mapping[str, bytes]) -> str:
    stem = "-".join(re.findall(r"[a-z0-9]+", table.lower()))[:60] or "table"
    name, count = f"{stem}.csv", 1
    while name in taken:
        count += 1
        name = f"{stem}-{count}.csv"
    return name
