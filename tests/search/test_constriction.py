import numpy as np
import pytest

from distplan.errors import InputError
from distplan.search.constriction import constriction_factor, constriction_swarm
from distplan.search.problem import Problem

TARGET = np.array([-40, 0, 7, 50, 23, -50])


def bowl(violation=lambda genes: np.zeros(len(genes)), seen=None):
    def evaluate(genes):
        if seen is not None:
            seen.append(genes)
        return ((genes - TARGET) ** 2).sum(axis=1).astype(float), violation(genes)

    return Problem(np.full(6, -50), np.full(6, 50), evaluate)


def fly(problem, seed=0, **options):
    options = {"particles": 30, "iterations": 100} | options
    return constriction_swarm(problem, np.random.default_rng(seed), **options)


def test_the_factor_is_clerc_and_kennedys():
    assert constriction_factor(2.05, 2.05) == pytest.approx(0.72984, abs=5e-6)
    with pytest.raises(InputError, match="more than 4"):
        constriction_factor(2, 2)


@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_an_optimum_on_the_edge_without_leaving_the_box(seed):
    seen = []
    assert (fly(bowl(seen=seen), seed).genes == TARGET).all()
    assert np.abs(seen).max() == 50


def test_constriction_is_what_makes_the_swarm_settle():
    def last_spread(constricted):
        seen = []
        fly(bowl(seen=seen), constricted=constricted)
        return seen[-1].std(axis=0).max()

    assert last_spread(True) < 2 < 20 < last_spread(False)


def test_a_feasible_candidate_beats_a_cheaper_one():
    result = fly(bowl(lambda genes: np.maximum(genes[:, 2] + 10.0, 0)))
    assert (result.genes[2], result.violation) == (-10, 0)


def test_evaluations_follow_the_iterations_or_the_budget():
    assert fly(bowl(), iterations=4).evaluations[-1] == 150
    assert fly(bowl(), iterations=4, budget=1001).evaluations[-1] == 1001
    assert fly(bowl(), budget=7).evaluations[-1] == 7


def test_a_seed_repeats_and_another_differs():
    a, b, c = (fly(bowl(), seed, iterations=5).history.tolist() for seed in (1, 1, 2))
    assert a == b != c
