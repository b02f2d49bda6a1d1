"""Many seeded runs of each method, and how far each run stands from the optimum."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from zlib import crc32

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Floats
from distplan._repeat import check_executor, repeat
from distplan.errors import InputError
from distplan.papers import STUDY_OF
from distplan.papers.contest.arenas import TOLERANCE, Arena, arena
from distplan.search.local import local_search, random_search
from distplan.search.problem import SearchResult
from distplan.search.stock import stock_search

METHODS = PAPER, LOCAL, STOCK, RANDOM = "paper's", "local search", "pymoo", "random search"
SEEDS = 30
#: pymoo's own work costs several times as much as our evaluations, so its runs are this short.
SPRINT = 2000
# Runs in one task share the problem's memory of the plans that it has met.
_RUNS_A_TASK = 15

Search = Callable[..., SearchResult]
_RIVALS: dict[str, Search] = {LOCAL: local_search, STOCK: stock_search, RANDOM: random_search}


@dataclass(frozen=True, eq=False)
class Runs:
    """One method on one problem, from several seeds. A run ends early only at the optimum."""

    results: tuple[SearchResult, ...]
    optimum: float
    budget: int

    def gaps(self, evaluations: ArrayLike | None = None) -> Floats:
        """Each run's excess over the optimum, as a share of it, after so many evaluations.

        By default, after all of them. It is infinite until the run has met a feasible plan.
        """
        spent = np.asarray(self.budget if evaluations is None else evaluations)
        if (spent > self.budget).any():
            raise InputError(f"These runs stopped at {self.budget} evaluations: ask for no more.")
        best = [
            np.append(np.inf, run.history)[np.searchsorted(run.evaluations, spent, "right")]
            for run in self.results
        ]
        gaps = np.array(best) / self.optimum - 1
        # Rounded, so that two runs that end at one plan tie on every processor.
        return np.where(np.abs(gaps) <= TOLERANCE, 0.0, np.round(gaps, 6))

    @property
    def arrivals(self) -> Floats:
        """How many evaluations each run took to reach the optimum; infinite if it never did."""
        goal = self.optimum * (1 + TOLERANCE)
        return np.array(
            [np.where(run.history <= goal, run.evaluations, np.inf).min() for run in self.results]
        )


def run_method(
    field: Arena,
    search: Search,
    name: str,
    *,
    seeds: int = SEEDS,
    budget: int | None = None,
    executor: Executor | None = None,
) -> Runs:
    """Run ``search(problem, rng=, budget=)`` once for each seed, by default on the paper's budget.

    The name picks the random streams, so methods of different names are independent samples.
    """
    budget = field.budget if budget is None else budget
    return _run_all([_Entrant(field, search, name, budget)], seeds, executor)[0]


def hold_contest(
    papers: Iterable[str] = STUDY_OF,
    *,
    seeds: int = SEEDS,
    stock_budget: int | None = SPRINT,
    executor: Executor | None = None,
) -> dict[str, dict[str, Runs]]:
    """For each paper, the runs of the four methods, and of the paper's ``"without <improvement>"``.

    Args:
        papers: Their keys.
        seeds: The runs of each method. More seeds add runs, and leave the first ones as they were.
        stock_budget: Where pymoo stops. None gives it the paper's budget, as the others have.
        executor: Where to run. By default, in this process. The results are the same.
    """
    check_executor(executor)
    keys, entrants = [], []
    for key in [papers] if isinstance(papers, str) else papers:
        field = arena(key)
        searches: dict[str, Search] = {PAPER: field.search, **_RIVALS}
        for name, switches in field.improvements.items():
            searches[f"without {name}"] = partial(field.search, **switches)
        for name, search in searches.items():
            budget = field.budget if name != STOCK or stock_budget is None else stock_budget
            keys.append(key)
            entrants.append(_Entrant(field, search, name, budget))
    results: dict[str, dict[str, Runs]] = {key: {} for key in keys}
    for key, entrant, runs in zip(keys, entrants, _run_all(entrants, seeds, executor), strict=True):
        results[key][entrant.name] = runs
    return results


@dataclass(frozen=True)
class _Entrant:
    field: Arena
    search: Search
    name: str
    budget: int


def _run_all(entrants: list[_Entrant], seeds: int, executor: Executor | None) -> list[Runs]:
    for name, count in ("seeds", seeds), *(("budget", entrant.budget) for entrant in entrants):
        if not isinstance(count, int | np.integer) or count < 1:
            raise InputError(f"{name} is {count!r}: give a whole number, at least 1.")
    batches = [
        range(seeds)[first : first + _RUNS_A_TASK] for first in range(0, seeds, _RUNS_A_TASK)
    ]
    tasks = [(entrant, batch) for entrant in entrants for batch in batches]
    found = chain.from_iterable(repeat(_run_batch, tasks, executor, "Racing"))
    return [Runs(tuple(islice(found, seeds)), e.field.optimum, e.budget) for e in entrants]


def _run_batch(task: tuple[_Entrant, range]) -> list[SearchResult]:
    entrant, seeds = task
    rngs = (np.random.default_rng([crc32(entrant.name.encode()), seed]) for seed in seeds)
    return [entrant.search(entrant.field.problem, rng=rng, budget=entrant.budget) for rng in rngs]
