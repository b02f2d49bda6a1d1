"""The claims ledger: what a paper prints is data, and each verdict is computed from a rebuild."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, StrEnum
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from distplan.errors import ConvergenceError

Rebuild = TypeVar("Rebuild")
#: What a rebuild gives for a claim; None where it has no number.
Value = float | str | bool | None


class Verdict(StrEnum):
    """How a claim fares under one reading."""

    REPRODUCED = "reproduced"
    ASSUMED = "reproduced with assumptions"
    NOT_REPRODUCED = "not reproduced"
    INCONSISTENT = "inconsistent"


class Kind(Enum):
    """The kind of a result sets its tolerance, for all papers alike. The value says how."""

    ARITHMETIC = "last printed digit"
    POWER_FLOW = "2 %"
    VOLTAGE = "0.002 p.u."
    SAMPLED = "5 %"
    EXACT = "exact"  # a count, a plan, or a statement that is true or false


@dataclass(frozen=True)
class Assumption:
    """Something that a paper leaves out, and what stands in for it.

    ``settings`` lists the keys of the study that hold it, so that a study file can mark them.
    """

    key: str
    gap: str
    assumed: str
    why: str
    settings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Claim(Generic[Rebuild]):
    """One printed result or conclusion.

    Attributes:
        id: Short and stable, unique within the paper.
        where: Its place in the paper.
        what: What it is, in our words.
        printed: A number exactly as printed, a plan as text, or True for a statement.
        unit: The unit of a number.
        kind: Sets the tolerance.
        rebuilt: Gives our value from the paper's rebuild.
        assumptions: The keys of the assumptions that our value rests on.
        calibrated: An input was fitted to this number, so agreement shows nothing.
        ruled_out: Tests whether the paper's own equations and data exclude the printed value.
        note: The cause of a difference, or what was tried.
        costly: It needs a search or a proof, so it is judged on a fifth of the readings.
        self_check: It is arithmetic on printed numbers alone, or true by construction.
        repeats: The id of the claim that states the same fact. The two count as one.
        margin: For a statement or a plan, how near it is to true: above 0 where it is, and the
            lower the further off. It steers the search, which a bare yes or no cannot.
        unchecked: Why no reading can judge it, and what we check instead.
    """

    id: str
    where: str
    what: str
    printed: str | bool
    unit: str = ""
    kind: Kind
    rebuilt: Callable[[Rebuild], Any]
    assumptions: tuple[str, ...] = ()
    calibrated: bool = False
    ruled_out: Callable[[Rebuild], bool] | None = None
    note: str | Callable[[Rebuild], str] = ""
    costly: bool = False
    self_check: bool = False
    repeats: str = ""
    margin: Callable[[Rebuild], float | None] | None = None
    unchecked: str = ""

    def value(self, rebuild: Rebuild) -> Value:
        value = self.rebuilt(rebuild)
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    def agrees(self, value: Any) -> bool:
        """Whether a value lies within this claim's tolerance."""
        if value is None:
            return False
        if isinstance(self.printed, bool):
            return bool(value) is self.printed
        if self.kind is Kind.EXACT:
            return str(value) == self.printed
        return bool(abs(value - float(self.printed)) <= tolerance(self.printed, self.kind))

    def miss(self, value: Any) -> float:
        """How far off a value is: in tolerances for a figure, and in differing items for a plan."""
        if value is None:
            return math.inf
        if isinstance(self.printed, bool):
            return float(not self.agrees(value))
        if isinstance(value, str):
            return len(set(value.split()) ^ set(self.printed.split())) + (value != self.printed)
        return abs(value - float(self.printed)) / (tolerance(self.printed, self.kind) or 1.0)

    def probe(self, rebuild: Rebuild) -> "Probe":
        value = self.value(rebuild)
        margin = None if self.margin is None or value is None else self.margin(rebuild)
        return Probe(value, float(margin) if margin is not None and math.isfinite(margin) else None)

    def distance(self, probe: "Probe") -> float:
        """What a search for a reading makes small."""
        if self.margin is None:
            return self.miss(probe.value)
        return math.inf if probe.margin is None else -probe.margin


class Probe(NamedTuple):
    """A claim's value under one reading, and its margin if it has one."""

    value: Value = None
    margin: float | None = None


def tolerance(printed: str, kind: Kind) -> float:
    """How far a rebuilt number may lie from a printed one."""
    if kind is Kind.ARITHMETIC:  # Half a unit of the last digit, and a hair for exact halves.
        return 0.500001 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    if kind is Kind.VOLTAGE:
        return 0.002
    return {Kind.POWER_FLOW: 0.02, Kind.SAMPLED: 0.05, Kind.EXACT: 0.0}[kind] * abs(float(printed))


@dataclass(frozen=True)
class Entry:
    """A claim under one reading. Values are plain Python, and None where there is no number."""

    paper: str
    id: str
    where: str
    what: str
    printed: float | str | bool
    printed_text: str
    rebuilt: float | str | bool | None
    unit: str
    tolerance: str
    verdict: Verdict
    assumptions: tuple[str, ...]
    note: str


class Result(NamedTuple):
    """What one reading gives for a claim."""

    value: Value
    note: str
    ruled_out: bool


def result_of(claim: Claim[Rebuild], rebuild: Rebuild) -> Result:
    try:
        value = claim.value(rebuild)
        note = claim.note if isinstance(claim.note, str) else claim.note(rebuild)
    except ConvergenceError as error:  # A reader's own reading may overload the feeder.
        return Result(None, str(error), False)
    ruled_out = not claim.agrees(value) and claim.ruled_out is not None and claim.ruled_out(rebuild)
    return Result(value, note, bool(ruled_out))


def entry_of(paper: str, claim: Claim[Any], result: Result) -> Entry:
    value, note, ruled_out = result
    if not claim.agrees(value):
        verdict = Verdict.INCONSISTENT if ruled_out else Verdict.NOT_REPRODUCED
    elif claim.calibrated:
        verdict, note = Verdict.NOT_REPRODUCED, f"Calibrated: an input was fitted to this. {note}"
    else:
        verdict = Verdict.ASSUMED if claim.assumptions else Verdict.REPRODUCED
    printed: float | str | bool = claim.printed
    if isinstance(claim.printed, str) and (claim.kind is not Kind.EXACT or type(value) is int):
        printed = int(claim.printed) if claim.kind is Kind.EXACT else float(claim.printed)
    return Entry(
        paper=paper,
        id=claim.id,
        where=claim.where,
        what=claim.what,
        printed=printed,
        printed_text="yes" if claim.printed is True else str(claim.printed),
        rebuilt=value,
        unit=claim.unit,
        tolerance=claim.kind.value,
        verdict=verdict,
        assumptions=claim.assumptions,
        note=note.strip(),
    )
