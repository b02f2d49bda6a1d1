"""From whatever holds a feeder to the reader that understands it."""

from pathlib import Path
from typing import Any

from distplan.grid import Feeder, builtin_feeder
from distplan.io._matpower import read_matpower


def read_feeder(source: Any, *, kv: float | None = None) -> Feeder:
    """Read a built-in feeder or a MATPOWER case."""
    if isinstance(source, Feeder):
        return source
    if (path := Path(source)).suffix == ".m":
        return read_matpower(path.read_text(encoding="latin-1"), name=path.stem, kv=kv)
    return builtin_feeder(source)
