"""All that the chapter and the ledger compute for Long et al., each part when first asked for."""

from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._progress import track
from distplan.grid import builtin_feeder
from distplan.papers.long.printed import TABLE_3
from distplan.papers.long.settings import FAST_MIX, INDEPENDENT, SETTINGS
from distplan.search.problem import SearchResult
from distplan.studies.dg_siting import Settings, paper_search, scenarios
from distplan.studies.dg_siting.case import Case
from distplan.studies.dg_siting.costs import CostModel
from distplan.studies.dg_siting.exact import cheapest_plan
from distplan.studies.dg_siting.model import Planning
from distplan.studies.dg_siting.scenarios import Scenarios, Stream
from distplan.uncertainty import Reduction, correlated_sample, random_sample

CLUSTER_COUNTS = (5, 10, 15, 20, 25, 35, 45, 60)
SWARM_SEEDS = 5
_PEAK_DAYS = 200
# Variants that differ only in these have the same scenarios, and so share one clustering.
_NO_BEARING = {key: getattr(SETTINGS, key) for key in ("chance", "cars_spread", "discount_rate")}


class _Case(Case):
    @cached_property
    def reduction(self) -> Reduction:
        return _clustered(self.settings.replace(**_NO_BEARING))


class Rebuild:
    """The paper's four cases: slow or fast charging, with or without correlation."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.feeder = builtin_feeder("ieee33")
        fast = settings.replace(charger_shares=FAST_MIX)
        #: The main case: scene 2 of Table 1, with correlation.
        self.slow: Case = _Case(self.feeder, settings)
        self.fast: Case = _Case(self.feeder, fast)
        self.independent: Case = _Case(self.feeder, settings.replace(**INDEPENDENT))
        self.fast_independent: Case = _Case(self.feeder, fast.replace(**INDEPENDENT))
        #: The case and the printed plan of each column of Table 3.
        self.columns = {"independent": self.independent, "correlated": self.slow}
        self.printed = {name: self.slow.siting.plan(c.wind, c.pv) for name, c in TABLE_3.items()}
        self._swarms: dict[tuple[int, bool], SearchResult] = {}
        self._unclustered: dict[Case, Ints | None] = {}

    @cached_property
    def expected(self) -> CostModel:
        """The cost model with exact means in place of sampled ones. No correlation enters it."""
        settings = self.settings
        wind, sun, _ = settings.marginals
        cars_kwh = settings.cars * settings.distance_mean_km * settings.kwh_per_100km / 100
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
            self._unclustered[case] = cheapest_plan(_before_clustering(case)).plan
        return self._unclustered[case]

    def swarms(self, seeds: int = SWARM_SEEDS, *, constriction: bool = True) -> list[SearchResult]:
        """Runs of the swarm on the main case, at the printed size and length.

        A run that meets the proved floor ends there, as the rest of it could change nothing.
        """
        problem = replace(self.slow.planning.problem(), good_enough=self.slow.proof.floor + 1e-3)
        for seed in track(range(seeds), "Flying swarms"):
            if (seed, constriction) not in self._swarms:
                rng = np.random.default_rng([self.settings.seed, Stream.SEARCH.value, seed])
                found = paper_search(problem, self.settings, rng, constriction=constriction)
                self._swarms[seed, constriction] = found
        return [self._swarms[seed, constriction] for seed in range(seeds)]

    def swarm_gaps(self, seeds: int = SWARM_SEEDS, *, constriction: bool = True) -> Floats:
        """How many dollars a year each of those runs ends above the optimum."""
        ends = np.array([run.history[-1] for run in self.swarms(seeds, constriction=constriction)])
        return np.round(ends - cost_of(self.slow, self.slow.best), 2)

    def peak_current_a(self, case: Case) -> float:
        """The highest current anywhere, at nominal load and the cars' peak, with nothing built."""
        peak = Scenarios.of(np.array([[0, 0, 1, cars_peak_kw(case.settings)]]))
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
            wind, pv, load = scenarios.outputs(settings, sample).mean(axis=0)
            demand_kw = load * self.slow.siting.load_kw + scenarios.cars_day_kw(settings).mean()
            model = replace(self.expected, wind_pu=wind, pv_pu=pv, demand_kw=demand_kw)
            costs.append(model(*units).total)
        return np.array(costs) / self.expected(*units).total

    def unweighted_cost(self, case: Case) -> float:
        """The printed capacities' cost if the typical scenarios count equally, over its mean."""
        units = self.printed["correlated"].reshape(2, -1).sum(axis=1)
        equal = Scenarios.of(case.reduction.centres)
        model = CostModel.over(equal, self.settings, case.siting.load_kw)
        return float(model(*units).total / self.expected(*units).total)


def cost_of(case: Case, plan: Ints) -> float:
    """The annual cost of a plan, on the typical scenarios of a case."""
    return float(case.planning.costs(plan).total)


@cache
def cars_peak_kw(settings: Settings) -> float:
    """The cars' highest load in a day, averaged over many days, as one day's is largely chance."""
    days_kw = scenarios.fleet(settings).load_kw(
        _PEAK_DAYS, Stream.CARS.of(settings), steps=settings.day_steps
    )
    return float(days_kw.max(axis=1).mean())


def _before_clustering(case: Case) -> Planning:
    return Planning(case.siting, Scenarios.of(scenarios.crossed(case.settings)))


@cache
def _clustered(settings: Settings) -> Reduction:
    return scenarios.clustered(settings)


@cache
def rebuild(settings: Settings) -> Rebuild:
    return Rebuild(settings)
