"""Typical wrong answers to the exercises on Xie et al. get the hint that is meant for them."""

import numpy as np
import pytest

from distplan import search
from distplan.exercises import check
from distplan.exercises._xie import _household_day
from distplan.papers.xie import PAPER, operate, paper_search

CASE = PAPER.rebuild(PAPER.settings).cases["ieee33"]


def fails(hint, *arguments):
    feedback = check(*arguments)
    return feedback.sign == "✗" and hint in feedback.text


def test_counting():
    assert check("xie-count", [6, 4, 2], 8)
    assert fails("closes is an operation", "xie-count", [3, 2, 1], 4)
    assert fails("the one before it", "xie-count", [6, 8, 8], 8)
    assert fails("a return", "xie-count", [6, 4, 2], 4)


def test_the_break_even_price():
    assert fails("also lower the loss", "xie-no-generators", 0.41)
    day = CASE.day
    off, full = (operate(day, CASE.after.schedule, k * day.available_kw) for k in (0, 1))
    assert check("xie-no-generators", 0.41 + 0.65 * (full.loss_kwh - off.loss_kwh) / full.dg_kwh)
    assert fails("full output", "xie-no-generators", (full.cost - off.cost) / 7859.8)


def test_one_harmony_at_a_time():
    single = PAPER.settings.replace(improvisations=1)
    runs = [paper_search(CASE.problem, single, np.random.default_rng(k)) for k in range(5)]
    cost = np.mean([run.objective for run in runs])
    assert fails("Take away the optimum", "xie-one-harmony", cost)
    assert fails("just one harmony", "xie-one-harmony", 1.5)


def is_copy(memory, harmony):
    return harmony.tolist() in memory.tolist()


@pytest.mark.parametrize(
    ("enters", "hint"),
    [
        (lambda m, cs, h, c: c < cs.max() and not is_copy(m, h), None),
        (lambda m, cs, h, c: c < cs.max(), "A copy of a member"),
        (lambda m, cs, h, c: c <= cs.max() and not is_copy(m, h), "only ties"),
        (lambda m, cs, h, c: c < cs.min(), "not the best"),
        (lambda m, cs, h, c: not is_copy(m, h), "worse than all"),
        (lambda m, cs, h, c: c < cs.max() and h not in m, "all its genes"),
    ],
)
def test_the_memory_update(enters, hint):
    def update(memory, costs, harmony, cost):
        if enters(memory, costs, harmony, cost):
            memory[costs.argmax()], costs[costs.argmax()] = harmony, cost
        return memory, costs

    assert fails(hint, "xie-update", update) if hint else check("xie-update", update)


def test_the_memory_comes_back_with_its_costs():
    assert fails("as a pair", "xie-update", lambda memory, *_: memory)


def least(cost, price, most, row=0):
    """By recursion, which shares nothing with the check."""
    if not cost.size:
        return 0.0
    rows = range(len(cost)) if most else [row]
    rest = (least(cost[:, 1:], price, most - (new != row), new) for new in rows)
    return min(price[row, new] + cost[new, 0] + r for new, r in zip(rows, rest, strict=True))


def test_the_capped_programme():
    def first_is_free(cost, price, most):
        return min(price[0, u] + cost[u, 0] + least(cost[:, 1:], price, most, u) for u in range(4))

    assert check("xie-capped", least)
    assert fails("no effect", "xie-capped", lambda cost, price, _: least(cost, price, 5))
    assert fails("as the day begins", "xie-capped", first_is_free)


@pytest.mark.slow
def test_the_gain_is_over_the_best_fixed_configuration():
    left_alone, _, best = _household_day()
    assert fails("not with no switching", "xie-real-day", left_alone - best)
    assert fails("not nothing", "xie-real-day", 0.0)


@pytest.mark.slow
def test_the_project():
    assert fails("your mean objective", "xie-project", lambda problem, rng: problem.lower)
    assert fails("allowed", "xie-project", lambda p, rng: search.random_search(p, rng, budget=1501))
