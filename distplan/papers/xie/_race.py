"""Fig. 8 over many seeds: improved and plain harmony search and a GA, on equal budgets."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from distplan._arrays import Floats
from distplan.papers.xie.readings import CROSSOVER_RATE, MUTATION_RATE
from distplan.search.genetic import genetic_search
from distplan.search.problem import Problem, SearchResult, round_significant
from distplan.search.runs import SEEDS, Benchmark, Runs, Search
from distplan.search.statistics import Comparison, compare
from distplan.studies.reconfiguration import Settings

IMPROVED, PLAIN, GENETIC = "improved harmony", "plain harmony", "genetic"


@dataclass(frozen=True, eq=False)
class Race:
    """Each method's runs, seen iteration by iteration. Iteration 0 is the random start."""

    runs: dict[str, Runs]
    settings: Settings

    @property
    def optimum(self) -> float:
        return self.runs[IMPROVED].optimum

    def gaps(self, method: str) -> Floats:
        """As ``(run, iteration)``."""
        s = self.settings
        return self.runs[method].gaps(
            s.memory_size + s.improvisations * np.arange(s.iterations + 1)
        )

    def arrival(self, method: str) -> Floats:
        """The iteration in which each run reached the optimum; infinite if it never did."""
        there = self.gaps(method) <= 0
        return np.where(there.any(axis=1), there.argmax(axis=1), np.inf)

    def median_arrival(self, method: str) -> float:
        return float(np.median(self.arrival(method)))

    def against(self, rival: str) -> Comparison:
        """Whether the improved search arrives sooner than a rival."""
        return compare(self.arrival(IMPROVED), self.arrival(rival))


def run_race(field: Benchmark, settings: Settings, seeds: int = SEEDS) -> Race:
    """Run each method once for each seed. The three start from the same random plans."""
    methods: dict[str, Search] = {
        IMPROVED: field.search,
        PLAIN: field.without("drifting rates"),
        GENETIC: partial(_genetic, settings=settings),
    }
    rngs = [np.random.default_rng(seed) for seed in range(seeds)]
    return Race({name: field.repeat(rngs, search) for name, search in methods.items()}, settings)


def _genetic(
    problem: Problem, settings: Settings, rng: np.random.Generator, budget: int
) -> SearchResult:
    return genetic_search(
        problem,
        rng,
        population=settings.memory_size,
        generations=settings.iterations,
        crossover_rate=CROSSOVER_RATE,
        mutation_rate=MUTATION_RATE,
        fitness=_by_rank,
        budget=budget,
    )


def _by_rank(objective: Floats, violation: Floats) -> Floats:
    """Costs differ by a few per cent, so a wheel sized by cost would hardly select at all."""
    keys = np.column_stack([round_significant(violation), round_significant(objective)])
    _, place, ties = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return (len(keys) - np.cumsum(ties) + (ties + 1) / 2)[place]
