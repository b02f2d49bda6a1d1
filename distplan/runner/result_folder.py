"""The folder of a run. Its files change all together or not at all, and no other is touched."""

import errno
import os
import re
import warnings
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from distplan._arrays import listed
from distplan._text import as_json
from distplan.errors import InputError
from distplan.grid import Feeder
from distplan.io import InputWarning, table_file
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
    folder: Path,
    document: Mapping[str, Any],
    tables: Mapping[str, Any],
    report: str,
    built: Feeder | None = None,
) -> None:
    """Write a run's report, tables, feeder and JSON, in place of an earlier run's."""
    files, feeder_table = {REPORT_NAME: report.encode()}, _feeder_table(built)
    for name, table in tables.items():
        files[_file_name(name, files)] = csv_bytes([table["columns"], *table["rows"]])

    _check_writable(folder)
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with settled(folder, RESULT_NAME):
            if feeder_table is not None:
                files[_feeder_name(folder, files)] = feeder_table
            files[RESULT_NAME] = as_json({**document, "files": [*files], "tables": tables}).encode()
            swap(folder, files, _replaceable(folder, files), RESULT_NAME)
    except BaseException as error:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):  # Name the user's folder, not our draft in it.
            raise OSError(error.errno, error.strerror, str(folder)) from error
        raise


def _feeder_table(built: Feeder | None) -> bytes | None:
    try:
        return None if built is None else table_file(built, Path("feeder.csv"))
    except InputError as error:  # The rest of the result is still worth having.
        warnings.warn(f"No feeder.csv was written. {error}", InputWarning, stacklevel=2)
        return None


def _feeder_name(folder: Path, files: Iterable[str]) -> str:
    """``feeder.csv``, unless the user has a file of that name there, as many will."""
    present = {path.name.lower() for path in folder.iterdir()} - _earlier_files(folder)
    if (name := _file_name("feeder", {*files, *present})) != "feeder.csv":
        message = f"{folder} has a feeder.csv already, so the feeder with the plan is in {name}."
        warnings.warn(message, InputWarning, stacklevel=2)
    return name


def _earlier_files(folder: Path) -> set[str]:
    try:
        names = read_document(folder / RESULT_NAME).get("files")
    except InputError:
        return set()
    if not isinstance(names, list):  # The user's own copy of what --json printed.
        return set()
    ours = (n for n in map(str, names) if n == REPORT_NAME or _TABLE_NAME.fullmatch(n))
    return {name for name in (RESULT_NAME, *ours) if (folder / name).is_file()}


def _file_name(table: str, taken: Container[str]) -> str:
    stem = "-".join(re.findall(r"[a-z0-9]+", table.lower()))[:60] or "table"
    name, count = f"{stem}.csv", 1
    while name in taken:
        count += 1
        name = f"{stem}-{count}.csv"
    return name
