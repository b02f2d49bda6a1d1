"""Keeping score, and the searches that need nothing but a problem."""

import itertools

import numpy as np
import pytest

from distplan.search.adaptive import adaptive_inertia, adaptive_swarm, learning_factor
from distplan.search.local import local_search, random_search
from distplan.search.problem import Problem, Scorer, ranking


def bowl(genes):
    """Least at (7, -3, 40), which the constraint on the first gene rules out."""
    objective = ((genes - [7, -3, 40]) ** 2).sum(axis=1) + 1.0
    return objective, np.maximum(genes[:, 0] - 5.0, 0)


BOWL = Problem(np.array([0, -10, 0]), np.array([10, 10, 100]), bowl)


def swarm(problem, rng, budget):
    return adaptive_swarm(problem, rng, particles=20, iterations=1000, budget=budget)


def test_feasible_ranks_first_and_the_last_bit_decides_nothing():
    objective = np.array([0.0, 2.0, np.nextafter(2.0, 0), 1.0])
    assert ranking(objective, np.array([0.1, 0, 0, 0])).tolist() == [3, 1, 2, 0]


def test_nan_never_wins_and_nothing_past_the_budget_counts():
    values = np.array([np.nan, 5.0, 4.0, 1.0])
    score = Scorer(
        Problem(np.array([0]), np.array([3]), lambda g: (values[g[:, 0]], 0.0 * g[:, 0])), 3
    )
    score(np.array([[0]]))
    score(np.array([[1], [2], [3]]))
    result = score.result()
    assert (result.genes.tolist(), result.objective) == ([2], 4.0)
    assert (result.evaluations.tolist(), result.history.tolist()) == ([1, 3], [np.inf, 4.0])


@pytest.mark.parametrize("search", [local_search, swarm])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_optimum_that_brute_force_finds(search, seed):
    everything = np.array(list(itertools.product(range(11), range(-10, 11), range(101))))
    best = everything[ranking(*bowl(everything))[0]]
    assert search(BOWL, np.random.default_rng(seed), budget=2000).genes.tolist() == best.tolist()


@pytest.mark.parametrize("search", [local_search, random_search, swarm])
def test_it_keeps_to_the_box_and_the_budget_and_repeats(search):
    def candidates(seed):
        seen = []
        spy = Problem(
            BOWL.lower, BOWL.upper, lambda genes: (seen.append(genes.copy()), bowl(genes))[1]
        )
        search(spy, np.random.default_rng(seed), budget=333)
        return np.concatenate(seen)

    seen = candidates(0)
    assert len(seen) == 333
    assert ((seen >= BOWL.lower) & (seen <= BOWL.upper)).all()
    assert np.array_equal(seen, candidates(0))
    assert not np.array_equal(seen, candidates(1))


@pytest.mark.parametrize("search", [local_search, random_search, swarm])
def test_a_box_of_one_point_is_searched(search):
    point = np.array([1, 2, 3])
    result = search(Problem(point, point, bowl), np.random.default_rng(0), budget=100)
    assert result.genes.tolist() == [1, 2, 3]


def test_the_swarm_schedules_follow_their_equations():
    factors = [learning_factor(2.0, 0.5, progress) for progress in (0, 0.25, 0.5, 1)]
    assert factors == pytest.approx([2.0, 1.5, 1.25, 0.5])
    inertia = adaptive_inertia(np.array([0.0, 0.0, 3.0, 5.0]), 0.4, 0.9)
    assert inertia == pytest.approx([0.9, 0.9, 0.9 - 0.5 / 3, 0.4])
    assert adaptive_inertia(np.ones(3), 0.4, 0.9).tolist() == [0.9] * 3
