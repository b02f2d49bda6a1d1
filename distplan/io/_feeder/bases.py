"""The base power of values in per unit."""

import re
from collections.abc import Iterable

import numpy as np

from distplan.errors import InputError
from distplan.io._notes import note
from distplan.io._sheets.sheet import Sheet
from distplan.io._tables.blocks import words_on
from distplan.io._tables.feeder_table import FeederTable

_NAME = (
    r"(?:\bs_?b(?:ase)?|base[ _]?(?:apparent[ _])?(?:power|s\b)|power[ _]base|基准容量|基准功率)"
)
_VALUE, _UNIT = r"(?P<value>\d+(?:\.\d+)?)(?![\d,^/*]|\.\d|e\d)", r"(?P<unit>[mk])va(?!r)"
_IS = r"\s{0,9}(?:[=:：为]|is\b|of\b)?\s{0,9}"
_STATEMENTS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?:{_NAME}|\bbase){_IS}{_VALUE} ?{_UNIT}",
        rf"(?:{_NAME}|base)[ _(\[]{{0,2}}{_UNIT}[)\]]?{_IS}{_VALUE}",
        rf"\b{_UNIT}[ _]?b(?:ase)?{_IS}{_VALUE}",
        rf"(?<![\d.,]){_VALUE} ?{_UNIT} base\b",
    )
]


def base_power_kva(tables: list[FeederTable], given_mva: float | None) -> float | None:
    """That of a column, of the option, or of a title such as "Base MVA = 10"."""
    values = np.concatenate([table.values("base") for table in tables])
    stated = np.unique(values[~np.isnan(values)]).tolist()
    if len(stated) > 1 or min(stated, default=1) <= 0:
        raise InputError("The column of base power must hold one positive value.")
    if stated:
        check_base(given_mva, stated[0] / 1000)
        return stated[0]
    per_unit = any(table.has_per_unit() for table in tables)
    if given_mva is not None:
        if not per_unit:
            note("Nothing is in per unit, so base_mva (--base-mva) was not used.")
        return 1000 * given_mva
    if per_unit and len(said := stated_bases_mva(table.sheet for table in tables)) == 1:
        note(f"Per-unit values were read on the base of {said[0]:g} MVA that the file states.")
        return 1000 * said[0]
    return None


def stated_bases_mva(sheets: Iterable[Sheet]) -> list[float]:
    """Every base power that titles, comments or variables give with its unit."""
    texts = dict.fromkeys(text for sheet in sheets for text in (words_on(sheet), sheet.context))
    found = (each for text in texts for form in _STATEMENTS for each in form.finditer(text))
    mva = (float(each["value"]) / (1 if each["unit"] in "mM" else 1000) for each in found)
    return [value for value in dict.fromkeys(mva) if 0 < value < np.inf]


def check_base(given_mva: float | None, own_mva: float) -> None:
    """Refuse a ``base_mva`` option that the source contradicts."""
    if given_mva is not None and not np.isclose(given_mva, own_mva):
        raise InputError(
            f"base_mva is {given_mva:g}, but the feeder itself says {own_mva:g} MVA: leave it out."
        )
