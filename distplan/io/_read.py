"""From whatever holds a feeder to the reader that understands it."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.grid import BUILTIN_FEEDERS, Feeder, Label, builtin_feeder
from distplan.io._matpower.feeder import read_matpower
from distplan.io._pandapower.feeder import read_net
from distplan.io._pandapower.tables import Net, is_net, net_from_json
from distplan.io._sheets.sheet import Sheet
from distplan.io._sheets.sources import (
    file_sheets,
    folder_sheets,
    frame_sheet,
    is_frame,
    sheet_names,
)
from distplan.io._tables.buses import check_kv
from distplan.io._tables.feeder import read_tables
from distplan.io._tables.substations import named_substations
from distplan.io.text import decode, read_bytes

_CASE = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s|%.*)*+(?:function\b.{0,200}=|mpc\.\w+[ \t]*=)")


def read_feeder(
    source: Any,
    *,
    kv: float | None = None,
    substation: Label | Iterable[Label] | Mapping[Label, float] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | Iterable[str] | None = None,
) -> Feeder:
    """Read a feeder. No code in a file is ever run.

    Whatever is skipped or assumed on the way is reported as an ``InputWarning``.

    Args:
        source: ``"ieee33"`` or ``"pge69"``; the path of a table (CSV, TSV, text or ``.xlsx``), a
            folder of tables, a MATPOWER ``.m`` case or a pandapower JSON file; a pandapower net;
            a DataFrame; a pair of DataFrames or paths for buses and branches; or a ``Feeder``.
        kv: The nominal voltage, line to line, where the source does not give it.
        substation: The substation's bus, several of them, or a mapping from each to its voltage
            in p.u. By default, a table's substation is where no closed branch arrives.
        encoding: The encoding of a text file that has no byte-order mark.
        decimal: ``"."`` or ``","``, for a table in which 1,234 could be read in two ways.
        sheet: The sheets of a workbook, or the files of a folder, to read. By default, all.

    Raises:
        InputError: The source is unreadable, ambiguous or too large. The message names the row.
        TopologyError: Closed branches form a loop.
        UnsupportedError: The source holds something that is not modelled.
    """
    if kv is not None and not (isinstance(kv, Real) and 0 < float(kv) < np.inf):
        raise InputError(f"kv must be a positive number of kilovolts, and not {kv!r}.")
    wanted = sheet_names(sheet)
    with blaming(source), np.errstate(all="ignore"):  # A feeder refuses what is not finite.
        found = _open(source, kv, encoding, wanted)
        if isinstance(found, list):
            name = Path(os.path.abspath(source)).stem if is_path(source) else "feeder"  # noqa: PTH100
            chosen = wanted is not None or isinstance(source, tuple | list)
            return read_tables(
                found, name=name, kv=kv, substation=substation, decimal=decimal, chosen=chosen
            )
        check_kv(kv, found.kv)
        if substation is None:
            return found
        return found.replace(
            substations=named_substations(substation, found.buses, found.substations)
        )


def is_path(source: object) -> bool:
    """Whether this names a file or a folder."""
    return isinstance(source, str | os.PathLike)


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the name of the file before the message of any error in it."""
    try:
        yield
    except InputError as error:
        if not is_path(source) or repr(str(source)) in str(error):
            raise
        raise type(error)(f"{Path(str(source)).name or source}: {error}") from None


def _open(
    source: Any, kv: float | None, encoding: str | None, wanted: list[str] | None
) -> Feeder | list[Sheet]:
    if isinstance(source, Feeder):
        return source
    if isinstance(source, str) and source in BUILTIN_FEEDERS:
        return builtin_feeder(source)
    if is_path(source):
        return _open_path(source, kv, encoding, wanted)
    if is_net(source):
        return read_net(Net(source), name="feeder")
    if is_frame(source):
        return [frame_sheet(source)]
    if isinstance(source, tuple | list) and source:
        if all(map(is_frame, source)):
            return [frame_sheet(frame, f"table {at}") for at, frame in enumerate(source, 1)]
        if all(map(is_path, source)):
            files = [(read_bytes(path), Path(path).name) for path in source]
            return [own for data, name in files for own in file_sheets(data, encoding, None, name)]
    raise InputError(
        f"A feeder cannot be read from this {type(source).__name__}: give a built-in name "
        f"({listed(BUILTIN_FEEDERS)}), a path, a pandapower net, or one or two DataFrames."
    )


def _open_path(
    source: str | os.PathLike[str], kv: float | None, encoding: str | None, wanted: list[str] | None
) -> Feeder | list[Sheet]:
    text = os.fspath(source)
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib's raises for an unknown user)
    if not text or not os.path.exists(path):  # noqa: PTH110 (pathlib's raises for a long name)
        near = get_close_matches(text[:100].lower(), BUILTIN_FEEDERS, 1)
        raise InputError(
            f"There is no file or built-in feeder called {text!r}. "
            + (f"Did you mean {near[0]}?" if near else f"Built in are {listed(BUILTIN_FEEDERS)}.")
        )
    if path.is_dir():
        return folder_sheets(path, encoding, wanted)
    data, suffix = read_bytes(path), path.suffix.lower()
    if suffix == ".json" or re.match(rb'(?:\xef\xbb\xbf)?\s*\{\s*"', data):
        return read_net(net_from_json(decode(data, encoding)), name=path.stem)
    if suffix == ".m" or _CASE.match(data):
        code = re.sub(r"\r+\n?", "\n", decode(data, encoding, guess=False))
        return read_matpower(code, name=path.stem, kv=kv)
    return file_sheets(data, encoding, wanted)
