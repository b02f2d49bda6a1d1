"""The likeliest units, voltage and base power: those that make a feeder look like one."""

import re
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from distplan.grid import Feeder


class Published(NamedTuple):
    kv: float
    load_kw: float
    r_ohm: float  # summed over the closed branches


#: Test feeders by their number of buses, as MATPOWER's cases give them. Most files hold one.
PUBLISHED = {
    10: Published(23, 12368, 16.66),
    12: Published(11, 435, 25.34),
    15: Published(11, 1226, 23.17),
    22: Published(11, 662, 7.6),
    28: Published(11, 761, 34.97),
    33: Published(12.66, 3715, 20.58),
    34: Published(11, 2874, 5.81),
    38: Published(12.66, 3715, 27.58),
    51: Published(11, 2463, 59.34),
    69: Published(12.66, 3802, 23.63),
    70: Published(11, 5385, 69.87),
    85: Published(11, 2514, 46.45),
    94: Published(15, 4797, 75.88),
    118: Published(11, 22710, 29.84),
    136: Published(13.8, 18314, 42.09),
    141: Published(12.47, 11945, 7.65),
}
#: Each unit in ohms or kW, and what it costs to assume it. Per unit has no size of its own.
IMPEDANCES = {"ohm": (1.0, 0.0), "pu": (None, 1.5), "mohm": (1e-3, 4.0)}
POWERS = {"kW": (1.0, 0.0), "MW": (1e3, 0.5), "W": (1e-3, 1.0), "pu": (None, 1.5)}
_USUAL_KV = {10: 2.0, 20: 3.0, 0.4: 3.5, 35: 4.0}
_USUAL_MVA = {10: 1.0, 100: 1.1, 1: 1.2}
_WORDS = {
    "ohm": r"ohms?\b|Ω|欧",
    "mohm": r"mohm|mΩ",
    "pu": r"\bp\.?u\b|per.unit|标幺",
    "kW": r"kw\b|kvar",
    "MW": r"mw\b|mvar",
    "W": r"\bwatts?\b|[(\[]w[)\]]",
}
_NUMBER = r"(\d{1,6}(?:\.\d+)?(?:e\d)?)"
_KV_NAME = (
    r"kv_?b(?:ase)?|b(?:ase)?_?k?v(?:oltage)?|[vu]_?(?:b|base|n|nom|nominal|dm|ll)(?:_?kv)?|kv"
)
#: Names that are telling even with no sign of equality, as in the next cell of a sheet.
_KV_CELL = r"[vu] ?base|base ?(?:kv|voltage)|nominal voltage|基准电压|额定电压"
_BASE_NAME = r"s_?b(?:ase)?|s_?n|base_?(?:s|power|mva)|mva_?b(?:ase)?"


class Scales(NamedTuple):
    impedance: str  # a unit, or empty where the file gives ohms
    power: str
    kv: float
    base_mva: float


class Evidence(NamedTuple):
    """What a file says in words."""

    beside_branches: str = ""
    beside_loads: str = ""
    everywhere: str = ""
    bases_mva: tuple[float, ...] = ()
    #: What other files say, which counts for less.
    hearsay: str = ""


def published_like(feeder: Feeder) -> Published | None:
    """The test feeder of this size, or one of the same load to which a source bus was added."""
    buses, load = len(np.unique(feeder.ends)), abs(feeder.p_kw).sum()
    for own in filter(None, map(PUBLISHED.get, (buses, buses - 1))):
        decades = np.log10(load / own.load_kw) if 0 < load < np.inf else 0.5
        if abs(decades - round(decades)) < 0.01:
            return own
    return PUBLISHED.get(buses)


def shared_with(published: Published, feeder: Feeder) -> tuple[bool, bool]:
    """Whether a feeder has a test feeder's load, and whether it has its resistance."""
    load_kw, r_ohm = feeder.load_kw.sum(), feeder.r_ohm[feeder.closed].sum()
    return abs(load_kw / published.load_kw - 1) < 0.05, abs(r_ohm / published.r_ohm - 1) < 0.08


def largest_drop(feeder: Feeder) -> float:
    """The largest change of voltage in p.u., if each load were drawn without loss."""
    tree, branch = feeder.tree, feeder.tree.branch[feeder.tree.fed]
    if not len(branch):
        return 0.0
    p_kw, q_kvar = tree.downstream(np.abs([feeder.p_kw, feeder.q_kvar]))[:, tree.fed]
    drop = np.zeros(len(feeder.buses))
    volts = np.abs(feeder.r_ohm[branch]) * p_kw + np.abs(feeder.x_ohm[branch]) * q_kvar
    drop[tree.fed] = volts / (1000 * feeder.kv[feeder.ends[branch, 1]] ** 2)
    return float(tree.along_path(drop).max())


def likeliest(
    feeder: Feeder, read_as: Scales, unknown: set[str], evidence: Evidence, *, is_case: bool = False
) -> Scales:
    """The best values for the ``unknown`` fields of ``read_as``, with which the feeder was read."""
    published = published_like(feeder)
    impedances = _costs(IMPEDANCES, evidence.beside_branches)
    powers = _costs(POWERS, evidence.beside_loads)
    if is_case:
        impedances, powers = {"pu": 0.0, "ohm": 2.5}, {"MW": 0.0, "kW": 2.0, "W": 3.0}
    voltages = _USUAL_KV | _ranked(stated_kv(evidence.hearsay)[:1], 1.2)
    if named := stated_kv(evidence.everywhere, only_named=True):
        # No voltage is made up to carry a load that the file's own cannot.
        voltages = {kv: cost for kv, cost in voltages.items() if kv <= max(named)}
    voltages |= {published.kv: 1.0} if published else {}
    voltages |= _ranked(stated_kv(evidence.everywhere), -6.0)
    stated = _ranked(stated_bases(evidence), 0.5)
    bases = {mva: cost + 2 * bool(stated) for mva, cost in _USUAL_MVA.items()} | stated
    costs: list[dict[Any, float]] = [impedances, powers, voltages, bases]
    every = zip(Scales._fields, read_as, costs, strict=True)
    choices = [own if name in unknown else {now: 0.0} for name, now, own in every]
    drop, load_kw = largest_drop(feeder), abs(feeder.p_kw).sum()
    r_ohm = feeder.r_ohm[feeder.closed].sum()

    def cost(scales: Scales) -> float:
        ohm, kw = (new / old for new, old in zip(_sizes(scales), _sizes(read_as), strict=True))
        total = sum(own[value] for own, value in zip(choices[:3], scales, strict=False))
        if "pu" in scales[:2]:
            total += choices[3][scales.base_mva] - 1.5 * (
                scales[:2] == ("pu", "pu") and not is_case
            )
        if is_case and scales.power != "MW":  # Loads and impedances are converted together, or not.
            total += 1.5 if scales.impedance == "pu" else -2.5
        change = drop * ohm * kw * (read_as.kv / scales.kv) ** 2
        total += 3 * _decades(change, 0.01, 1) + 8 * _decades(change, 0, 0.15) + 6 * (change > 0.3)
        total += 3 * _decades(change, 0, 0.1) * (not published)
        total += 3 * _decades(load_kw * kw / scales.kv, 20, 3000)
        if published:
            # Ohms that were made per unit at one voltage match only at that voltage.
            total -= 4 * (abs(r_ohm * ohm / published.r_ohm - 1) < 0.08)
            total -= 4 * (abs(load_kw * kw / published.load_kw - 1) < 0.05)
        return float(np.nan_to_num(total, nan=np.inf))

    return min(map(Scales._make, product(*choices)), key=cost)


def stated_kv(text: str, *, only_named: bool = False) -> list[float]:
    """The voltages that a variable such as Vbase holds, and then those in words."""
    named = re.findall(rf"(?i)\b(?:{_KV_NAME})[\"']?\s{{0,9}}[=:]\s{{0,9}}{_NUMBER}", text)
    named += re.findall(rf"(?i)\b(?:{_KV_CELL}) (?:\(k?v\) )?{_NUMBER}(?![\d.])", text)
    in_words = re.findall(rf"(?i)(?<![\d.]){_NUMBER}[ _-]?(?:kv(?![a-z])|千伏)", text)
    in_words = [] if only_named else in_words
    values = [float(value) for value in named if float(value) > 2 or float(value) < 0.8]
    values = [value / 1000 if value > 200 else value for value in values]
    return [
        value for value in dict.fromkeys([*values, *map(float, in_words)]) if 0.1 <= value < 200
    ]


def stated_bases(evidence: Evidence) -> list[float]:
    """The base powers in MVA that the file gives, or else those that other files do."""
    return [*evidence.bases_mva, *_bases(evidence.everywhere)] or _bases(evidence.hearsay)


def _bases(text: str) -> list[float]:
    """A variable such as Sbase may be in MVA, kVA or VA."""
    found = re.findall(
        rf"(?i)\b(?:{_BASE_NAME})(?:\s{{0,9}}=\s{{0,9}}| )(\d{{1,12}}(?:\.\d+)?)", text
    )
    sizes = (float(value) / unit for value in found[:5] for unit in (1, 1e3, 1e6))
    return [size for size in sizes if 0.1 <= size <= 100]


def _ranked(values: Iterable[float], cost: float) -> dict[float, float]:
    return {value: cost + at / 2 for at, value in enumerate(list(dict.fromkeys(values))[:4])}


def _costs(units: dict[str, tuple[float | None, float]], words: str) -> dict[str, float]:
    said = {unit for unit in units if re.search(f"(?i){_WORDS[unit]}", words)}
    return {unit: cost - 3 * (unit in said) for unit, (_, cost) in units.items()}


def _sizes(scales: Scales) -> tuple[float, float]:
    """The ohms and the kW in one of the file's units."""
    ohm = IMPEDANCES.get(scales.impedance, (1.0,))[0] or scales.kv**2 / scales.base_mva
    return ohm, POWERS.get(scales.power, (1.0,))[0] or 1000 * scales.base_mva


def _decades(value: float, low: float, high: float) -> float:
    """How far outside a range a value lies, in powers of ten."""
    return float(np.log10(max(low / value, value / high, 1))) if value > 0 else 0.0
