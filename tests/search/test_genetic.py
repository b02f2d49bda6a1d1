from functools import partial

import numpy as np
import pytest

from distplan.errors import InputError
from distplan.search.genetic import (
    Breeder,
    genetic_search,
    one_point_crossover,
    reciprocal_fitness,
    reset_mutation,
    roulette,
)
from distplan.search.problem import Problem

TARGET = np.array([1, 6, 3, 0])
RATES = {"population": 20, "generations": 60, "crossover_rate": 0.8, "mutation_rate": 0.1}


def bowl(genes):
    return 1.0 + ((genes - TARGET) ** 2).sum(axis=1), np.zeros(len(genes))


def box(evaluate=bowl):
    return Problem(np.zeros(4, dtype=np.int64), np.full(4, 7), evaluate)


def test_it_finds_the_bottom_of_a_bowl_and_repeats_with_its_seed():
    first, again, other = (
        genetic_search(box(), np.random.default_rng(seed), **RATES) for seed in (0, 0, 1)
    )
    assert first.genes.tolist() == TARGET.tolist()
    assert len(first.history) == 61
    assert first.history.tolist() == again.history.tolist() != other.history.tolist()


def test_a_feasible_candidate_beats_a_better_infeasible_one():
    def fenced(genes):
        return bowl(genes)[0], np.maximum(3.0 - genes[:, 0], 0.0)

    found = genetic_search(box(fenced), np.random.default_rng(0), **RATES)
    assert (found.genes.tolist(), found.violation) == ([3, 6, 3, 0], 0)


@pytest.mark.parametrize("budget", [7, 20, 333, 2000])
def test_a_budget_is_spent_exactly(budget):
    seen = []

    def counted(genes):
        seen.append(len(genes))
        return bowl(genes)

    found = genetic_search(box(counted), np.random.default_rng(0), budget=budget, **RATES)
    assert sum(seen) == found.evaluations[-1] == budget


def test_the_wheel_follows_fitness_and_skips_the_worthless():
    rng = np.random.default_rng(0)
    fitness = reciprocal_fitness(np.array([1, 3, np.inf, 1.5]), np.array([0, 0, np.inf, 1]))
    shares = np.bincount(roulette(fitness, 50_000, rng)) / 50_000
    assert shares == pytest.approx([0.6, 0.2, 0, 0.2], abs=0.01)
    assert set(roulette(np.array([0, np.nan, -1]), 100, rng)) == {0, 1, 2}


def test_crossover_swaps_a_tail_that_is_neither_empty_nor_whole():
    zeros = np.zeros((200, 5), dtype=np.int64)
    first, second = one_point_crossover(zeros, zeros + 1, np.random.default_rng(0))
    assert (first + second == 1).all()
    assert (np.diff(first) >= 0).all()
    assert set(first.sum(axis=1)) == {1, 2, 3, 4}


def test_a_generation_keeps_its_elites_and_leaves_its_parents_alone():
    rng, problem = np.random.default_rng(0), box()
    genes = problem.sample(9, rng)
    before = genes.copy()
    mutation = partial(reset_mutation, problem)
    breed = Breeder(crossover_rate=1, mutation_rate=1, mutation=mutation, elites=2)
    children = breed(genes, *bowl(genes), rng)
    assert children.shape == genes.shape
    assert bowl(children[:2])[0].tolist() == sorted(bowl(genes)[0])[:2]
    assert (genes == before).all()


def test_swapped_operators_keep_what_they_preserve():
    def permutations_only(genes):
        assert (np.sort(genes) == np.sort(TARGET)).all()
        return bowl(genes)

    found = genetic_search(
        box(permutations_only),
        np.random.default_rng(0),
        start=lambda size, rng: rng.permuted(np.tile(TARGET, (size, 1)), axis=1),
        crossover=lambda first, second, rng: (second, first),
        mutation=lambda genes, rate, rng: rng.permuted(genes, axis=1),
        **RATES,
    )
    assert found.objective == 1


def test_a_population_of_elites_is_refused():
    with pytest.raises(InputError, match="elites"):
        genetic_search(box(), np.random.default_rng(0), elites=20, **RATES)
