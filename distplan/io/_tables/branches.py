"""The branches in a table."""

import re
from typing import Any

import numpy as np

from distplan._arrays import Bools, Floats, listed
from distplan.errors import InputError
from distplan.grid import Label
from distplan.io._notes import note, quoted
from distplan.io._sheets.labels import read_label
from distplan.io._sheets.sheet import is_empty
from distplan.io._tables.columns import Columns
from distplan.io._tables.vocabulary import CLOSED, NO, OPEN, YES

_PAIR = re.compile(r"\(?\s*(\w+)\s*(?:->|[-–—－~～→,，])+\s*(\w+)\s*\)?")


def branch_ends(table: Columns) -> tuple[list[Label | None], list[Label]]:
    """The two ends of each row. A row with no first end and no impedance only describes a bus."""
    if not table.has("from") and not table.has("to"):
        return _pairs(table)
    _require(table, "from", "to")
    starts, ends = table.labels("from"), table.labels("to")
    impedances = zip(*map(table.cells, "rxz"), strict=True)
    for at, (start, end, cells) in enumerate(zip(starts, ends, impedances, strict=True)):
        if start is None and not all(is_empty(cell) or cell in ("0", 0) for cell in cells):
            table.refuse("from", at, "is empty: give the bus")
        if end is None:
            table.refuse("to", at, "is empty: give the bus")
        if start == end:
            table.refuse("to", at, "is also the branch's other end: correct one")
    return starts, [end for end in ends if end is not None]


def branch_labels(table: Columns, real: Bools) -> list[Label | None]:
    """Each row's own label, or None. A loose column such as "name" counts only if it is unique."""
    labels = table.labels("branch" if table.has("branch") else "id")
    given = [label for label, wanted in zip(labels, real, strict=True) if wanted]
    if not table.has("branch") and (None in given or len(set(given)) < len(given)):
        table.forget("id")
        return [None] * len(labels)
    return labels


def closed_flags(table: Columns, real: Bools) -> Bools:
    """Which rows are closed, from a status, a column of ties, or a heading above them."""
    if table.has("status"):
        return _flags(table, "status", real, YES | CLOSED, NO | OPEN, "1 (closed) or 0 (open)")
    if table.has("tie"):
        return _flags(table, "tie", real, NO | CLOSED, YES | OPEN, "1 (open) or 0 (closed)")
    ties = np.array([word in OPEN for word in table.words("type")], dtype=bool)
    if not ties.any():
        table.forget("type")
    if headed := [at for at, row in enumerate(table.rows) if row in table.block.ties]:
        note(f"Read as open ties, by their heading: {listed(map(table.place, headed), 5)}.")
        ties[headed] = True
    return ~ties


def branch_values(
    table: Columns, real: Bools, kv: Floats, base_kva: float | None
) -> dict[str, Any]:
    """The feeder's arguments for the real rows. ``kv`` is that of each row's ``to`` bus."""
    base_ohm = None if base_kva is None else 1000 * kv**2 / base_kva
    base_us = None if base_ohm is None else 1e6 / base_ohm
    r_ohm, x_ohm = _impedances(table, real, base_ohm)
    rating = table.values("rating")
    for at in np.flatnonzero(rating <= 0).tolist():
        table.refuse("rating", at, "must be positive: leave it empty for no limit")
    if table.has("rating") and table.header("rating").dimension == "kva":
        rating = rating / (np.sqrt(3) * kv)
    tap = table.values("tap")
    for at in np.flatnonzero(tap < 0).tolist():
        table.refuse("tap", at, "must be positive")
    open_at = [word or "both" for word in table.words("open_at")]
    for at in (at for at, word in enumerate(open_at) if word not in ("both", "from", "to")):
        table.refuse("open_at", at, "must be both, from or to")
    values = {
        "r_ohm": r_ohm,
        "x_ohm": x_ohm,
        "g_us": np.nan_to_num(table.values("g", base_us)),
        "b_us": np.nan_to_num(table.values("b", base_us)),
        "tap": np.where(tap > 0, tap, 1.0),  # MATPOWER's tables print 0 for a line.
        "shift_deg": np.nan_to_num(table.values("shift")),
        "max_a": np.where(np.isnan(rating), np.inf, rating),
        "switchable": _flags(table, "switchable", real, YES, NO, "1 or 0"),
        "open_at": np.array(open_at, dtype=str),
    }
    return {name: column[real] for name, column in values.items()}


def _pairs(table: Columns) -> tuple[list[Label | None], list[Label]]:
    starts, ends = [], []
    for at, cell in enumerate(table.cells("branch")):
        found = _PAIR.fullmatch(str(cell).strip()[:200])
        if not found or (end := read_label(found[2])) is None:
            table.refuse("branch", at, "does not name two buses: add columns 'from' and 'to'")
        starts.append(read_label(found[1]))
        ends.append(end)
    return starts, ends


def _impedances(table: Columns, real: Bools, base_ohm: Floats | None) -> tuple[Floats, Floats]:
    if table.has("z") and not (table.has("r") and table.has("x")):
        r_ohm, x_ohm = table.complex_values("z", base_ohm)
        for at in np.flatnonzero(real & np.isnan(x_ohm) & (r_ohm != 0)).tolist():
            table.refuse("z", at, "needs both parts, as in 0.1+j0.2")
        return r_ohm, np.nan_to_num(x_ohm)
    _require(table, "r", "x")
    r_ohm, x_ohm = table.values("r", base_ohm), table.values("x", base_ohm)
    for field, values in (("r", r_ohm), ("x", x_ohm)):
        for at in np.flatnonzero(real & np.isnan(values)).tolist():
            empty = field if is_empty(table.cells(field)[at]) else "length"
            table.refuse(empty, at, "is empty: give a number, or 0 for a switch")
    if negative := np.flatnonzero(r_ohm < 0).tolist():
        note(f"The resistance is negative in {listed(map(table.place, negative), 5)}.")
    return r_ohm, x_ohm


def _flags(
    table: Columns, field: str, real: Bools, on: frozenset[str], off: frozenset[str], wanted: str
) -> Bools:
    """A column of flags. Blanks are on where only the exceptions are marked."""
    words = table.words(field)
    allowed = on | off if on & set(words) else off | {""}
    for at in (at for at, word in enumerate(words) if word not in allowed and real[at]):
        table.refuse(field, at, f"must be {wanted}")
    return np.array([word not in off for word in words], dtype=bool)


def _require(table: Columns, *fields: str) -> None:
    examples = {"r": "r_ohm", "x": "x_ohm"}
    for field in fields:
        if not table.has(field):
            unknown = [quoted(h.text) for _, h in table.block.columns if h.text and not h.field]
            raise InputError(
                f"The table of branches has no column {examples.get(field, field)!r}"
                + (f", and {listed(unknown)} is not understood: rename it." if unknown else ".")
            )
