"""Users' text and our numbers, made fit to show to a person or to store as JSON."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from numbers import Real
from typing import Any

# Control characters, marks that reverse the direction of writing, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """The text with each character that would steer a terminal spelled out, as in ``\\x1b``."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def nearest(word: str, choices: Iterable[str]) -> str:
    """The choice that a mistyped word most resembles."""
    return get_close_matches(word.lower(), list(choices), n=1, cutoff=0)[0]


def plain(value: Any) -> Any:
    """The value as JSON's own types. A number that is not finite becomes None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else str(value)


def as_json(value: Any) -> str:
    """Strict JSON, in ASCII so that it passes through any terminal."""
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def shown(value: Any) -> str:
    """A value as a cell of a table: six digits of a number, and a dash for nothing."""
    value = plain(value)
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:.6g}"
    if isinstance(value, dict):
        return ", ".join(f"{printable(key)}: {_inner(v)}" for key, v in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(_inner, value)) or "none"
    return printable(value)


def numeric_columns(rows: Sequence[Sequence[Any]]) -> set[int]:
    """The positions of the columns that hold only numbers, and so are set to the right."""
    return {
        position
        for position, cells in enumerate(zip(*rows, strict=True))
        if all(cell is None or isinstance(cell, Real) for cell in cells)
    }


def shown_rows(rows: Sequence[Sequence[Any]]) -> list[tuple[str, ...]]:
    """Rows as text. Numbers of like size in one column get the same count of decimals."""
    return list(zip(*map(_shown_column, zip(*rows, strict=True)), strict=True))


def _shown_column(cells: Sequence[Any]) -> list[str]:
    cells = plain(cells)
    texts = [shown(cell) for cell in cells]
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and cell]
    if not sizes or not max(1e-3, max(sizes) / 1e3) <= min(sizes) <= max(sizes) < 1e5:
        return texts
    pairs = list(zip(cells, texts, strict=True))
    needed = max(len(text.partition(".")[2]) for cell, text in pairs if isinstance(cell, float))
    decimals = min(needed, 5 - math.floor(math.log10(max(sizes))))
    return [f"{c + 0.0:.{decimals}f}" if isinstance(c, float) else text for c, text in pairs]


def _inner(value: Any) -> str:
    return f"({shown(value)})" if isinstance(value, dict | list) else shown(value)
