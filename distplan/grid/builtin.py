"""The two test feeders that the papers use. ``data/README.md`` credits their sources."""

import csv
from functools import cache
from importlib.resources import files

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.grid.feeder import Feeder

BUILTIN_FEEDERS = ("ieee33", "pge69")


@cache
def builtin_feeder(name: str) -> Feeder:
    """The built-in feeder of this name, at 12.66 kV, with its substation at 1 p.u."""
    if name not in BUILTIN_FEEDERS:
        raise InputError(f"No built-in feeder is called {name!r}: try {listed(BUILTIN_FEEDERS)}.")
    text = files("distplan.grid").joinpath("data", f"{name}.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(text.splitlines()))
    closed = [row["status"] == "1" for row in rows]
    feeding = [row for row in rows if row["status"] == "1"]
    return Feeder(
        name=name,
        buses=[1, *(int(row["to"]) for row in feeding)],
        substations={1: 1.0},
        kv=float(rows[0]["kv"]),
        p_kw=[0.0, *(float(row["p_kw"]) for row in feeding)],
        q_kvar=[0.0, *(float(row["q_kvar"]) for row in feeding)],
        from_bus=[int(row["from"]) for row in rows],
        to_bus=[int(row["to"]) for row in rows],
        r_ohm=[float(row["r_ohm"]) for row in rows],
        x_ohm=[float(row["x_ohm"]) for row in rows],
        closed=closed,
    )
