"""Fig. 8, once or over many seeds: improved and plain harmony search and a GA, on equal budgets."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.papers.xie.readings import Reading
from distplan.search.genetic import genetic_search
from distplan.search.problem import Problem, SearchResult, best_after, round_significant
from distplan.search.runs import Benchmark, Runs, Search
from distplan.search.statistics import Comparison, compare
from distplan.studies.reconfiguration.heuristic import paper_search

IMPROVED, PLAIN, GENETIC = "improved harmony", "plain harmony", "genetic"
_SEEDS = 20


@dataclass(frozen=True, eq=False)
class Race:
    """Each method's runs, seen iteration by iteration. Iteration 0 is the random start."""

    runs: dict[str, Runs]
    settings: Reading

    @property
    def optimum(self) -> float:
        return self.runs[IMPROVED].optimum

    def gaps(self, method: str) -> Floats:
        """As ``(run, iteration)``."""
        return self.runs[method].gaps(_spent(self.settings))

    def arrival(self, method: str) -> Floats:
        """The iteration in which each run reached the optimum; infinite if it never did."""
        there = self.gaps(method) <= 0
        return np.where(there.any(axis=1), there.argmax(axis=1), np.inf)

    def median_arrival(self, method: str) -> float:
        return float(np.median(self.arrival(method)))

    def against(self, rival: str) -> Comparison:
        """Whether the improved search arrives sooner than a rival."""
        return compare(self.arrival(IMPROVED), self.arrival(rival))


@dataclass(frozen=True, eq=False)
class Heat:
    """One run of each method, as in Fig. 8: its best cost after each iteration."""

    costs: dict[str, Floats]

    @property
    def ends_level(self) -> bool:
        return len({cost[-1] for cost in self.costs.values()}) == 1

    def settles_in(self, method: str) -> int:
        """The iteration in which it first has its final cost."""
        return int(np.argmax(self.costs[method] == self.costs[method][-1]))

    def lead_over(self, rival: str) -> float:
        """By how many iterations the improved search is first to reach the better final cost.

        A search that never gets there is counted as arriving one iteration after the last.
        """
        own, other = self.costs[IMPROVED], self.costs[rival]
        goal = min(own[-1], other[-1])
        return float(np.sum(other > goal) - np.sum(own > goal))


def run_race(field: Benchmark, settings: Reading, seeds: int = _SEEDS) -> Race:
    """Run each method once for each seed. The three start from the same random plans."""
    rngs = [np.random.default_rng(seed) for seed in range(seeds)]
    methods = _methods(settings).items()
    return Race({name: field.repeat(rngs, search) for name, search in methods}, settings)


def run_heat(problem: Problem, settings: Reading) -> Heat:
    """Run each method once, from the reading's own seed. It needs no known optimum."""
    spent, costs = _spent(settings), {}
    for name, search in _methods(settings).items():
        run = search(problem, rng=np.random.default_rng(settings.seed), budget=int(spent[-1]))
        costs[name] = round_significant(best_after(run, spent))
    return Heat(costs)


def _spent(settings: Reading) -> Ints:
    """The plans that have been costed by the end of each iteration."""
    return settings.memory_size + settings.improvisations * np.arange(settings.iterations + 1)


def _methods(settings: Reading) -> dict[str, Search]:
    plain = settings.replace(
        recall_rates=(settings.plain_recall_rate,) * 2,
        adjust_rates=(settings.plain_adjust_rate,) * 2,
    )
    return {
        IMPROVED: partial(paper_search, settings=settings),
        PLAIN: partial(paper_search, settings=plain),
        GENETIC: partial(_genetic, settings=settings),
    }


def _genetic(
    problem: Problem, settings: Reading, rng: np.random.Generator, budget: int
) -> SearchResult:
    return genetic_search(
        problem,
        rng,
        population=settings.memory_size,
        generations=settings.iterations,
        crossover_rate=settings.crossover_rate,
        mutation_rate=settings.mutation_rate,
        fitness=_by_rank,
        budget=budget,
    )


def _by_rank(objective: Floats, violation: Floats) -> Floats:
    """Costs differ by a few per cent, so a wheel sized by cost would hardly select at all."""
    keys = np.column_stack([round_significant(violation), round_significant(objective)])
    _, place, ties = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return (len(keys) - np.cumsum(ties) + (ties + 1) / 2)[place]
