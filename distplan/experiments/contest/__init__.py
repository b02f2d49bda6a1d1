"""Each paper's algorithm on its own problem, beside three baselines and the proved optimum."""

from collections.abc import Iterable
from concurrent.futures import Executor

import numpy as np

from distplan._progress import track
from distplan._repeat import check_executor
from distplan.runner.registry import load_paper, paper_keys
from distplan.search import local_search, pymoo_search, random_search
from distplan.search.problem import Problem, SearchResult
from distplan.search.runs import PAPER, SEEDS, Benchmark, Entrant, Runs, Search, run_all
from distplan.search.statistics import compare_runs, holm, median_interval

__all__ = [
    "benchmark",
    "compare_runs",
    "differential_evolution",
    "hold_contest",
    "holm",
    "median_interval",
]

LOCAL, PYMOO, RANDOM = "local search", "pymoo", "random search"
METHODS = PAPER, LOCAL, PYMOO, RANDOM
#: pymoo's own work costs several times as much as our evaluations, so its runs are this short.
PYMOO_BUDGET = 2000


def benchmark(key: str) -> Benchmark:
    """The problem of the paper with this key, at the book's settings."""
    paper = load_paper(key)
    return paper.rebuild(paper.settings).benchmark


def differential_evolution(
    problem: Problem, rng: np.random.Generator, *, budget: int, population: int = 50
) -> SearchResult:
    """An algorithm off the shelf: pymoo's, with its default operators."""
    from pymoo.algorithms.soo.nonconvex.de import DE

    return pymoo_search(problem, rng, DE(pop_size=population), budget=budget)


def hold_contest(
    papers: Iterable[str] | None = None,
    *,
    seeds: int = SEEDS,
    pymoo_budget: int | None = PYMOO_BUDGET,
    executor: Executor | None = None,
) -> dict[str, dict[str, Runs]]:
    """For each paper, the runs of the four methods, and of the paper's ``"without <improvement>"``.

    Args:
        papers: Their keys. By default, all.
        seeds: The runs of each method. More seeds add runs, and leave the first ones as they were.
        pymoo_budget: Where pymoo stops. None gives it the paper's budget, as the others have.
        executor: Where to run. By default, in this process. The results are the same.
    """
    check_executor(executor)
    keys = [papers] if isinstance(papers, str) else list(papers or paper_keys())
    entrants: dict[tuple[str, str], Entrant] = {}
    for key in track(keys, "Proving the optima"):
        field = benchmark(key)
        searches: dict[str, Search] = {
            PAPER: field.search,
            LOCAL: local_search,
            PYMOO: pymoo_search,
            RANDOM: random_search,
        }
        searches |= {f"without {name}": field.without(name) for name in field.improvements}
        for name, search in searches.items():
            budget = pymoo_budget if name == PYMOO else None
            entrants[key, name] = field.entrant(name, search, seeds=seeds, budget=budget)
    results: dict[str, dict[str, Runs]] = {key: {} for key in keys}
    for (key, name), runs in zip(entrants, run_all([*entrants.values()], executor), strict=True):
        results[key][name] = runs
    return results
