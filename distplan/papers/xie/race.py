"""Fig. 8 over many seeds: improved and plain harmony search and a GA, on equal budgets."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from distplan._arrays import Floats
from distplan._progress import track
from distplan.papers.xie.settings import CROSSOVER_RATE, MUTATION_RATE
from distplan.search.genetic import genetic_search
from distplan.search.problem import Problem, SearchResult, coarse
from distplan.studies.reconfiguration import Settings, paper_search

IMPROVED, PLAIN, GENETIC = "improved harmony", "plain harmony", "genetic"
SEEDS = 30
SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False)
class Race:
    """Each method's runs, and the least cost that any of them could have found."""

    runs: dict[str, list[SearchResult]]
    optimum: float
    settings: Settings

    def excess(self, method: str) -> Floats:
        """Yuan above the optimum, as ``(run, iteration)``. Iteration 0 is the random start."""
        s = self.settings
        spent = s.memory_size + s.improvisations * np.arange(s.iterations + 1)
        best = [
            r.history[np.searchsorted(r.evaluations, spent, "right") - 1] for r in self.runs[method]
        ]
        return np.round(np.array(best) - self.optimum, 4) + 0.0

    def arrival(self, method: str) -> Floats:
        """The iteration in which each run reached the optimum; infinite if it never did."""
        there = self.excess(method) <= 0
        return np.where(there.any(axis=1), there.argmax(axis=1), np.inf)

    def median_arrival(self, method: str) -> float:
        return float(np.median(self.arrival(method)))

    def p_value(self, rival: str) -> float:
        """Of a two-sided rank test that the improved search and a rival arrive equally soon."""
        from scipy.stats import mannwhitneyu

        return float(mannwhitneyu(self.arrival(IMPROVED), self.arrival(rival)).pvalue)

    def is_sooner_than(self, rival: str) -> bool:
        """Whether the improved search arrives sooner, by more than the luck of the seeds."""
        leads = self.median_arrival(IMPROVED) < self.median_arrival(rival)
        return leads and self.p_value(rival) < SIGNIFICANCE


def run_race(problem: Problem, optimum: float, settings: Settings, seeds: int = SEEDS) -> Race:
    """Run each method once for each seed. The three start from the same random plans.

    A run that reaches the optimum stops there, as the rest of its budget could change nothing.
    """
    problem = replace(problem, good_enough=optimum + 1e-6)
    methods: dict[str, Callable[..., SearchResult]] = {
        IMPROVED: paper_search,
        PLAIN: partial(paper_search, drifting_rates=False),
        GENETIC: _genetic,
    }
    runs = {
        name: [
            search(problem, settings, np.random.default_rng(seed))
            for seed in track(range(seeds), f"Running the {name} search")
        ]
        for name, search in methods.items()
    }
    return Race(runs, optimum, settings)


def _genetic(problem: Problem, settings: Settings, rng: np.random.Generator) -> SearchResult:
    return genetic_search(
        problem,
        rng,
        population=settings.memory_size,
        generations=settings.iterations,
        crossover_rate=CROSSOVER_RATE,
        mutation_rate=MUTATION_RATE,
        fitness=_by_rank,
        budget=settings.memory_size + settings.improvisations * settings.iterations,
    )


def _by_rank(objective: Floats, violation: Floats) -> Floats:
    """Costs differ by a few per cent, so a wheel sized by cost would hardly select at all."""
    keys = np.column_stack([coarse(violation), coarse(objective)])
    _, place, ties = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return (len(keys) - np.cumsum(ties) + (ties + 1) / 2)[place]
