"""Loads that come without their reactive part, or with a column for each step of time."""

import re

import numpy as np

from distplan.grid import Label
from distplan.io._advice.columns import Guess
from distplan.io._advice.scales import PUBLISHED
from distplan.io._tables.feeder_sheets import SKIP

Key = tuple[str, int]

#: Test feeders, by their number of buses, whose papers print one column and a power factor.
_POWER_FACTORS = {15: 0.7, 28: 0.7, 85: 0.7, 141: 0.85}
_STATED = re.compile(r"(?i)(?:\bp\.?f\.?|power[ _]?factor|功率因数)[ =:为]{1,4}(0\.\d{1,4})")
_ACTIVE = re.compile(r"(?i)load|demand|负荷|(?<![a-z])p[dl]?(?![a-z])")
_REACTIVE = re.compile(r"(?i)reactive|无功|(?<![a-z])q(?:[dl]|load)?(?![a-z])|loadq")
_LEAST_STEPS = 10


def with_power_factor(guess: Guess, names: list[str], buses: int) -> list[str]:
    """The names of a block with one column of load, and the power factor that goes with it."""
    sheet = guess.block.sheet
    stated = _STATED.search(f"{sheet.remark}\n{sheet.context}")
    if "p" in names and buses in _POWER_FACTORS:
        factor, at = _POWER_FACTORS[buses], names.index("p")
        share = np.nansum(guess.values[at]) / PUBLISHED[buses].load_kw
        if abs(share * factor - 1) < 0.03:
            return [*names[:at], "s", *names[at + 1 :], f"pf={factor}"]
        if abs(share - 1) < 0.03 and not stated:
            return [*names, f"pf={factor}"]
    return [*names, f"pf={stated[1]}"] if stated else names


def peak_loads(guesses: dict[Key, Guess], buses: list[Label]) -> dict[Key, list[str]]:
    """Names for the busiest step in a table of P, and in one of Q, that have a row for each bus."""
    found: dict[str, tuple[Key, list[str]]] = {}
    for key, guess in guesses.items():
        field = "q" if _REACTIVE.search(key[0]) else "p" if _ACTIVE.search(key[0]) else ""
        if field and guess.width > _LEAST_STEPS and (names := guess.by_bus(buses)):
            found.setdefault(field, (key, names))
    if "p" not in found:
        return {}
    key, names = found["p"]
    totals = np.nansum(guesses[key].values, axis=1)
    peak = max((at for at, name in enumerate(names) if name == SKIP), key=totals.__getitem__)
    return {
        own: [*names[:peak], field, *names[peak + 1 :]]
        for field, (own, layout) in found.items()
        if layout == names
    }
