"""Typical wrong answers fail with the hint that is meant for them."""

import numpy as np
import pytest

from distplan.exercises import check
from distplan.papers.jiang import PAPER


def fails(hint, label, *answers):
    feedback = check(label, *answers)
    return feedback.sign == "✗" and hint in feedback.text


@pytest.mark.parametrize(
    ("hint", "label", "answers"),
    [
        ("sites alone", "jiang-count", (35_960, 0.00167)),
        ("add up to the total", "jiang-count", (35_960 * 6**4, 0.00167)),
        ("plants must meet", "jiang-count", (35_960 * 35, 35 / 6**4)),
        ("percentage", "jiang-count", (35_960 * 35, 0.167)),
        ("lower loss", "jiang-roulette", (17 / 18, 0.969)),
        ("a probability", "jiang-roulette", (18 / 35, 0.969)),
        ("not steps", "jiang-roulette", (18 / 17, (40 / 17 - 0.5) / (40 / 18))),
    ],
)
def test_a_slip_in_arithmetic_is_named(hint, label, answers):
    assert fails(hint, label, *answers)


def mutation(least=1, spare=0, carry=0.5, resize=False):
    def mutate(genes, sizes, rng):
        one, other = rng.choice(np.flatnonzero(genes), 2, replace=False)
        if rng.random() < carry:
            size = rng.integers(1, sizes + 1) if resize else genes[one]
            genes[[one, rng.choice(np.flatnonzero(genes == 0))]] = 0, size
        elif genes[one] > least and genes[other] < sizes + spare:
            genes[[one, other]] += -1, 1
        return genes

    return mutate


@pytest.mark.parametrize(
    ("hint", "slip"),
    [
        ("vanished", {"least": 0}),
        ("largest size", {"spare": 1}),
        ("total has changed", {"resize": True}),
        ("No site ever moved", {"carry": 0}),
        ("No step", {"carry": 1}),
    ],
)
def test_a_faulty_mutation_is_told_what_it_broke(hint, slip):
    assert fails(hint, "jiang-transfer", mutation(**slip))


def test_a_mutation_may_be_written_in_another_way_than_the_solution():
    assert check("jiang-transfer", mutation())


@pytest.mark.slow
def test_the_wrong_pair_of_plans_is_named():
    book = PAPER.rebuild(PAPER.settings)
    confined = book.varied(station_candidate_buses=(2, 4, 12, 25), min_rating_a=100.0)
    assert fails("confined stations", "jiang-apart", confined.best.objective - book.best.objective)


@pytest.mark.slow
def test_a_search_must_end_feasible_and_ahead():
    def fixed(*genes):
        return lambda problem, rng: genes

    places = 0, 1, 17, 18, 5, 12, 22, 29
    assert fails("breaks a limit", "jiang-project", fixed(*places, 6, 6, 6, 6, 3, 3, 2, 2))
    poor = 0, 1, 2, 3, 0, 1, 2, 3
    assert fails("your mean objective", "jiang-project", fixed(*poor, 5, 5, 5, 5, 3, 3, 2, 2))
