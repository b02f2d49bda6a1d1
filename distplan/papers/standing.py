"""Each claim's standing: how it fares over all the readings of its paper."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np
from scipy import stats

from distplan._arrays import Floats, listed
from distplan.errors import InputError
from distplan.papers.ledger import Claim, Entry, Value, entry_of
from distplan.papers.omitted import Omitted, Range, Reading, changes_of, positions
from distplan.papers.paper import Paper
from distplan.papers.survey import FITTED, Survey, draw, run_survey, stored_survey
from distplan.plots.text import words

_HOLDS = 0.9
_BINS = 5
# With some thirty inputs to choose from, a looser level would often name one by chance.
_SIGNIFICANCE = 1e-3


class Standing(StrEnum):
    HOLDS = "holds"
    CAN_HOLD = "can hold"
    OUT_OF_REACH = "out of reach"
    INCONSISTENT = "inconsistent"
    UNCHECKED = "cannot be checked"


@dataclass(frozen=True)
class Judged(Entry):
    """A claim under the main reading, and over all the others.

    Attributes:
        standing: The word for it.
        self_check: It is arithmetic on printed numbers, or true by construction.
        repeats: The id of the claim that states the same fact, if any.
        readings: How many were drawn for it.
        share: Of those, the share in which it comes out.
        range: The least and greatest figure that any reading gave, searched ones included.
        depends_on: The omitted input that most decides it; None if no single one stands out.
        fitted: An input was tuned to it, or only a searched or chosen reading gave it.
        predicted: It comes out under the paper's fitted reading, which was not tuned to it.
    """

    standing: Standing
    self_check: bool
    repeats: str | None
    readings: int
    share: float | None
    range: tuple[float, float] | None
    depends_on: str | None
    fitted: bool
    predicted: bool

    @property
    def counts(self) -> bool:
        """Whether it is in the tally."""
        return not (self.self_check or self.repeats)

    @property
    def summary(self) -> str:
        """Its standing and share, as a phrase for prose."""
        if self.share is None or self.standing is Standing.INCONSISTENT:
            return words(self.standing)
        hits = round(self.share * self.readings)
        how_many = "all" if hits == self.readings else f"{hits:,} of" if hits else "none of"
        if self.standing is Standing.CAN_HOLD and not hits:
            drawn = f"none of {self.readings:,} drawn ones"
            return words(f"can hold: in a chosen reading, but in {drawn}")
        return words(f"{self.standing}: in {how_many} {self.readings:,} drawn readings")


class Standings(Sequence[Judged]):
    """A paper's judged claims, by position or by id, and the run behind them."""

    def __init__(self, paper: Paper[Any, Any], survey: Survey, claims: Iterable[Judged]) -> None:
        self.paper, self.survey, self._claims = paper, survey, {each.id: each for each in claims}

    def __getitem__(self, key: Any) -> Any:
        return self._claims[key] if isinstance(key, str) else list(self)[key]

    def __iter__(self) -> Iterator[Judged]:
        return iter(self._claims.values())

    def __len__(self) -> int:
        return len(self._claims)

    @property
    def tally(self) -> Counter[Standing]:
        """Self-checks apart, and each fact once."""
        return Counter(each.standing for each in self if each.counts)

    @property
    def under_fit(self) -> dict[str, Value]:
        """Each claim's value under the fitted reading."""
        return self.survey.named.get(FITTED, {})

    def values(self, id_: str) -> np.ndarray:
        """A claim's value on each drawn reading. A missing figure is NaN."""
        values = self.survey.drawn[id_]
        is_text = any(isinstance(value, str) for value in values)
        return np.array(values, dtype=object if is_text else float)

    def drawn(self, key: str, id_: str) -> np.ndarray:
        """An omitted input's value on each of the readings that a claim was judged on."""
        return np.array([each[key] for each in draw(self.paper, len(self.survey.drawn[id_]))])

    def band(self, ids: Iterable[str]) -> Floats:
        """The middle nine tenths of each of these figures, as a row of lows and one of highs."""
        return np.transpose([np.nanquantile(self.values(id_), (0.05, 0.95)) for id_ in ids])

    def witness(self, id_: str) -> Reading | None:
        """A drawn or searched reading under which the claim comes out."""
        claim = next(claim for claim in self.paper.claims if claim.id == id_)
        if agreeing := [k for k, v in enumerate(self.survey.drawn[id_]) if claim.agrees(v)]:
            return draw(self.paper, agreeing[0] + 1)[-1]
        return self.survey.sought[id_].reading if id_ in self.survey.sought else None


def standings(
    paper: Paper[Any, Any],
    readings: int | None = None,
    *,
    own: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
) -> Standings:
    """Judge every claim over the stored run, or over so many readings drawn now.

    ``own`` is one more reading, as changes to the main one. It then gives ``rebuilt`` and
    ``verdict``, and a claim that comes out under it can hold.
    """
    entries = _under_own(paper, own) if own else None
    if readings is None:
        survey = stored_survey(paper)
    else:
        survey = run_survey(paper, readings, executor=executor)
    entries = entries or [entry_of(paper.key, c, survey.main[c.id]) for c in paper.claims]
    pairs = zip(paper.claims, entries, strict=True)
    return Standings(paper, survey, (_judged(paper, survey, *pair) for pair in pairs))


def _under_own(paper: Paper[Any, Any], own: Mapping[str, Any]) -> list[Entry]:
    settings = paper.settings_for(own)
    moved = [k for k in paper.inputs if getattr(settings, k) != getattr(paper.settings, k)]
    # A printed input that can be read in two ways is an omitted one too.
    open_to = {key for each in draw(paper, 20) for key in changes_of(paper.omitted, each)}
    if printed := [key for key in moved if key not in open_to]:
        raise InputError(
            f"The paper prints {listed(map(repr, printed))}, and a reading changes only what it "
            f"omits: {', '.join(each.key for each in paper.drawn)}."
        )
    return paper.ledger(**own)


def _judged(paper: Paper[Any, Any], survey: Survey, claim: Claim[Any], entry: Entry) -> Judged:
    drawn, main = survey.drawn[claim.id], survey.main[claim.id]
    sought = survey.sought[claim.id].values if claim.id in survey.sought else []
    named = [entry.rebuilt, main.value, *(each[claim.id] for each in survey.named.values())]
    share = float(np.mean(list(map(claim.agrees, drawn)))) if drawn else None
    if share is None:
        standing = Standing.UNCHECKED
    elif share >= _HOLDS:
        standing = Standing.HOLDS
    elif any(map(claim.agrees, [*drawn, *sought, *named])):
        standing = Standing.CAN_HOLD
    else:
        standing = Standing.INCONSISTENT if main.ruled_out else Standing.OUT_OF_REACH
    is_target = claim.calibrated or (paper.fit is not None and claim.id in paper.fit.claims)
    under_fit = survey.named.get(FITTED, {}).get(claim.id)
    chosen = [values[claim.id] for name, values in survey.named.items() if name != FITTED]
    figures: list[Any] = [v for v in [*drawn, *sought, *named] if type(v) in (int, float)]
    return Judged(
        **vars(replace(entry, note=f"{claim.unchecked} {entry.note}".strip())),
        standing=standing,
        self_check=claim.self_check,
        repeats=claim.repeats or None,
        readings=len(drawn),
        share=share,
        range=(min(figures), max(figures)) if figures and drawn else None,
        depends_on=_decider(paper.drawn, claim, drawn),
        fitted=is_target or (share == 0 and any(map(claim.agrees, [*sought, *chosen]))),
        predicted=claim.agrees(under_fit) and not (is_target or claim.self_check or share is None),
    )


def _decider(inputs: Sequence[Omitted], claim: Claim[Any], drawn: list[Value]) -> str | None:
    """The input whose level best sorts the readings by their miss, by the Kruskal-Wallis test."""
    # A reading with no feasible plan says nothing of what decides a claim about the best one.
    answered = np.array([value is not None for value in drawn], dtype=bool)
    misses = np.array([0.0 if claim.agrees(v) else claim.miss(v) for v in drawn])[answered]
    if len(set(misses)) < 2:
        return None
    ranks, log_p = stats.rankdata(misses), {}
    for each, column in zip(inputs, positions(inputs, len(drawn))[answered].T, strict=True):
        levels = _BINS if isinstance(each.values, Range) else len(each.values)
        _, level, size = np.unique((column * levels).astype(int), False, True, True)
        between = (size * (np.bincount(level, ranks) / size - ranks.mean()) ** 2).sum()
        if len(size) > 1:
            log_p[each.key] = stats.chi2.logsf(between / ranks.var(ddof=1), len(size) - 1)
    best = min(log_p, key=log_p.__getitem__, default=None)
    return best if best and log_p[best] < np.log(_SIGNIFICANCE) else None
