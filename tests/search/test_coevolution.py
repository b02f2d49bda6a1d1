from itertools import combinations, product

import numpy as np
import pytest

from distplan.errors import InputError
from distplan.search.coevolution import (
    Block,
    coevolve,
    count_crossover,
    draw_blocks,
    mutate_blocks,
)
from distplan.search.memory import Memory
from distplan.search.problem import Problem

BLOCKS = Block(6, 2, 3), Block(5, 2, 2)
TARGET = np.array([0, 3, 0, 0, 1, 0, 2, 0, 0, 0, 1])
RATES = {"population": 12, "crossover_rate": 0.5, "mutation_rate": 0.4}


def distance(genes):
    return 1.0 + ((genes - TARGET) ** 2).sum(axis=1), np.zeros(len(genes))


def problem(evaluate=distance):
    return Problem(np.zeros(11, dtype=int), np.repeat([3, 2], [6, 5]), evaluate)


@pytest.mark.parametrize("seed", range(20))
def test_the_operators_keep_every_block_s_count(seed):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 9, size=3)
    blocks = [Block(n, rng.integers(0, n + 1), rng.integers(1, 5)) for n in lengths]
    parents = draw_blocks(blocks, 60, rng), draw_blocks(blocks, 60, rng)
    children = count_crossover(*parents, rng)
    np.testing.assert_array_equal(sum(children), sum(parents))
    mutants = mutate_blocks(blocks, np.concatenate(children), 0.7, rng)
    for block, part in zip(blocks, np.split(mutants, lengths.cumsum()[:-1], axis=1), strict=True):
        assert (np.count_nonzero(part, axis=1) == block.count).all()
        assert part.min() >= 0 and part.max() <= block.kinds


def test_crossover_draws_evenly_from_the_cuts_that_keep_the_count():
    first, second = np.array([1, 0, 2, 0, 0, 3]), np.array([0, 4, 5, 0, 6, 0])
    many = (np.tile(parent, (3000, 1)) for parent in (first, second))
    children, times = np.unique(
        count_crossover(*many, np.random.default_rng(0))[0], axis=0, return_counts=True
    )
    # Of the cuts after genes 2, 3 and 4, the last two give the same child.
    assert children.tolist() == [[1, 0, 2, 0, 6, 0], [1, 0, 5, 0, 6, 0]]
    np.testing.assert_allclose(times / 3000, [2 / 3, 1 / 3], atol=0.03)


def test_parents_with_no_such_cut_stay_as_they_are():
    parents = np.array([[1, 2, 0, 0]]), np.array([[0, 0, 3, 4]])
    np.testing.assert_array_equal(count_crossover(*parents, np.random.default_rng(0)), parents)


def test_a_mutation_moves_one_site_and_happens_at_its_rate():
    rng, block = np.random.default_rng(1), Block(10, 3, 6)
    genes = block.draw(4000, rng)
    changed = (block.mutate(genes, 0.08, rng) != genes).sum(axis=1)
    assert set(changed) == {0, 2}
    assert (changed > 0).mean() == pytest.approx(0.08, abs=0.015)


def test_every_chromosome_can_be_drawn():
    drawn = Block(4, 2, 2).draw(1000, np.random.default_rng(2))
    assert len(np.unique(drawn, axis=0)) == len(
        list(product(combinations(range(4), 2), range(2), range(2)))
    )


def test_it_finds_a_hidden_chromosome_and_a_seed_repeats():
    runs = [
        coevolve(problem(), BLOCKS, np.random.default_rng(3), generations=60, **RATES)
        for _ in range(2)
    ]
    np.testing.assert_array_equal(runs[0].genes, TARGET)
    np.testing.assert_array_equal(runs[0].history, runs[1].history)
    assert runs[0].evaluations[-1] == 2 * 12 * 61


def test_each_population_is_judged_beside_the_other_s_fittest():
    batches = []

    def evaluate(genes):
        batches.append(genes.copy())
        return distance(genes)

    coevolve(problem(evaluate), BLOCKS, np.random.default_rng(4), generations=5, **RATES)
    for turn in range(1, len(batches)):
        partner = slice(0, 6) if turn % 2 else slice(6, 11)
        fittest = batches[turn - 1][distance(batches[turn - 1])[0].argmin()]
        assert (batches[turn][:, partner] == fittest[partner]).all()


def test_a_budget_is_spent_exactly():
    found = coevolve(
        problem(), BLOCKS, np.random.default_rng(5), generations=1, budget=101, **RATES
    )
    assert found.evaluations[-1] == 101


def test_memory_gives_the_same_scores_and_works_each_out_once():
    asked = []
    memory = Memory(lambda genes: asked.extend(genes.tolist()) or distance(genes))
    rng = np.random.default_rng(6)
    pool = draw_blocks(BLOCKS, 15, rng)
    for _ in range(10):
        genes = pool[rng.integers(15, size=8)]
        np.testing.assert_array_equal(memory(genes), distance(genes))
    assert len(asked) == len(memory) == len(np.unique(asked, axis=0))


def test_blocks_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="cannot hold 4"):
        Block(3, 4, 2)
    with pytest.raises(InputError, match="11 genes"):
        coevolve(problem(), BLOCKS[:1], np.random.default_rng(0), generations=1, **RATES)
