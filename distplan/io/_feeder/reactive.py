"""Reactive loads that a file gives only as a rule, such as a power factor."""

import math
import re

from distplan.errors import InputError
from distplan.grid import Feeder
from distplan.io._lacks import lacking
from distplan.io._notes import quoted

_SHARE = r"(0?\.\d{0,5}[1-9]\d{0,9})"
_NAME = r"_?(?:d|l|load|demand)?(?![a-z0-9])(?:[(\[][^\n=]{0,12}?[)\]])?"
_P, _Q = rf"(?<![a-z])p{_NAME}", rf"(?<![a-z])q{_NAME} ?= ?"
_RATIO = re.compile(rf"(?i){_Q}(?:{_SHARE} ?\.?[*×]? ?{_P}|{_P} ?\.?[*×] ?{_SHARE})")
_ANGLE = re.compile(rf"(?i)tan\((?:\w{{1,5}}\.)?a(?:rc)?cos\({_SHARE}\)\)")
_FACTOR = re.compile(
    rf"(?i)(?:\bp\.?f\.?|power[ _]?factor|功率因数)(?:[ =:为]|of|is){{1,4}}{_SHARE}"
)


def stated_factor(text: str, *, as_formula: bool = False) -> tuple[str, float] | None:
    """The words that give a power factor, and its value. A formula says whose it is."""
    if found := _RATIO.search(text):
        return found[0], 1 / math.hypot(1, float(found[1] or found[2]))
    found = None if as_formula else _ANGLE.search(text) or _FACTOR.search(text)
    return (found[0], float(found[1])) if found else None


def lacks_reactive_load(feeder: Feeder) -> bool:
    return bool(feeder.load_kw.any() and not feeder.load_kvar.any())


def with_reactive_load(feeder: Feeder, factor: float | None, words: str) -> Feeder:
    """The feeder with its loads at this power factor. With none, a formula must not go unheeded."""
    if factor is not None:
        if feeder.load_kvar.any():
            raise InputError("The loads have their reactive part: leave pf out of columns.")
        return feeder.replace(q_kvar=feeder.q_kvar + feeder.load_kw * math.tan(math.acos(factor)))
    if lacks_reactive_load(feeder) and (found := stated_factor(words, as_formula=True)):
        raise lacking(
            "pf",
            f"The reactive load is only given as {quoted(found[0])}: give its power factor as "
            "columns (--columns), or pf=1 for none.",
            found[1],
        )
    return feeder
