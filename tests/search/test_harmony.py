import numpy as np
import pytest

from distplan.errors import InputError
from distplan.search import harmony
from distplan.search.harmony import harmony_search, improvise
from distplan.search.problem import Problem

TARGET = np.array([3, -2, 7, 0])
OPTIONS = {"memory_size": 20, "iterations": 40, "recall_rate": 0.9, "adjust_rate": 0.3}


def bowl(limit=np.inf):
    def evaluate(genes):
        return ((genes - TARGET) ** 2.0).sum(axis=1), np.maximum(genes[:, 2] - limit, 0.0)

    return Problem(np.full(4, -10), np.full(4, 10), evaluate)


@pytest.mark.parametrize("seed", range(5))
def test_finds_the_bottom_of_a_bowl_and_respects_a_constraint(seed):
    free = harmony_search(bowl(), np.random.default_rng(seed), **OPTIONS)
    held = harmony_search(bowl(limit=5), np.random.default_rng(seed), **OPTIONS)
    assert free.genes.tolist() == TARGET.tolist()
    assert (held.genes.tolist(), held.violation) == ([3, -2, 5, 0], 0)
    assert len(free.history) == 41


def test_genes_are_recalled_nudged_and_drawn_at_the_stated_rates():
    wide = Problem(np.full(2, -(10**6)), np.full(2, 10**6), bowl().evaluate)
    rates = {"recall_rate": 0.8, "adjust_rate": 0.25, "bandwidth": 2}
    new = improvise(wide, np.zeros((5, 2), int), 50_000, np.random.default_rng(0), **rates)
    shares = [(new == value).mean() for value in range(-3, 4)]
    assert shares == pytest.approx([0, 0.05, 0.05, 0.6, 0.05, 0.05, 0], abs=0.005)


def test_a_nudge_stays_in_the_box():
    rates = {"recall_rate": 1, "adjust_rate": 1, "bandwidth": 3}
    new = improvise(bowl(), np.array([[10, -10, 10, -10]]), 200, np.random.default_rng(0), **rates)
    assert np.abs(new).max() == 10


def test_rates_follow_equations_34_and_35(monkeypatch):
    rates = []

    def spy(*args, **options):
        rates.append((options["recall_rate"], options["adjust_rate"]))
        return improvise(*args, **options)

    monkeypatch.setattr(harmony, "improvise", spy)
    drifting = {"recall_rate": (0.95, 0.65), "adjust_rate": (0.25, 0.55)}
    harmony_search(bowl(), np.random.default_rng(0), **OPTIONS | drifting)
    k = np.arange(1, 41)
    assert np.allclose(rates, np.column_stack([0.95 - k * 0.3 / 40, 0.25 + k * 0.3 / 40]))


@pytest.mark.parametrize(("budget", "batch"), [(7, None), (20, None), (133, None), (61, 1)])
def test_spends_exactly_the_budget(budget, batch):
    result = harmony_search(bowl(), np.random.default_rng(0), budget=budget, batch=batch, **OPTIONS)
    assert result.evaluations[-1] == budget


@pytest.mark.parametrize(
    "bad", [{"memory_size": 0}, {"bandwidth": 0}, {"recall_rate": 1.2}, {"adjust_rate": (0, -1)}]
)
def test_names_a_bad_option(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        harmony_search(bowl(), np.random.default_rng(0), **OPTIONS | bad)
