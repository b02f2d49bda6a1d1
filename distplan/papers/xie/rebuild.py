"""All that the claims and the chapter need from Xie et al., each computed once."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from distplan._arrays import Ints
from distplan.flow.configurations import evaluate_configurations
from distplan.grid import builtin_feeder
from distplan.papers.xie._day import sampled_day, with_printed_energy
from distplan.papers.xie._race import Heat, Race, run_heat, run_race
from distplan.papers.xie._retracing import retraced
from distplan.papers.xie.printed import RESULTS, Results
from distplan.papers.xie.readings import SETTINGS, Reading
from distplan.search.problem import Problem
from distplan.search.runs import Benchmark
from distplan.search.solution import Solution
from distplan.studies.reconfiguration.exact import (
    CostTable,
    cost_table,
    exchange_rounds,
    fixed_by_exchange,
    neighbours,
)
from distplan.studies.reconfiguration.heuristic import (
    LoopCode,
    Periods,
    paper_rounds,
    paper_search,
    periods_of,
)
from distplan.studies.reconfiguration.inputs import Day, sample_day
from distplan.studies.reconfiguration.model import Operation, operate
from distplan.studies.reconfiguration.settings import HOURS

_SEARCH_KEYS = (
    *("memory_size", "improvisations", "iterations"),
    *("recall_rates", "adjust_rates", "bandwidth"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Ladder:
    """Five schedules for one day and one dispatch.

    Attributes:
        unswitched: No switch moves.
        searched: What the improved harmony search finds, in the paper's periods.
        fixed: The best that switches only as the day begins.
        in_periods: The best that switches only where the paper's periods begin.
        exact: The best that may switch at any hour.
        proved: Whether the last three are all proved.
    """

    unswitched: Operation
    searched: Operation
    fixed: Operation
    in_periods: Operation
    exact: Operation
    proved: bool


@dataclass(frozen=True, eq=False)
class Case:
    """One feeder's day. All that follows ``after`` keeps its dispatch, so that costs compare."""

    sampled: Day
    printed: Results
    reading: Reading

    @property
    def buses(self) -> int:
        """The number that ends the ids of its claims."""
        return len(self.sampled.feeder.buses)

    @cached_property
    def day(self) -> Day:
        return with_printed_energy(self.sampled, self.reading)

    @cached_property
    def before(self) -> Operation:
        return operate(self.day, self.day.start, self.day.initial_kw)

    @cached_property
    def _first_fixed(self) -> Operation:
        return fixed_by_exchange(self.before)

    @cached_property
    def periods(self) -> Periods:
        return periods_of(self.day, self._first_fixed.flows.loss_kw)

    @cached_property
    def by_paper(self) -> Solution[Operation]:
        """Both levels, with the paper's periods and search."""
        return paper_rounds(self.day, self.periods.starts)

    @cached_property
    def rounds(self) -> Solution[Operation]:
        """Both levels, by branch exchange at any hours. That is cheap enough for every reading."""
        return exchange_rounds(self._first_fixed)

    @property
    def after(self) -> Operation:
        return self.rounds.plan

    @cached_property
    def fixed(self) -> Operation:
        """The best day that branch exchange finds with no change after the first."""
        return fixed_by_exchange(self.after)

    @property
    def later_gain(self) -> float:
        """What the changes during the day save over that, in yuan."""
        return max(round(self.fixed.cost - self.after.cost, 2), 0.0)

    @cached_property
    def later_margin(self) -> float:
        """That gain or, if there is none, how far one more exchange falls short of paying."""
        if self.later_gain:
            return self.later_gain
        day, fixed, s = self.day, self.fixed, self.day.settings
        near = neighbours(day, fixed.schedule[0])
        loss_kw = evaluate_configurations(day.feeder, near, *day.loads(fixed.dispatch_kw)).loss_kw
        saved_kw = fixed.flows.loss_kw - loss_kw
        saved_kw = saved_kw[(np.abs(saved_kw) > 1e-6).any(axis=1)]  # Some exchanges move no load.
        saved_kwh = np.nanmax(
            [saved_kw.cumsum(axis=1), saved_kw[:, ::-1].cumsum(axis=1)], initial=-np.inf
        )
        return min(s.loss_price * float(saved_kwh) - 2 * s.switch_price, 0.0)

    @cached_property
    def problem(self) -> Problem:
        """What the paper's search is given: its periods, its coding, and one dispatch."""
        problem = LoopCode(self.day, self.after.dispatch_kw, self.periods.starts).problem()
        return retraced(problem, self.day.feeder) if self.reading.retraced_loops else problem

    @cached_property
    def searched(self) -> Operation:
        """Where one run of the improved harmony search ends."""
        rng = np.random.default_rng(self.reading.seed)
        return self.problem.decode(paper_search(self.problem, self.reading, rng).genes)

    @property
    def saving(self) -> float:
        """The share of the cost that it saves."""
        return 1 - self.after.cost / self.before.cost

    @cached_property
    def printed_schedule(self) -> Ints:
        plan = self.printed.schedule
        rows = [self.day.feeder.branch_index(labels) for labels in plan.values()]
        return np.repeat(rows, np.diff([*plan, HOURS]), axis=0)

    @cached_property
    def as_printed(self) -> Operation:
        """The printed schedule, on our day."""
        return operate(self.day, self.printed_schedule, self.after.dispatch_kw)

    @cached_property
    def table(self) -> CostTable:
        return cost_table(self.day, self.after.dispatch_kw)

    @cached_property
    def exact(self) -> Solution[Operation]:
        """The best day under every cap."""
        return self.table.best()

    def table_at(self, switch_price: float) -> CostTable:
        """The same table, for a day with another price on each operation."""
        settings = self.day.settings.replace(switch_price=switch_price)
        return replace(self.table, day=replace(self.day, settings=settings))

    @cached_property
    def in_periods(self) -> Solution[Operation]:
        """The best day that switches only where the paper's periods begin."""
        return self.table.best(starts=self.periods.starts)

    @cached_property
    def ladder(self) -> Ladder:
        """The day run with more and more freedom."""
        fixed = self.table.best(starts=(0,))
        return Ladder(
            unswitched=operate(self.day, self.day.start, self.after.dispatch_kw),
            searched=self.searched,
            fixed=fixed.plan,
            in_periods=self.in_periods.plan,
            exact=self.exact.plan,
            proved=fixed.proved and self.in_periods.proved and self.exact.proved,
        )

    @cached_property
    def race(self) -> Race:
        return run_race(_benchmark(self.problem, self.in_periods), self.reading)

    @cached_property
    def heat(self) -> Heat:
        return run_heat(self.problem, self.reading)


@dataclass(frozen=True, eq=False)
class Rebuild:
    """The paper's two cases under one reading."""

    settings: Reading

    @cached_property
    def cases(self) -> dict[str, Case]:
        reading = self.settings
        return {
            name: Case(sampled_day(name, reading), printed, reading)
            for name, printed in RESULTS.items()
        }

    @cached_property
    def benchmark(self) -> Benchmark:
        """The upper level before any dispatch, on the study's own day whatever the reading."""
        search = {key: getattr(self.settings, key) for key in ("seed", *_SEARCH_KEYS)}
        day = sample_day(builtin_feeder("ieee33"), SETTINGS.replace(**search))
        starts = periods_of(day).starts
        problem = LoopCode(day, day.initial_kw, starts).problem()
        return _benchmark(problem, cost_table(day, day.initial_kw).best(starts=starts))


def _benchmark(problem: Problem, optimum: Solution[Operation]) -> Benchmark:
    s = optimum.plan.day.settings
    return Benchmark(
        problem=problem,
        optimum=optimum,
        budget=s.memory_size + s.iterations * s.improvisations,
        algorithm="harmony search",
        search=partial(paper_search, settings=s),
        improvements={"drifting rates": {"drifting_rates": False}},
    )


@lru_cache(maxsize=4)
def rebuild(settings: Reading) -> Rebuild:
    return Rebuild(settings)
