"""The two readers: each checks its options, opens its source and runs the pipeline."""

import os
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from distplan._arrays import as_floats, listed
from distplan.errors import InputError
from distplan.grid import BUILTIN_FEEDERS, Feeder, Label, builtin_feeder
from distplan.io import limits
from distplan.io._cells.times import ORDERS
from distplan.io._feeder.buses import check_kv
from distplan.io._feeder.from_tables import feeder_from_tables
from distplan.io._feeder.substations import named_substations
from distplan.io._matpower.feeder import read_matpower
from distplan.io._notes import naming_file
from distplan.io._pandapower.feeder import read_net
from distplan.io._pandapower.sheets import net_from_sheets
from distplan.io._pandapower.tables import Net, is_net, net_from_json
from distplan.io._profile.from_table import profile_from_table
from distplan.io._sheets.sheet import Sheet
from distplan.io._sheets.sources import file_sheets, folder_sheets, frame_sheet, is_frame
from distplan.io._tables.feeder_layout import feeder_tables
from distplan.io._tables.profile_layout import profile_table
from distplan.io._tables.vocabulary import PROFILE_UNITS
from distplan.io.text import decode, read_bytes, unix_newlines

if TYPE_CHECKING:
    from distplan.flow import Profile

_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"')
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
    _check_positive("kv", kv, " of kilovolts")
    wanted = _sheet_names(sheet)
    with naming_file(source), np.errstate(all="ignore"):  # A feeder refuses what is not finite.
        found = _open_feeder(source, kv, encoding, wanted)
        name = Path(os.path.abspath(source)).stem if _is_path(source) else "feeder"  # noqa: PTH100
        if isinstance(found, list) and (net := net_from_sheets(found)):
            found = read_net(net, name=name)
        if isinstance(found, list):
            chosen = wanted is not None or isinstance(source, tuple | list)
            tables = feeder_tables(found, decimal, chosen=chosen)
            return feeder_from_tables(tables, name=name, kv=kv, substation=substation)
        check_kv(kv, found.kv)
        if substation is None:
            return found
        substations = named_substations(substation, found.buses, found.substations)
        return found.replace(substations=substations)


def read_profile(
    source: Any,
    feeder: Feeder,
    *,
    step_minutes: float | None = None,
    dates: str | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> "Profile":
    """Read a table of time steps, with one factor for the feeder or a column for each bus.

    Whatever is skipped or assumed on the way is reported as an ``InputWarning``.

    Args:
        source: The path of a table, a DataFrame, a Series, or a list of factors.
        feeder: The feeder whose bus labels the columns are matched to.
        step_minutes: The length of every step. The times are then only names, in the rows' order.
        dates: ``"dmy"``, ``"mdy"`` or ``"ymd"``, where 01/02/2024 could be read in two ways.
        unit: What columns without a unit hold: ``"factor"`` (the default), ``"%"``, ``"kW"``,
            ``"MW"`` or ``"kWh"``.
        encoding: The encoding of a text file that has no byte-order mark.
        decimal: ``"."`` or ``","``, for a table in which 1,234 could be read in two ways.
        sheet: The sheet of a workbook, if it has several.

    Raises:
        InputError: The table is unreadable, ambiguous or too large. The message names the row.
    """
    if not isinstance(feeder, Feeder):
        raise InputError("read_profile takes the profile first, and then a Feeder.")
    _check_positive("step_minutes", step_minutes)
    if dates not in (None, *ORDERS):
        raise InputError(f"dates must be one of {listed(ORDERS)}, and not {dates!r}.")
    if unit is not None and str(unit).lower() not in PROFILE_UNITS:
        raise InputError(f"unit must be factor, %, kW, MW or kWh, and not {unit!r}.")
    with naming_file(source), np.errstate(all="ignore"):  # A profile refuses what is not finite.
        sheets = _open_profile(source, encoding, _sheet_names(sheet))
        table = profile_table(sheets, decimal, feeder)
        return profile_from_table(table, feeder, step_minutes=step_minutes, dates=dates, unit=unit)


def _open_feeder(
    source: Any, kv: float | None, encoding: str | None, wanted: list[str] | None
) -> Feeder | list[Sheet]:
    """The sheets of a source, or the feeder itself where its format needs none."""
    if isinstance(source, Feeder):
        return source
    if isinstance(source, str) and source in BUILTIN_FEEDERS:
        return builtin_feeder(source)
    if _is_path(source):
        path = _existing_path(os.fspath(source))
        if path.is_dir():
            return folder_sheets(path, encoding, wanted)
        data, suffix = read_bytes(path), path.suffix.lower()
        if suffix == ".json" or _JSON.match(data):
            return read_net(net_from_json(decode(data, encoding)), name=path.stem)
        if suffix == ".m" or _CASE.match(data):
            code = unix_newlines(decode(data, encoding, guess=False))
            return read_matpower(code, name=path.stem, kv=kv)
        return file_sheets(data, encoding, wanted)
    if is_net(source):
        return read_net(Net(source), name="feeder")
    if is_frame(source):
        return [frame_sheet(source)]
    if isinstance(source, tuple | list) and source:
        if all(map(is_frame, source)):
            return [frame_sheet(frame, f"table {at}") for at, frame in enumerate(source, 1)]
        if all(map(_is_path, source)):
            files = [(read_bytes(path), Path(path).name) for path in source]
            return [own for data, name in files for own in file_sheets(data, encoding, None, name)]
    raise InputError(
        f"A feeder cannot be read from this {type(source).__name__}: give a built-in name "
        f"({listed(BUILTIN_FEEDERS)}), a path, a pandapower net, or one or two DataFrames."
    )


def _open_profile(source: Any, encoding: str | None, wanted: list[str] | None) -> list[Sheet]:
    if is_frame(source):
        counts_rows = source.index.dtype.kind in "iu" and source.index.name is None
        return [frame_sheet(source, with_index=not counts_rows)]
    if _is_path(source):
        data = read_bytes(os.path.expanduser(source))  # noqa: PTH111 (as in _existing_path)
        return file_sheets(data, encoding, wanted)
    factors = as_floats(source, "A profile that is not a path or a DataFrame")
    if factors.ndim != 1:
        raise InputError("A profile must be a path, a DataFrame or a flat list of factors.")
    limits.check_steps(len(factors))
    rows = [["factor"], *([factor] for factor in factors.tolist())]
    return [Sheet(rows=rows, row_numbers=list(range(-1, len(factors))))]


def _existing_path(text: str) -> Path:
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib's raises for an unknown user)
    if not text or not os.path.exists(path):  # noqa: PTH110 (pathlib's raises for a long name)
        near = get_close_matches(text[:100].lower(), BUILTIN_FEEDERS, 1)
        hint = f"Did you mean {near[0]}?" if near else f"Built in are {listed(BUILTIN_FEEDERS)}."
        raise InputError(f"There is no file or built-in feeder called {text!r}. {hint}")
    return path


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _sheet_names(sheet: str | Iterable[str] | None) -> list[str] | None:
    if sheet is None:
        return None
    several = isinstance(sheet, Iterable) and not isinstance(sheet, str)
    return [str(name) for name in (sheet if several else [sheet])] or None


def _check_positive(option: str, value: object, of: str = "") -> None:
    if value is not None and not (isinstance(value, Real) and 0 < float(value) < np.inf):
        raise InputError(f"{option} must be a positive number{of}, and not {value!r}.")
