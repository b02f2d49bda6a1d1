"""All that the chapter and the ledger compute for Jiang et al., each part when first asked for."""

from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from distplan._arrays import Floats
from distplan.flow import PowerFlow
from distplan.flow.plans import Assessment, Scenarios
from distplan.grid import Plan, builtin_feeder
from distplan.papers.jiang import printed
from distplan.papers.jiang._race import Race, race
from distplan.papers.jiang.readings import SETTINGS
from distplan.search.runs import Benchmark
from distplan.search.solution import Solution
from distplan.studies.pv_ev_siting import Settings
from distplan.studies.pv_ev_siting.exact import best_plan
from distplan.studies.pv_ev_siting.heuristic import paper_search
from distplan.studies.pv_ev_siting.inputs import (
    CHECK,
    TYPICAL,
    Draws,
    TypicalDays,
    fresh_draws,
    load_curve,
    station_days,
    stream,
    typical_days,
)
from distplan.studies.pv_ev_siting.model import Siting

_SEARCH_KEYS = (
    *("population", "generations", "crossover_rate", "mutation_rate"),
    *("fitness_scale_kwh", "penalty_weights"),
)
# No simulated day depends on these, so readings that differ only in them share their days.
_GRID_KEYS = (
    *("stations", "station_total_kw", "pv_plants", "pv_total_kw"),
    *("station_candidate_buses", "pv_candidate_buses"),
    *("station_step_kw", "station_sizes", "pv_step_kw", "pv_sizes"),
    *("min_rating_a", "joint", "substation_raise_pu", "load_profile", "load_peak"),
)


class Rebuild:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.feeder = builtin_feeder("ieee33")

    def varied(self, **changes: object) -> "Rebuild":
        """The rebuild with some settings changed."""
        return rebuild(self.settings.replace(**changes))

    @property
    def as_printed(self) -> "Rebuild":
        """The same, with each line rated by the printed rule alone."""
        return self.varied(min_rating_a=0.0)

    def _with_usual(self, *keys: str) -> "Rebuild":
        return self.varied(**{key: getattr(SETTINGS, key) for key in keys})

    @cached_property
    def _clustered(self) -> TypicalDays:
        return typical_days(self.settings)

    @cached_property
    def days(self) -> TypicalDays:
        return replace(self._with_usual(*_GRID_KEYS)._clustered, load=load_curve(self.settings))

    @cached_property
    def station_days(self) -> Floats:
        """The simulated days that were clustered."""
        settings = self.settings
        return station_days(settings, settings.station_days, stream(settings, TYPICAL))

    @cached_property
    def _draws(self) -> Draws:
        settings = self.settings
        return fresh_draws(settings, settings.fresh_scenarios, stream(settings, CHECK, 0))

    @cached_property
    def fresh(self) -> Scenarios:
        """The hours on which the study checks its plan."""
        return self._with_usual(*_GRID_KEYS, "utilisation")._draws.hours(self.settings)

    @cached_property
    def model(self) -> Siting:
        return Siting(self.feeder, self.settings, self.days.hours())

    @cached_property
    def optimum(self) -> Solution[Plan]:
        return best_plan(self.model)

    @cached_property
    def printed(self) -> Assessment:
        """The printed plan on the typical days."""
        return self.model.assess(printed.PLAN)

    @cached_property
    def printed_flows(self) -> PowerFlow:
        return self.model.flows(printed.PLAN, keep=True)

    @property
    def line_a(self) -> Floats:
        """The current in the paper's line 5-6 under the printed plan, in each typical hour."""
        return self.printed_flows.current_a[:, self.feeder.branch_index([printed.BRANCH])[0]]

    @property
    def line_rating_a(self) -> float:
        """What the printed rule allows that line."""
        rated = self.as_printed.model.feeder
        return float(rated.max_a[rated.branch_index([printed.BRANCH])[0]])

    @property
    def node_pu(self) -> Floats:
        """The voltage at the paper's node 6 under the printed plan, in each typical hour."""
        return self.printed_flows.vm_pu[:, self.feeder.bus_index([printed.BUS])[0]]

    @cached_property
    def pv_ceiling(self) -> float:
        """The share of its capacity above which the printed plant at bus 33 overloads its line.

        It is generous: the bus draws its full base load, at the highest voltage allowed.
        """
        rated, at = self.as_printed.model.feeder, self.feeder.bus_index([33])[0]
        volts_kv = rated.kv[at] * self.settings.max_vm_pu
        export_kw = np.sqrt(3) * volts_kv * rated.max_a[rated.tree.branch[at]]
        return float((export_kw + rated.p_kw[at]) / printed.PLAN.sizes_kw("pv")[33])

    @property
    def racing(self) -> "Rebuild":
        """Where the two methods race: the book's grid model, with these settings for the search.

        A race takes many runs, so other readings of the grid do not repeat it.
        """
        return rebuild(SETTINGS.replace(**{k: getattr(self.settings, k) for k in _SEARCH_KEYS}))

    @cached_property
    def benchmark(self) -> Benchmark:
        return Benchmark(
            problem=self.model.problem(),
            optimum=self.optimum,
            budget=2 * self.settings.population * (self.settings.generations + 1),
            algorithm="co-evolution",
            search=partial(paper_search, settings=self.settings),
            improvements={"second population": {"coevolution": False}},
        )

    @cached_property
    def coevolution(self) -> Race:
        return race(self.benchmark, self.settings, coevolution=True)

    @cached_property
    def single(self) -> Race:
        return race(self.benchmark, self.settings, coevolution=False)


@cache
def rebuild(settings: Settings) -> Rebuild:
    return Rebuild(settings)
