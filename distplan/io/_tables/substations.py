"""Which buses are substations: those the user names, or those that no closed branch arrives at."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from distplan._arrays import Bools, Ints, listed
from distplan.errors import InputError
from distplan.grid import Label
from distplan.io._notes import note
from distplan.io._sheets.labels import loosely, read_label

NAME_IT = "name it with substation (--substation)"


def named_substations(
    option: Any, buses: Sequence[Label], held: Mapping[Label, float]
) -> dict[Label, float]:
    """The ``substation`` option as labels of these buses. Each keeps the voltage it ``held``."""
    several = isinstance(option, Iterable) and not isinstance(option, str)
    known, named = set(buses), {}
    for given in option if several else [option]:
        spellings: list[Label | None] = [given] if isinstance(given, int | str) else []
        spellings += [read_label(str(given)), str(given)]
        if (bus := next((label for label in spellings if label in known), None)) is None:
            raise InputError(
                f"The substation {given!r} is not a bus. The buses are {listed(map(repr, buses))}."
            )
        named[bus] = option[given] if isinstance(option, Mapping) else held.get(bus, 1.0)
    return named


def find_substations(
    buses: list[Label], ends: Ints, closed: Bools, loaded: Bools, *, has_bus_table: bool
) -> list[Label]:
    """The heads of the trees. Where branches form a loop, a bus on it, for the loop's message."""
    sends, receives, named = (np.zeros(len(buses), dtype=bool) for _ in range(3))
    sends[ends[closed, 0]] = receives[ends[closed, 1]] = named[ends[:, 0]] = True
    behind_open = np.isin(np.arange(len(buses)), ends[~closed, 1])
    heads = ~receives & named & ~behind_open & (sends | ~loaded)
    cut_off = ~receives & sends & behind_open
    if not heads.any():
        if cut_off.sum() > 1:
            options = listed(buses[i] for i in np.flatnonzero(cut_off))
            raise InputError(f"The substation could be any of buses {options}: {NAME_IT}.")
        return [buses[int(np.argmax(cut_off)) if cut_off.any() else ends[0, 0]]]
    if cut_off.any():
        note(
            f"Bus {listed(buses[i] for i in np.flatnonzero(cut_off))} lies behind an open branch, "
            f"and was taken to have no supply. If it is a substation, {NAME_IT}."
        )
    found = np.flatnonzero(heads).tolist()
    if has_bus_table:
        found = _despite_directions(found, buses, ends[closed], loaded)
    _check_spelling(found, buses)
    return [buses[i] for i in found]


def _despite_directions(
    heads: list[int], buses: list[Label], ends: Ints, loaded: Bools
) -> list[int]:
    """Beside a bus table a branch may point either way, so a tree can seem to have two heads."""
    if len(heads) > 1:
        trees: dict[int, list[int]] = {}
        tree_of = _trees(len(buses), ends)
        for head in heads:
            trees.setdefault(tree_of[head], []).append(head)
        heads = []
        for rivals in trees.values():
            unloaded = [head for head in rivals if not loaded[head]]
            if len(rivals) > 1 and len(unloaded) == 1:
                note(
                    f"No closed branch arrives at buses {listed(buses[i] for i in rivals)}. Bus "
                    f"{buses[unloaded[0]]} has no load, and was taken as the substation. If "
                    f"another is, {NAME_IT}."
                )
                rivals = unloaded
            heads += rivals
    # The bus listed first is usually the substation, and its one branch may be turned round.
    at_first = ends[(ends == 0).any(axis=1)]
    if 0 not in heads and not loaded[0] and len(at_first) == 1 and at_first[0, 0] in heads:
        raise InputError(
            f"The substation could be bus {buses[at_first[0, 0]]}, where no branch arrives, or bus "
            f"{buses[0]}, which is listed first and has no load: {NAME_IT}."
        )
    return heads


def _trees(count: int, ends: Ints) -> list[int]:
    """For each bus, one bus that stands for all that are joined to it."""
    leader = list(range(count))

    def find(bus: int) -> int:
        while leader[bus] != bus:
            leader[bus] = leader[leader[bus]]
            bus = leader[bus]
        return bus

    for a, b in ends.tolist():
        leader[find(a)] = find(b)
    return [find(bus) for bus in range(count)]


def _check_spelling(heads: list[int], buses: list[Label]) -> None:
    """A misspelt bus looks like one more substation."""
    if all(isinstance(bus, int) for bus in buses):
        return
    spelt = {loosely(buses[head]): buses[head] for head in heads}
    for bus in buses:
        if (head := spelt.get(loosely(bus), bus)) != bus:
            raise InputError(
                f"Buses {head!r} and {bus!r} look like one bus, spelt in two ways: spell them "
                f"alike. If {head!r} is a substation of its own, {NAME_IT}."
            )
