import numpy as np
import pytest

from distplan.studies.reactive_dispatch import exact
from tests.dispatch_cases import feasible_plans, small_dispatch

SEEDS = [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))]


@pytest.mark.parametrize("seed", SEEDS)
def test_branch_and_bound_agrees_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr(exact, "_LISTED", 4)  # Leaves the work to the relaxation.
    dispatch = small_dispatch(seed)
    least = feasible_plans(dispatch)[1].min(initial=np.inf)
    found = exact.branch_and_bound(dispatch, 0 * dispatch.steps, max_boxes=2000)
    assert found.complete
    assert found.feasible == np.isfinite(least)
    assert found.bound <= least
    assert not found.feasible or found.objective == pytest.approx(least, rel=2 * exact.TOLERANCE)
    assert found.log["boxes"] < 1000


def test_the_cases_include_inexact_relaxations_binding_limits_and_infeasible_ones():
    inexact, counts = 0, []
    for dispatch in map(small_dispatch, range(16)):
        planned = dispatch.devices.planned
        plain = dispatch.relaxation().solve(planned.lower, planned.upper, cuts=False)
        inexact += plain is not None and plain.phantom_kw.sum() > 1
        counts.append(len(feasible_plans(dispatch)[1]))
    assert inexact >= 4
    assert 0 in counts
    assert sum(0 < count < 8**4 for count in counts) >= 4


def test_a_search_cut_short_claims_a_bound_and_no_proof(monkeypatch):
    monkeypatch.setattr(exact, "_LISTED", 1)
    cut_short = 0
    for dispatch in map(small_dispatch, range(8)):
        least = feasible_plans(dispatch)[1].min(initial=np.inf)
        found = exact.branch_and_bound(dispatch, 0 * dispatch.steps, max_boxes=1)
        cut_short += not found.complete
        assert found.bound <= least
        if found.complete and found.feasible:
            assert found.objective <= least * (1 + 2 * exact.TOLERANCE)
    assert cut_short
