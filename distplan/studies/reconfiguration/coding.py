"""The paper's upper level: one gene for each loop in each period, and harmony search over them."""

from collections.abc import Sequence

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.flow.configurations import evaluate_configurations
from distplan.grid import Feeder
from distplan.grid.configurations import fundamental_loops, is_radial, switching_of
from distplan.search.harmony import harmony_search
from distplan.search.problem import Problem, SearchResult
from distplan.studies.reconfiguration.day import Day, sample_day
from distplan.studies.reconfiguration.operation import day_cost, operate, violation_of
from distplan.studies.reconfiguration.periods import Periods, divide_day
from distplan.studies.reconfiguration.settings import HOURS, Settings

_MOST_KNOWN = 100_000


class LoopCode:
    """Schedules as genes. A gene says which switch of its loop is open in its period.

    Where a period's genes give no radial network, or a change that would break a cap, the feeder
    stays as it was. So every candidate is a schedule that could be carried out.

    Args:
        day: What is given.
        dispatch_kw: What the generators give.
        starts: The first hour of each period.
    """

    def __init__(self, day: Day, dispatch_kw: Floats, starts: Sequence[int]) -> None:
        self.day, self.loops = day, fundamental_loops(day.feeder)
        self._held_open = switching_of(day.feeder).held_open
        self._switches = np.concatenate([*self.loops, self._held_open])
        self._offsets = np.cumsum([0, *map(len, self.loops)])[:-1]
        self._starts = list(starts)
        self._loads, self._dg_kwh = day.loads(dispatch_kw), float(dispatch_kw.sum())
        self._known: dict[bytes, bytes] = {}

    @property
    def problem(self) -> Problem:
        """The day's cost in yuan, and its violation of voltage and current limits."""
        sizes = np.array([len(loop) for loop in self.loops] * len(self._starts), dtype=np.int64)
        return Problem(np.zeros_like(sizes), sizes - 1, self._evaluate)

    def schedule(self, genes: Ints) -> Ints:
        """One candidate's open branch positions in each hour."""
        periods, _ = self._decode(genes[None])
        return np.repeat(np.vstack(periods), np.diff([*self._starts, HOURS]), axis=0)

    def _decode(self, genes: Ints) -> tuple[list[Ints], Ints]:
        """The configurations in each period, and each candidate's number of operations."""
        day, rules, loops = self.day, self.day.rules, len(self.loops)
        count, periods = len(genes), len(self._starts)
        wanted = np.empty((count, periods, len(day.start)), dtype=np.int64)
        wanted[..., :loops] = self._switches[self._offsets + genes.reshape(count, periods, loops)]
        wanted[..., loops:] = self._held_open
        radial = is_radial(day.feeder, wanted.reshape(count * periods, -1)).reshape(count, periods)

        now, each, held = np.tile(day.start, (count, 1)), np.arange(count)[:, None], []
        moves = np.zeros((count, len(day.feeder.branches)), dtype=np.int8)
        for period in range(periods):
            moved = np.zeros(moves.shape, dtype=bool)
            moved[each, now] = True
            moved[each, wanted[:, period]] ^= True
            after = moves + moved
            allowed = radial[:, period] & (after.sum(axis=1) <= rules.per_day)
            allowed &= (after.max(axis=1, initial=0) <= rules.per_switch) & (
                period < rules.reconfigurations
            )
            now = np.where(allowed[:, None], wanted[:, period], now)
            moves[allowed] = after[allowed]
            held.append(now)
        return held, moves.sum(axis=1)

    def _evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        periods, switched = self._decode(genes)
        count, each = len(genes), np.arange(len(periods))
        scores = self._scores(np.sort(np.vstack(periods), axis=1)).reshape(len(each), count, 2, -1)
        loss_kwh, violation = scores[each, :, :, each].sum(axis=0).T
        return day_cost(self.day.settings, loss_kwh, switched, self._dg_kwh), violation

    def _scores(self, open_sets: Ints) -> Floats:
        """Each row's loss, then violation, in each period, as one flat array.

        A search meets most configurations many times, so they are remembered.
        """
        if len(self._known) > _MOST_KNOWN:
            self._known = {}
        known, keys = self._known, [row.tobytes() for row in open_sets]
        if new := {key: row for row, key in enumerate(keys) if key not in known}:
            flows = evaluate_configurations(
                self.day.feeder, open_sets[[*new.values()]], *self._loads
            )
            hourly = np.nan_to_num(flows.loss_kw), violation_of(flows, self.day.settings)
            summed = np.add.reduceat(np.stack(hourly, axis=1), self._starts, axis=2)
            known.update(zip(new, (row.tobytes() for row in summed), strict=True))
        return np.frombuffer(b"".join([known[key] for key in keys]))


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


def search_schedule(day: Day, dispatch_kw: Floats, starts: Sequence[int]) -> Ints:
    """The schedule that the improved harmony search finds for these periods."""
    code, rng = LoopCode(day, dispatch_kw, starts), np.random.default_rng(day.settings.seed)
    return code.schedule(paper_search(code.problem, day.settings, rng).genes)


def periods_of(day: Day, after_kw: Floats | None = None) -> Periods:
    """The paper's periods, from the hourly loss before and after reconfiguration.

    By default, "after" is the one configuration that the search finds best for the whole day.
    """
    if after_kw is None:
        fixed = search_schedule(day, day.initial_kw, (0,))
        after_kw = operate(day, fixed, day.initial_kw).flows.loss_kw
    before_kw, s = operate(day, day.start, day.initial_kw).flows.loss_kw, day.settings
    return divide_day(
        np.nan_to_num(before_kw - after_kw),
        most=s.max_reconfigurations,
        doubt=s.doubt_band,
        change_limit=s.change_limit,
    )


def search_problem(feeder: Feeder, settings: Settings) -> Problem:
    """The upper level as the paper first meets it: its own periods, and the initial dispatch."""
    day = sample_day(feeder, settings)
    return LoopCode(day, day.initial_kw, periods_of(day).starts).problem
