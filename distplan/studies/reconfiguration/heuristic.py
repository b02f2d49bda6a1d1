"""The paper's method: periods by the loss that switching saves (eq. 29-33), and harmony search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from distplan._arrays import Bools, Floats, frozen
from distplan.grid.configurations import fundamental_loops
from distplan.search import harmony_search
from distplan.search.problem import Problem, SearchResult, round_significant
from distplan.search.solution import Solution
from distplan.studies.reconfiguration._coding import LoopCode
from distplan.studies.reconfiguration._levels import alternate
from distplan.studies.reconfiguration.inputs import Day
from distplan.studies.reconfiguration.model import Operation, operate
from distplan.studies.reconfiguration.settings import Settings

_FEW_LOOPS = 5  # As many as the paper's feeders have.


@dataclass(frozen=True, eq=False)
class Periods:
    """A division of the day, and the steps that led to it. Hours count from 0.

    Attributes:
        saving_kw: The loss that reconfiguration saves in each hour (eq. 29).
        membership: How far each hour belongs to the peak, from 0 to 1 (eq. 32).
        change: The rate of change of the saving into each hour (eq. 33); NaN for the first.
        peak: Whether each hour counts as peak.
        rule_starts: The first hour of each run of peak or of valley hours.
        starts: The same, after merging down to the number of periods allowed.
    """

    saving_kw: Floats
    membership: Floats
    change: Floats
    peak: Bools
    rule_starts: tuple[int, ...]
    starts: tuple[int, ...]


def membership(value: Floats, low: float, high: float) -> Floats:
    """The rising half trapezoid of eq. 31. One minus this is the falling one of eq. 30."""
    if high <= low:
        return np.asarray(value > high, dtype=np.float64)
    return np.clip((value - low) / (high - low), 0.0, 1.0)


def divide_day(saving_kw: Floats, *, most: int, doubt: float, change_limit: float) -> Periods:
    """Split the day where it passes between peak and valley.

    Args:
        saving_kw: The loss that reconfiguration saves in each hour.
        most: The number of periods allowed.
        doubt: An hour whose membership lies this near 0.5 is settled by its rate of change.
        change_limit: Such an hour joins the one before if its rate of change is at most this.
    """
    saving = np.round(saving_kw, 6)  # So that a flat day is flat, and not a day of rounding noise.
    grade = membership(saving, saving.min(), saving.max())
    step = np.diff(saving, prepend=np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.where(step == 0, 0.0, step / saving)
    peak = grade > 0.5
    for hour in range(1, len(saving)):
        if round(abs(grade[hour] - 0.5), 9) <= doubt:
            peak[hour] = peak[hour - 1] == (abs(change[hour]) <= change_limit)
    runs = (0, *(np.flatnonzero(np.diff(peak)) + 1).tolist())
    arrays = frozen(saving), frozen(grade), frozen(change), frozen(peak)
    return Periods(*arrays, runs, _merged(saving, runs, most))


def _merged(saving: Floats, runs: tuple[int, ...], most: int) -> tuple[int, ...]:
    """Join neighbours, each time the pair that adds least to the variance within periods."""
    starts = list(runs)
    while len(starts) > max(most, 1):
        hours = np.diff(starts, append=len(saving))
        mean = np.add.reduceat(saving, starts) / hours
        added = np.diff(mean) ** 2 / (1 / hours[:-1] + 1 / hours[1:])
        del starts[1 + int(np.argmin(round_significant(added)))]
    return tuple(starts)


def paper_search(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    *,
    budget: int | None = None,
    drifting_rates: bool = True,
) -> SearchResult:
    """The improved harmony search (eq. 34 and 35), or the plain one at the mean of each rate."""
    recall, adjust = settings.recall_rates, settings.adjust_rates
    return harmony_search(
        problem,
        rng,
        memory_size=settings.memory_size,
        iterations=settings.iterations,
        batch=settings.improvisations,
        recall_rate=recall if drifting_rates else sum(recall) / 2,
        adjust_rate=adjust if drifting_rates else sum(adjust) / 2,
        bandwidth=settings.bandwidth,
        budget=budget,
    )


def search_schedule(day: Day, dispatch_kw: Floats, starts: Sequence[int]) -> Operation:
    """The day under the schedule that the improved harmony search finds for these periods."""
    code, rng = LoopCode(day, dispatch_kw, starts), np.random.default_rng(day.settings.seed)
    return code.operation(paper_search(code.problem(), day.settings, rng).genes)


def periods_of(day: Day, after_kw: Floats | None = None) -> Periods:
    """The paper's periods, from the hourly loss before and after reconfiguration.

    By default, "after" is the one configuration that the search finds best for the whole day.
    """
    if after_kw is None:
        after_kw = search_schedule(day, day.initial_kw, (0,)).flows.loss_kw
    before_kw, s = operate(day, day.start, day.initial_kw).flows.loss_kw, day.settings
    return divide_day(
        np.nan_to_num(before_kw - after_kw),
        most=s.max_reconfigurations,
        doubt=s.doubt_band,
        change_limit=s.change_limit,
    )


def paper_rounds(day: Day, starts: tuple[int, ...]) -> Solution[Operation]:
    """Both levels in turn, for periods that begin at these hours."""

    def search(held: Operation) -> Operation:
        found = search_schedule(day, held.dispatch_kw, starts)
        return found if found.beats(held) else held

    return alternate(day, search)


def solve(day: Day) -> Solution[Operation]:
    found = paper_rounds(day, periods_of(day).starts)
    scope = "The paper's periods and its improved harmony search."
    if not found.plan.operations and len(fundamental_loops(day.feeder)) > _FEW_LOOPS:
        scope += (
            " It changed nothing: with so many loops, a random code is seldom radial and "
            'within the caps. Try method = "best".'
        )
    return replace(found, scope=scope)
