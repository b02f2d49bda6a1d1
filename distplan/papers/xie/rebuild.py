"""All that the claims and the chapter need from Xie et al., each computed once."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial

import numpy as np

from distplan._arrays import Ints
from distplan.grid import builtin_feeder
from distplan.grid.configurations import fundamental_loops, is_radial
from distplan.papers.xie._day import draws_of, sampled_day, with_printed_energy
from distplan.papers.xie._race import Heat, Race, run_heat, run_race
from distplan.papers.xie.printed import RESULTS, Results
from distplan.papers.xie.readings import SETTINGS, Reading
from distplan.search.runs import Benchmark
from distplan.search.solution import Solution
from distplan.studies.reconfiguration.exact import (
    CostTable,
    cost_table,
    exchange_rounds,
    fixed_by_exchange,
)
from distplan.studies.reconfiguration.heuristic import (
    LoopCode,
    Periods,
    paper_rounds,
    paper_search,
    periods_of,
    search_schedule,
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

    @cached_property
    def day(self) -> Day:
        part = self.reading.wind_part
        return self.sampled if part is None else with_printed_energy(self.sampled, part)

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

    def ladder(self, switch_price: float) -> Ladder:
        """The day run with more and more freedom, at this price for each operation."""
        table, starts = self.table_at(switch_price), self.periods.starts
        day, dispatch_kw = table.day, table.dispatch_kw
        fixed, in_periods, exact = (table.best(starts=at) for at in ((0,), starts, None))
        return Ladder(
            unswitched=operate(day, day.start, dispatch_kw),
            searched=search_schedule(day, dispatch_kw, starts),
            fixed=fixed.plan,
            in_periods=in_periods.plan,
            exact=exact.plan,
            proved=fixed.proved and in_periods.proved and exact.proved,
        )

    def in_periods(self, table: CostTable) -> Benchmark:
        """The harmony search's problem: the paper's periods, and the dispatch of this table."""
        return _benchmark(table, self.periods.starts)

    @cached_property
    def race(self) -> Race:
        return run_race(self.in_periods(self.table), self.reading)

    @cached_property
    def heat(self) -> Heat:
        code = LoopCode(self.day, self.after.dispatch_kw, self.periods.starts)
        return run_heat(code.problem(), self.reading)


@dataclass(frozen=True, eq=False)
class Rebuild:
    """The paper's two cases under one reading."""

    settings: Reading

    @cached_property
    def cases(self) -> dict[str, Case]:
        reading, draws = self.settings, draws_of(self.settings)
        return {
            name: Case(sampled_day(name, reading, draws), printed, reading)
            for name, printed in RESULTS.items()
        }

    @cached_property
    def benchmark(self) -> Benchmark:
        """The upper level before any dispatch, on the study's own day whatever the reading."""
        search = {key: getattr(self.settings, key) for key in ("seed", *_SEARCH_KEYS)}
        day = sample_day(builtin_feeder("ieee33"), SETTINGS.replace(**search))
        return _benchmark(cost_table(day, day.initial_kw), periods_of(day).starts)


def _benchmark(table: CostTable, starts: tuple[int, ...]) -> Benchmark:
    s = table.day.settings
    return Benchmark(
        problem=LoopCode(table.day, table.dispatch_kw, starts).problem(),
        optimum=table.best(starts=starts),
        budget=s.memory_size + s.iterations * s.improvisations,
        algorithm="harmony search",
        search=partial(paper_search, settings=s),
        improvements={"drifting rates": {"drifting_rates": False}},
    )


@lru_cache(maxsize=4)
def rebuild(settings: Reading) -> Rebuild:
    return Rebuild(settings)


@cache
def radial_share(feeder_name: str) -> float:
    """Of all ways to open one switch in each loop and none twice, the share that is radial."""
    feeder = builtin_feeder(feeder_name)
    grids = np.meshgrid(*fundamental_loops(feeder))
    choices = np.sort(np.column_stack([grid.ravel() for grid in grids]), axis=1)
    return float(is_radial(feeder, choices[np.diff(choices, axis=1).all(axis=1)]).mean())
