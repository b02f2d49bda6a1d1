"""A feeder's own generation by kind, from what any format calls its generators."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.io._cells.words import canonical
from distplan.io._tables.feeder_table import FeederTable
from distplan.io._tables.vocabulary import GENERATOR_KINDS, GENERATOR_TYPE

_OTHER = "gen_kw"


class Generators(NamedTuple):
    """One value for each generator. ``bus`` is a position among the feeder's buses."""

    bus: Ints
    p_kw: Floats
    q_kvar: Floats
    kinds: Sequence[str]


def generation(groups: Iterable[Generators], buses: int) -> dict[str, Floats]:
    """``Feeder``'s arguments for these generators. One that draws power is a load."""
    totals = {name: np.zeros(buses) for name in (*GENERATOR_KINDS, "gen_kvar")}
    for bus, p_kw, q_kvar, kinds in groups:
        gives = p_kw >= 0
        np.add.at(totals["gen_kvar"], bus[gives], q_kvar[gives])
        for kind in GENERATOR_KINDS:
            own = gives & (np.array(kinds, dtype=str) == kind)
            np.add.at(totals[kind], bus[own], p_kw[own])
    return totals


def kind_of(*texts: object) -> str:
    """The argument of ``Feeder`` for a generator, by the first of these texts that names a kind."""
    return next(filter(None, (_named_kind(str(text)[:200]) for text in texts)), _OTHER)


def generators_in(table: FeederTable, bus: Ints, base_kva: float | None) -> list[Generators]:
    """A table's generators. Their kind is in the header, else in the row, else the sheet's name."""
    if not table.has("gen_p", "gen_q"):
        return []
    nothing, groups = np.zeros(len(bus)), []
    for column in table.find("gen_p"):
        p_kw = np.nan_to_num(replace(table, columns=[column]).values("gen_p", base_kva))
        kind = _named_kind(column.text[:200])
        groups.append(Generators(bus, p_kw, nothing, [kind] * len(bus) if kind else _kinds(table)))
    # In a column of injections, a row that draws power is a load, and so is its reactive part.
    draws = np.nan_to_num(table.values("gen_p", base_kva)) < 0
    q_kvar = np.where(draws, 0.0, np.nan_to_num(table.values("gen_q", base_kva)))
    return [*groups, Generators(bus, nothing, q_kvar, [_OTHER] * len(bus))]


def _kinds(table: FeederTable) -> list[str]:
    columns = [c for c in table.find("") if re.fullmatch(GENERATOR_TYPE, canonical(c.text))]
    columns += [] if table.of_branches else table.find("type", "id")
    telling = [c for c in columns if any(_named_kind(str(cell)[:200]) for cell in table.cells(c))]
    table.kind_columns.update(telling)
    # A table of loads on a sheet called "Wind farm feeder" does not say what its generators are.
    title = "" if table.of_branches or table.has("p", "s") else table.sheet.name
    rows = zip(*map(table.cells, telling), [title] * len(table.rows), strict=True)
    return [kind_of(*row) for row in rows]


@lru_cache(maxsize=4096)
def _named_kind(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)
    text = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()  # as in rooftopPV
    found = [kind for kind, names in GENERATOR_KINDS.items() if re.search(names, text)]
    return _OTHER if found[1:] else "".join(found)
