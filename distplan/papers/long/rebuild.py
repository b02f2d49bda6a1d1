"""All that the chapter and the ledger compute for Long et al., each part when first asked for."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.grid import builtin_feeder
from distplan.papers.long.cases import Case, risk_of, totals
from distplan.papers.long.printed import FAST_MIX, INPUTS, TABLE_3
from distplan.papers.long.readings import INDEPENDENT, Settings
from distplan.search.runs import Benchmark, Runs
from distplan.studies import dg_siting
from distplan.studies.dg_siting import inputs
from distplan.studies.dg_siting.heuristic import paper_search
from distplan.studies.dg_siting.inputs import Stream, scenarios_of
from distplan.studies.dg_siting.model import CostModel, Costs
from distplan.uncertainty import correlated_sample, random_sample, reduce_scenarios

CLUSTER_COUNTS = (5, 10, 15, 20, 25, 35, 45, 60)
#: A reading draws Fig. 2 from every so-manyth scenario. It shares no factor with the 96 car loads.
THINNING = 11
_PEAK_DAYS = 50


class Rebuild:
    """The paper's four cases: slow or fast charging, with or without correlation."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.feeder = builtin_feeder("ieee33")
        # Table 1's fast mix has three kinds of charger, whatever a reader's own mix has.
        powers = () if len(settings.chargers) == 3 else ("charger_min_kw", "charger_max_kw")
        fast = settings.replace(charger_shares=FAST_MIX, **{key: INPUTS[key] for key in powers})
        #: The main case: scene 2 of Table 1, with correlation.
        self.slow = Case(self.feeder, settings)
        self.fast = Case(self.feeder, fast)
        apart = INDEPENDENT | {"seed": settings.seed + (not settings.same_draws)}
        self.independent = Case(self.feeder, settings.replace(**apart))
        #: The case of each column of Table 3.
        self.columns = {"independent": self.independent, "correlated": self.slow}
        self._swarms: dict[tuple[int, bool], Runs] = {}

    @cached_property
    def printed(self) -> dict[str, Ints]:
        """The plan in each column of Table 3."""
        return {name: self.slow.siting.plan(c.wind, c.pv) for name, c in TABLE_3.items()}

    def tabled(self, case: Case, plan: Ints) -> Costs:
        """A plan's costs as Tables 2 and 3 would show them under this reading."""
        investment, running, purchases = case.cost_model(*totals(plan))
        running += self.settings.upkeep_per_car * self.settings.cars
        return Costs(*(self.settings.cost_factor * c for c in (investment, running, purchases)))

    @cached_property
    def expected(self) -> CostModel:
        """The cost model with exact means in place of sampled ones. No correlation enters it."""
        settings = self.settings
        wind, sun, _ = settings.marginals
        mean_km = math.exp(settings.distance_log_mean + settings.distance_log_sd**2 / 2)
        cars_kwh = settings.cars * mean_km * settings.kwh_per_100km / 100
        demand_kw = self.slow.siting.load_kw + cars_kwh / settings.efficiency / 24
        return CostModel(settings, wind.capacity_factor, sun.capacity_factor, demand_kw)

    @property
    def most_investment_per_running(self) -> float:
        """For the printed capacities, if they are paid for in a single year and upkeep is free.

        Neither the cars, nor the discount rate, nor a factor common to both costs can raise it.
        """
        costs = self.expected(*totals(self.printed["correlated"]))
        return float(costs.investment / self.settings.annuity_factor / costs.running)

    @cached_property
    def single_pass_correlation(self) -> Floats:
        """What one reordering achieves, which is all that the paper makes."""
        settings = self.settings
        rng, given = Stream.WEATHER.of(settings), (settings.marginals, settings.correlation)
        sample = correlated_sample(*given, settings.samples, rng, corrections=0)
        return np.asarray(np.corrcoef(sample.T))

    def davies_bouldin(self, clusters: int) -> float:
        return self.slow.clustered(clusters).davies_bouldin

    def thinned_davies_bouldin(self, clusters: int) -> float:
        """The same index from a part of the scenarios, which is cheap enough for every reading."""
        rng = Stream.CLUSTERS.of(self.settings)
        return reduce_scenarios(self.slow.crossed[::THINNING], clusters, rng).davies_bouldin

    @cached_property
    def risk_before_clustering(self) -> float | None:
        """The risk of the main case's optimum, on all the scenarios that its centres stand for."""
        plan = self.slow.optimum
        return None if plan is None else risk_of(self.slow.unclustered, plan)

    @cached_property
    def thinned_index(self) -> dict[int, float]:
        """The curve of Fig. 2, from where this reading starts it."""
        counts = (k for k in CLUSTER_COUNTS if k >= self.settings.fewest_clusters)
        return {k: self.thinned_davies_bouldin(k) for k in counts}

    @cached_property
    def benchmark(self) -> Benchmark:
        """The swarm's problem: the main case, on its typical scenarios."""
        return Benchmark(
            problem=self.slow.problem(),
            optimum=self.slow.proof,
            budget=self.settings.particles * (self.settings.iterations + 1),
            algorithm="constriction swarm",
            search=partial(paper_search, settings=self.settings),
            improvements={"constriction": {"constriction": False}},
        )

    def swarms(self, seeds: int, *, constriction: bool = True) -> Runs:
        """Runs of the swarm on that problem, at the printed size and length."""
        if (key := (seeds, constriction)) not in self._swarms:
            streams = ([self.settings.seed, Stream.SEARCH.value, seed] for seed in range(seeds))
            search = partial(self.benchmark.search, constriction=constriction)
            self._swarms[key] = self.benchmark.repeat(
                [*map(np.random.default_rng, streams)], search
            )
        return self._swarms[key]

    def peak_current_a(self, case: Case) -> float:
        """The highest current anywhere, at nominal load and the cars' peak, with nothing built."""
        peak = scenarios_of(np.array([[0, 0, 1, cars_peak_kw(case.settings)]]))
        return float(case.siting.flow(case.siting.plan(), peak).current_a.max())

    def noise(self, draws: int, *, stratified: bool) -> Floats:
        """The printed capacities' cost on samples of the printed size, over its exact mean."""
        units = totals(self.printed["correlated"])
        # Further reorderings would change no mean.
        draw = partial(correlated_sample, corrections=0) if stratified else random_sample
        costs = []
        for seed in range(draws):
            settings = self.settings.model_copy(update={"seed": seed})
            given = settings.marginals, settings.correlation, settings.samples
            sample = draw(*given, Stream.WEATHER.of(settings))
            wind, pv, load = inputs.outputs(settings, sample).mean(axis=0)
            demand_kw = load * self.slow.siting.load_kw + inputs.cars_day_kw(settings).mean()
            costing = replace(self.expected, wind_pu=wind, pv_pu=pv, demand_kw=demand_kw)
            costs.append(costing(*units).total)
        return np.array(costs) / self.expected(*units).total

    def unweighted_cost(self, case: Case) -> float:
        """The printed capacities' cost if the typical scenarios count equally, over its mean."""
        units = totals(self.printed["correlated"])
        equal = scenarios_of(case.reduction.centres)
        costing = CostModel.over(equal, self.settings, case.siting.load_kw)
        return float(costing(*units).total / self.expected(*units).total)


@lru_cache(maxsize=8)
def cars_peak_kw(settings: dg_siting.Settings) -> float:
    """The cars' highest load in a day, averaged over many days, as one day's is largely chance."""
    days_kw = inputs.cars_days_kw(settings, _PEAK_DAYS, Stream.CARS.of(settings))
    return float(days_kw.max(axis=1).mean())


@lru_cache(maxsize=6)
def rebuild(settings: Settings) -> Rebuild:
    return Rebuild(settings)
