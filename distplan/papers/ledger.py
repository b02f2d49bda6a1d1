"""The claims ledger: what a paper prints is data, and each verdict is computed from a rebuild."""

import sys
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, StrEnum
from pkgutil import resolve_name
from typing import Any, Generic, SupportsIndex, TypeVar

import numpy as np

from distplan._repeat import repeat
from distplan.studies.settings import StudySettings

Settings = TypeVar("Settings", bound=StudySettings)
Rebuild = TypeVar("Rebuild")


class Verdict(StrEnum):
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

    def agrees(self, value: Any) -> bool:
        """Whether a value lies within this claim's tolerance."""
        if isinstance(self.printed, bool):
            return bool(value) is self.printed
        if self.kind is Kind.EXACT:
            return str(value) == self.printed
        return bool(abs(value - float(self.printed)) <= tolerance(self.printed, self.kind))


def tolerance(printed: str, kind: Kind) -> float:
    """How far a rebuilt number may lie from a printed one."""
    if kind is Kind.ARITHMETIC:  # Half a unit of the last digit, and a hair for exact halves.
        return 0.500001 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    if kind is Kind.VOLTAGE:
        return 0.002
    return {Kind.POWER_FLOW: 0.02, Kind.SAMPLED: 0.05, Kind.EXACT: 0.0}[kind] * abs(float(printed))


@dataclass(frozen=True)
class Entry:
    """A claim, judged. Values are plain Python, and None where the rebuild has no number."""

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


@dataclass(frozen=True, kw_only=True)
class Paper(Generic[Settings, Rebuild]):
    """A paper and all that is needed to check it.

    Attributes:
        key: Its short name.
        authors: As cited in prose, such as "Cheng et al.".
        subject: What it is about, in a few words.
        inputs: The settings that it prints.
        settings: The printed settings, with our assumptions in the gaps.
        rebuild: Computes all that the claims need from the settings. It keeps its results.
            Its ``benchmark`` is the problem on which the paper's algorithm enters the contest.
        assumptions: What the paper leaves out.
        claims: What it prints.
        variants: Other reasonable readings, by name, each as changes to the settings.
    """

    key: str
    authors: str
    subject: str
    inputs: Mapping[str, Any]
    settings: Settings
    rebuild: Callable[[Settings], Rebuild]
    assumptions: tuple[Assumption, ...]
    claims: tuple[Claim[Rebuild], ...]
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def ledger(self, **changes: Any) -> list[Entry]:
        """Judge every claim, under the book's settings or with some of them changed."""
        rebuild = self.rebuild(self.settings.replace(**changes))
        return [_judge(self.key, claim, rebuild) for claim in self.claims]

    def changed_verdicts(self, *, executor: Executor | None = None) -> dict[str, list[Entry]]:
        """For each variant, the entries whose verdict differs from the book's.

        Each variant is one task for the ``executor``. By default they run in this process.
        """
        readings = [{}, *map(dict, self.variants.values())]
        usual, *others = repeat(self._ledger_with, readings, executor, "Judging other readings")
        return {
            name: [e for e, u in zip(ledger, usual, strict=True) if e.verdict != u.verdict]
            for name, ledger in zip(self.variants, others, strict=True)
        }

    def _ledger_with(self, changes: dict[str, Any]) -> list[Entry]:
        return self.ledger(**changes)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        # Claims hold lambdas, which pickle refuses, so the book's own papers travel by name.
        home = f"{__package__}.{self.key}"
        if getattr(sys.modules.get(home), "PAPER", None) is self:
            return resolve_name, (f"{home}:PAPER",)
        return super().__reduce_ex__(protocol)


def _judge(paper: str, claim: Claim[Rebuild], rebuild: Rebuild) -> Entry:
    value = claim.rebuilt(rebuild)
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not np.isfinite(value):
        value = None
    note = claim.note if isinstance(claim.note, str) else claim.note(rebuild)
    agrees = value is not None and claim.agrees(value)
    if agrees and claim.calibrated:
        verdict, note = Verdict.NOT_REPRODUCED, f"Calibrated: an input was fitted to this. {note}"
    elif agrees:
        verdict = Verdict.ASSUMED if claim.assumptions else Verdict.REPRODUCED
    elif claim.ruled_out is not None and claim.ruled_out(rebuild):
        verdict = Verdict.INCONSISTENT
    else:
        verdict = Verdict.NOT_REPRODUCED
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
