from functools import partial

import numpy as np
import pytest

from distplan.exercises import check
from distplan.search.problem import Problem, Scorer, SearchResult
from distplan.search.runs import Benchmark, Runs
from distplan.search.solution import Solution


def runs(objectives, budget=3000, batch=50):
    """Runs that reach these objectives in their first batch. The optimum is 1."""
    spent = np.array([batch])
    results = [SearchResult(np.zeros(1), each, 0, spent, np.array([each])) for each in objectives]
    return Runs(tuple(results), 1.0, budget)


def search(problem, rng, budget, crossover=True, elitism=True):
    score = Scorer(problem, budget)
    score(np.array([[2 + (not crossover) + 5 * (not elitism)]]))
    return score.result()


TOY = Benchmark(
    problem=Problem([1], [9], lambda genes: (1.0 * genes[:, 0], np.zeros(len(genes)))),
    optimum=Solution(plan=None, objective=1.0, feasible=True, complete=True),
    budget=1,
    algorithm="toy",
    search=search,
)
PARTS = "crossover", "elitism"
WITHOUT = {part: TOY.enter(part, partial(search, **{part: False}), seeds=10) for part in PARTS}
HALF, LOCAL = runs([1.0, 2.0] * 15), runs([1.5, 3.0])


def stepwise(p):
    return np.minimum(p * (len(p) - p.argsort().argsort()), 1)


@pytest.mark.parametrize(
    ("label", "answers", "hint"),
    [
        ("none", (299,), "each side"),
        ("many", (0.35, stepwise), "do not simply add"),
        ("many", (0.302, stepwise), "may not fall"),
        ("many", (0.302, lambda p: np.minimum(len(p) * p, 1)), "Only the smallest"),
        ("restart", (HALF, 0.5**3), "observed share"),
        ("chen", (TOY, WITHOUT, "crossover"), "larger gaps"),
        ("chen", (TOY, dict.fromkeys(PARTS, TOY.enter(seeds=10)), "elitism"), "set to False"),
        ("chen", (TOY, dict.fromkeys(PARTS, ...), "elitism"), "Not answered"),
        ("fair", (LOCAL, {15: runs([2.0], 2000, 15), 50: HALF}, [0, 0]), "whole of"),
        ("fair", (LOCAL, {15: HALF, 50: HALF}, [0, 0]), "another population"),
        ("fair", (LOCAL, {15: runs([4.0], batch=15), 50: HALF}, [1, 0.25]), "local search wins"),
    ],
)
def test_a_typical_slip_gets_its_hint(label, answers, hint):
    feedback = check(f"contest-{label}", *answers)
    assert not feedback and hint in feedback.text


def test_the_checks_follow_the_runs_that_they_are_given():
    assert check("contest-chen", TOY, WITHOUT, "elitism")
    assert check("contest-fair", LOCAL, {15: runs([4.0], batch=15), 50: HALF}, [0, 0.75])
