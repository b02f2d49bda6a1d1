"""Many seeded runs of a search method, and how far each stands from the optimum."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Floats
from distplan._repeat import repeat
from distplan.errors import DistplanError, InputError
from distplan.search.problem import Problem, SearchResult, best_after
from distplan.search.solution import Solution

#: A run is at the optimum within this share of it, which is as fine as the proofs are.
TOLERANCE = 1e-6
SEEDS = 30
#: The name of a paper's own algorithm among its rivals.
PAPER = "paper's"
# Runs in one task share the problem's memory of the plans that it has met.
_RUNS_A_TASK = 15

Search = Callable[..., SearchResult]
"""Called as ``search(problem, rng=, budget=)``."""


@dataclass(frozen=True, eq=False)
class Runs:
    """One method on one problem, from several seeds. A run ends early only at the optimum."""

    results: tuple[SearchResult, ...]
    optimum: float
    budget: int

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[SearchResult]:
        return iter(self.results)

    def best_after(self, evaluations: ArrayLike | None = None) -> Floats:
        """Each run's best feasible objective after so many evaluations; by default, after all."""
        spent = np.asarray(self.budget if evaluations is None else evaluations)
        if (spent > self.budget).any():
            raise InputError(f"These runs stopped at {self.budget} evaluations: ask for no more.")
        return np.array([best_after(run, spent) for run in self.results])

    def gaps(self, evaluations: ArrayLike | None = None) -> Floats:
        """The excess of that over the optimum, as a share of it; infinite with no feasible plan."""
        gaps = self.best_after(evaluations) / self.optimum - 1
        # Rounded, so that two runs that end at one plan tie on every processor.
        return np.where(np.abs(gaps) <= TOLERANCE, 0.0, np.round(gaps, 6))

    @property
    def arrivals(self) -> Floats:
        """How many evaluations each run took to reach the optimum; infinite if it never did."""
        goal = self.optimum * (1 + TOLERANCE)
        reached = (np.where(run.history <= goal, run.evaluations, np.inf) for run in self.results)
        return np.array([evaluations.min() for evaluations in reached])


class Entrant(NamedTuple):
    """One method on one problem, with a generator for each of its runs."""

    problem: Problem
    optimum: float
    search: Search
    budget: int
    rngs: Sequence[np.random.Generator]


def run_all(entrants: Sequence[Entrant], executor: Executor | None = None) -> list[Runs]:
    """The runs of each entrant. They are the same wherever they are made."""
    size = 1 if executor is None else _RUNS_A_TASK
    tasks = [
        entrant._replace(rngs=entrant.rngs[first : first + size])
        for entrant in entrants
        for first in range(0, len(entrant.rngs), size)
    ]
    found = chain.from_iterable(repeat(_run, tasks, executor, "Repeating the search"))
    return [Runs(tuple(islice(found, len(e.rngs))), e.optimum, e.budget) for e in entrants]


@dataclass(frozen=True, eq=False, kw_only=True)
class Benchmark:
    """A problem with its optimum, and the algorithm that a paper runs on it.

    Attributes:
        problem: What to minimise.
        optimum: The exact method's answer.
        budget: The evaluations in one run of the paper's algorithm.
        algorithm: The name of that algorithm.
        search: Runs it, with any switches as keywords.
        improvements: What the paper adds, each with the switches that take it away.
    """

    problem: Problem
    optimum: Solution[object]
    budget: int
    algorithm: str
    search: Search
    improvements: Mapping[str, Mapping[str, bool]] = field(default_factory=dict)

    def without(self, improvement: str) -> Search:
        """The paper's algorithm, less one of its improvements."""
        return partial(self.search, **self.improvements[improvement])

    def repeat(
        self, rngs: Sequence[np.random.Generator], search: Search | None = None, **options: Any
    ) -> Runs:
        """Run a method here, once with each generator. By default it is the paper's own."""
        return run_all([self._entrant(rngs, search, **options)])[0]

    def enter(self, name: str = PAPER, search: Search | None = None, **options: Any) -> Runs:
        """Make the runs of an ``entrant`` here."""
        return run_all([self.entrant(name, search, **options)])[0]

    def entrant(
        self, name: str, search: Search | None, *, seeds: int = SEEDS, budget: int | None = None
    ) -> Entrant:
        """A method in a contest, which needs the optimum to be proved.

        The name picks the random streams, so methods of different names are independent samples.
        """
        _check_count("seeds", seeds)
        if not self.optimum.proved:
            raise DistplanError(
                f"A contest needs a proved optimum, and this one is {self.optimum.optimality}."
            )
        rngs = [np.random.default_rng([crc32(name.encode()), seed]) for seed in range(seeds)]
        return self._entrant(rngs, search, budget=budget)

    def _entrant(
        self,
        rngs: Sequence[np.random.Generator],
        search: Search | None,
        *,
        budget: int | None = None,
        stop_early: bool = True,
    ) -> Entrant:
        """With ``stop_early``, a run ends at a proved optimum, as the rest could change nothing."""
        budget = self.budget if budget is None else budget
        _check_count("budget", budget)
        problem, optimum = self.problem, self.optimum.objective
        if stop_early and self.optimum.proved:
            problem = replace(problem, good_enough=optimum * (1 + TOLERANCE))
        return Entrant(problem, optimum, search or self.search, budget, rngs)


def _run(entrant: Entrant) -> list[SearchResult]:
    # Copies, because an executor may run a task twice.
    rngs = deepcopy(entrant.rngs)
    return [entrant.search(entrant.problem, rng=rng, budget=entrant.budget) for rng in rngs]


def _check_count(name: str, count: int) -> None:
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"{name} is {count!r}: give a whole number, at least 1.")
