from itertools import combinations, product

import numpy as np
import pytest

from distplan.studies.reconfiguration import _schedule
from distplan.studies.reconfiguration._rules import SwitchRules, operations
from distplan.studies.reconfiguration._schedule import best_schedule

OPEN_SETS = np.array(list(combinations(range(5), 2)))
HOURS = 4
SCHEDULES = np.array(list(product(range(len(OPEN_SETS)), repeat=HOURS)))
IS_OPEN = (OPEN_SETS[:, :, None] == np.arange(5)).any(axis=1)


def every_schedule(cost, start, rules):
    """The cost of each of the 10,000 schedules, infinite where it breaks a cap."""
    states = IS_OPEN[np.column_stack([np.full(len(SCHEDULES), start), SCHEDULES])]
    moves = states[:, 1:] != states[:, :-1]
    allowed = (
        (moves.sum(axis=(1, 2)) <= rules.per_day)
        & (moves.sum(axis=1).max(axis=1) <= rules.per_switch)
        & (moves.any(axis=2).sum(axis=1) <= rules.reconfigurations)
    )
    total = cost[SCHEDULES, np.arange(HOURS)].sum(axis=1) + rules.cost * moves.sum(axis=(1, 2))
    return np.where(allowed, total, np.inf)


def random_case(seed):
    rng = np.random.default_rng(seed)
    cost = rng.integers(0, 4, (10, HOURS)) * 1.0 if seed % 3 == 0 else rng.random((10, HOURS)) * 9
    caps = (
        rng.choice([0, 1, 1, 2, 2, 9]),
        rng.choice([1, 4, 7, 10, 99]),
        rng.choice([0, 1, 2, 3, 9]),
    )
    return cost, int(rng.integers(10)), SwitchRules(rng.choice([0, 0.1, 1]), *map(int, caps))


@pytest.mark.slow
@pytest.mark.parametrize("shortlist", [1, 40])
def test_agrees_with_brute_force_under_any_caps(monkeypatch, shortlist):
    monkeypatch.setattr(_schedule, "_SHORTLIST", shortlist)  # With 1, the bounds do the work.
    for seed in range(80):
        cost, start, rules = random_case(seed)
        totals = every_schedule(cost, start, rules)
        best = best_schedule(cost, OPEN_SETS, start, rules)
        assert best.proved
        assert best.objective == pytest.approx(totals.min(), abs=1e-7)
        assert totals[np.ravel_multi_index(best.plan, [10] * HOURS)] == pytest.approx(
            best.objective
        )
        assert rules.allows(OPEN_SETS[start], OPEN_SETS[best.plan])


def test_no_schedule_goes_below_the_bound_of_a_configuration_it_uses():
    uses = (SCHEDULES[:, :, None] == np.arange(10)).any(axis=1)
    for seed in range(40):
        cost, start, rules = random_case(seed)
        least = np.where(uses, every_schedule(cost, start, rules)[:, None], np.inf).min(axis=0)
        table = _schedule._Table(cost, OPEN_SETS, start, rules)
        for landmarks in ([start], [start, 3], [start, 9, 4]):
            assert (table.bounds(np.arange(10), landmarks) <= least + 1e-7).all()
        if rules.per_switch >= HOURS:
            assert table.bounds(np.arange(10), list(range(10))).min() == pytest.approx(least.min())


def test_the_cap_per_switch_alone_stops_a_see_saw():
    cost = np.array([[9.0, 0, 9, 0], [0, 9, 0, 9]])
    open_sets = np.array([[0], [1]])
    free = best_schedule(cost, open_sets, 0, SwitchRules(0.5, 4, 99, 99))
    held = best_schedule(cost, open_sets, 0, SwitchRules(0.5, 2, 99, 99))
    assert (free.plan.tolist(), free.objective, held.objective) == ([1, 0, 1, 0], 4, 11)


def test_switching_only_at_given_hours():
    cost, start, _ = random_case(1)
    rules = SwitchRules(0.1, 3, 14, 3)
    held = (SCHEDULES[:, 0] == SCHEDULES[:, 1]) & (SCHEDULES[:, 1] == SCHEDULES[:, 2])
    best = best_schedule(cost, OPEN_SETS, start, rules, starts=(0, 3))
    assert best.objective == pytest.approx(every_schedule(cost, start, rules)[held].min())
    assert len(set(best.plan[:3])) == 1


def test_when_work_runs_out_it_claims_a_bound_and_no_proof(monkeypatch):
    monkeypatch.setattr(_schedule, "_MOST_NODES", 1)
    unproved = 0
    for seed in range(20):
        cost, start, _ = random_case(seed)
        rules = SwitchRules(0.0, 1, 99, 9)
        best = best_schedule(cost, OPEN_SETS, start, rules)
        least = every_schedule(cost, start, rules).min()
        assert best.bound - 1e-7 <= least <= best.objective + 1e-7
        unproved += not best.proved
    assert unproved


def test_counts_the_operations_of_the_printed_schedules():
    table_1 = np.array([[12, 22, 31, 33, 35], [10, 22, 31, 33, 35], [9, 22, 31, 33, 35]])
    moves = operations(np.arange(33, 38), table_1)
    assert moves.sum(axis=1).tolist() == [6, 2, 2]
    assert moves[:, 10].sum() == 2
