"""All that the chapter and the ledger compute for Long et al., each part when first asked for."""

import math
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.grid import builtin_feeder
from distplan.papers.long.printed import FAST_MIX, TABLE_3
from distplan.papers.long.readings import INDEPENDENT, SETTINGS
from distplan.search.runs import Benchmark, Runs
from distplan.search.solution import Solution
from distplan.studies.dg_siting import Settings, exact, inputs, model
from distplan.studies.dg_siting.exact import cheapest_plan
from distplan.studies.dg_siting.heuristic import paper_search
from distplan.studies.dg_siting.inputs import Stream, scenarios_of
from distplan.studies.dg_siting.model import CostModel, Planning
from distplan.uncertainty import correlated_sample, random_sample
from distplan.uncertainty.reduction import Reduction

CLUSTER_COUNTS = (5, 10, 15, 20, 25, 35, 45, 60)
SWARM_SEEDS = 5
_PEAK_DAYS = 200
# Variants that differ only in these have the same scenarios, and so share one clustering.
_NO_BEARING = {key: getattr(SETTINGS, key) for key in ("joint", "cars_spread", "discount_rate")}


class Case(model.Case):
    """One of the paper's cases, with each answer computed once."""

    @cached_property
    def reduction(self) -> Reduction:
        return _clustered(self.settings.replace(**_NO_BEARING))

    @cached_property
    def proof(self) -> Solution[Ints]:
        return exact.solve(self)

    @property
    def best(self) -> Ints:
        return self.proof.plan

    @cached_property
    def validated_plan(self) -> Ints | None:
        """A cheap plan that holds on the fresh scenarios, if one was found."""
        return exact.validated_plan(self, self.best)


class Rebuild:
    """The paper's four cases: slow or fast charging, with or without correlation."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.feeder = builtin_feeder("ieee33")
        fast = settings.replace(charger_shares=FAST_MIX)
        #: The main case: scene 2 of Table 1, with correlation.
        self.slow = Case(self.feeder, settings)
        self.fast = Case(self.feeder, fast)
        self.independent = Case(self.feeder, settings.replace(**INDEPENDENT))
        self.fast_independent = Case(self.feeder, fast.replace(**INDEPENDENT))
        #: The case and the printed plan of each column of Table 3.
        self.columns = {"independent": self.independent, "correlated": self.slow}
        self.printed = {name: self.slow.siting.plan(c.wind, c.pv) for name, c in TABLE_3.items()}
        self._swarms: dict[tuple[int, bool], Runs] = {}
        self._unclustered: dict[Case, Ints | None] = {}

    @cached_property
    def expected(self) -> CostModel:
        """The cost model with exact means in place of sampled ones. No correlation enters it."""
        settings = self.settings
        wind, sun, _ = settings.marginals
        mean_km = math.exp(settings.distance_log_mean + settings.distance_log_sd**2 / 2)
        cars_kwh = settings.cars * mean_km * settings.kwh_per_100km / 100
        demand_kw = self.slow.siting.load_kw + cars_kwh / settings.efficiency / 24
        return CostModel(settings, wind.capacity_factor, sun.capacity_factor, demand_kw)

    @cached_property
    def ceiling(self) -> CostModel:
        """The cost model at 100 % interest, with every car charging flat out all day.

        No reading of the distance gives more energy than the slow mix's chargers can deliver, and
        by eq. 6 the fast mix draws the same.
        """
        settings = self.settings
        cars_kw = settings.cars * np.dot(settings.charger_shares, settings.charger_max_kw)
        return replace(
            self.expected,
            settings=settings.replace(discount_rate=1.0),
            demand_kw=self.slow.siting.load_kw + float(cars_kw),
        )

    @cached_property
    def single_pass_correlation(self) -> Floats:
        """What one reordering achieves, which is all that the paper makes."""
        settings = self.settings
        rng, given = Stream.WEATHER.of(settings), (settings.marginals, settings.correlation)
        sample = correlated_sample(*given, settings.samples, rng, corrections=0)
        return np.asarray(np.corrcoef(sample.T))

    def clustered(self, clusters: int) -> Reduction:
        """The main case's scenarios, in this many clusters."""
        return _clustered(self.settings.replace(clusters=clusters, **_NO_BEARING))

    def davies_bouldin(self, clusters: int) -> float:
        return self.clustered(clusters).davies_bouldin

    @cached_property
    def risk_before_clustering(self) -> float:
        """The risk of the main case's optimum, on all the scenarios that its centres stand for."""
        every = _before_clustering(self.slow)
        return float(every.risk(every.evaluate(self.slow.best[None]))[0])

    def unclustered(self, case: Case) -> Ints | None:
        """The cheapest plan that is feasible on all the crossed scenarios, if one is proved."""
        if case not in self._unclustered:
            proof = cheapest_plan(_before_clustering(case))
            self._unclustered[case] = proof.plan if proof.proved else None
        return self._unclustered[case]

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

    def swarms(self, seeds: int = SWARM_SEEDS, *, constriction: bool = True) -> Runs:
        """Runs of the swarm on that problem, at the printed size and length."""
        if (key := (seeds, constriction)) not in self._swarms:
            streams = ([self.settings.seed, Stream.SEARCH.value, seed] for seed in range(seeds))
            search = partial(self.benchmark.search, constriction=constriction)
            self._swarms[key] = self.benchmark.repeat(
                [*map(np.random.default_rng, streams)], search
            )
        return self._swarms[key]

    @cached_property
    def contest_runs(self) -> Runs:
        """The swarm's runs in the contest, which are always on the book's settings."""
        return (
            self.benchmark.enter() if self.settings == SETTINGS else rebuild(SETTINGS).contest_runs
        )

    def peak_current_a(self, case: Case) -> float:
        """The highest current anywhere, at nominal load and the cars' peak, with nothing built."""
        peak = scenarios_of(np.array([[0, 0, 1, cars_peak_kw(case.settings)]]))
        return float(case.siting.flow(case.siting.plan(), peak).current_a.max())

    def reseeded(self, seeds: int) -> list["Rebuild"]:
        """This rebuild, and the same again from further seeds."""
        first = self.settings.seed
        return [rebuild(self.settings.replace(seed=first + k)) for k in range(seeds)]

    def noise(self, draws: int, *, stratified: bool) -> Floats:
        """The printed capacities' cost on samples of the printed size, over its exact mean."""
        units = self.printed["correlated"].reshape(2, -1).sum(axis=1)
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
        units = self.printed["correlated"].reshape(2, -1).sum(axis=1)
        equal = scenarios_of(case.reduction.centres)
        costing = CostModel.over(equal, self.settings, case.siting.load_kw)
        return float(costing(*units).total / self.expected(*units).total)


def cost_of(case: Case, plan: Ints) -> float:
    """The annual cost of a plan, on the typical scenarios of a case."""
    return float(case.planning.costs(plan).total)


@cache
def cars_peak_kw(settings: Settings) -> float:
    """The cars' highest load in a day, averaged over many days, as one day's is largely chance."""
    days_kw = inputs.cars_days_kw(settings, _PEAK_DAYS, Stream.CARS.of(settings))
    return float(days_kw.max(axis=1).mean())


def _before_clustering(case: Case) -> Planning:
    return Planning(case.siting, scenarios_of(inputs.crossed(case.settings)))


@cache
def _clustered(settings: Settings) -> Reduction:
    return inputs.clustered(settings)


@cache
def rebuild(settings: Settings) -> Rebuild:
    return Rebuild(settings)
