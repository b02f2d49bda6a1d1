"""All that the claims and the chapter need from Xie et al., each computed once."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from distplan.grid import builtin_feeder
from distplan.grid.configurations import fundamental_loops, is_radial
from distplan.papers.xie._race import Race, run_race
from distplan.papers.xie.printed import RESULTS, Results
from distplan.papers.xie.readings import ON_PGE69, SETTINGS
from distplan.search.runs import Benchmark
from distplan.search.solution import Solution
from distplan.studies.reconfiguration import Settings
from distplan.studies.reconfiguration.exact import CostTable, cost_table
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

    day: Day
    printed: Results

    @cached_property
    def before(self) -> Operation:
        return operate(self.day, self.day.start, self.day.initial_kw)

    @cached_property
    def periods(self) -> Periods:
        return periods_of(self.day)

    @cached_property
    def rounds(self) -> Solution[Operation]:
        return paper_rounds(self.day, self.periods.starts)

    @property
    def after(self) -> Operation:
        """What the paper's method arrives at."""
        return self.rounds.plan

    @property
    def saving(self) -> float:
        """The share of the cost that it saves."""
        return 1 - self.after.cost / self.before.cost

    @cached_property
    def as_printed(self) -> Operation:
        """The printed schedule, on our day."""
        plan = self.printed.schedule
        rows = [self.day.feeder.branch_index(labels) for labels in plan.values()]
        schedule = np.repeat(rows, np.diff([*plan, HOURS]), axis=0)
        return operate(self.day, schedule, self.after.dispatch_kw)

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
        s, starts = self.day.settings, self.periods.starts
        return Benchmark(
            problem=LoopCode(self.day, table.dispatch_kw, starts).problem(),
            optimum=table.best(starts=starts),
            budget=s.memory_size + s.iterations * s.improvisations,
            algorithm="harmony search",
            search=partial(paper_search, settings=s),
            improvements={"drifting rates": {"drifting_rates": False}},
        )

    @cached_property
    def race(self) -> Race:
        return run_race(self.in_periods(self.table), self.day.settings)


@dataclass(frozen=True, eq=False)
class Rebuild:
    """The paper's two cases under one set of settings."""

    settings: Settings

    @cached_property
    def cases(self) -> dict[str, Case]:
        settings = {"ieee33": self.settings, "pge69": self.settings.replace(**ON_PGE69)}
        return {
            name: Case(sample_day(builtin_feeder(name), settings[name]), RESULTS[name])
            for name in RESULTS
        }

    @property
    def race(self) -> Race:
        """Fig. 8 is about the search, so it is run on the book's day, whatever this one is."""
        search = {key: getattr(self.settings, key) for key in _SEARCH_KEYS}
        return rebuild(SETTINGS.replace(**search)).cases["ieee33"].race

    @cached_property
    def benchmark(self) -> Benchmark:
        """The upper level as the paper first meets it, before any dispatch."""
        case = self.cases["ieee33"]
        return case.in_periods(cost_table(case.day, case.day.initial_kw))


@cache
def rebuild(settings: Settings) -> Rebuild:
    return Rebuild(settings)


@cache
def radial_share(feeder_name: str) -> float:
    """Of all ways to open one switch in each loop and none twice, the share that is radial."""
    feeder = builtin_feeder(feeder_name)
    grids = np.meshgrid(*fundamental_loops(feeder))
    choices = np.sort(np.column_stack([grid.ravel() for grid in grids]), axis=1)
    return float(is_radial(feeder, choices[np.diff(choices, axis=1).all(axis=1)]).mean())
