import numpy as np
import pytest

import distplan as dp
from benchmarks.meshed_feeders import town_feeder
from benchmarks.reconfiguration import LEAST_KNOWN_KW, matpower_case
from distplan.grid import Limits
from distplan.grid.configurations import fundamental_loops, is_radial
from distplan.studies.switching import _search
from distplan.studies.switching._walk import new_walker, walk
from tests.switching_feeders import awkward_feeder


def shuffled(feeder, rng):
    """A random radial configuration, reached by random exchanges."""
    for _ in range(60):
        row = list(feeder.branch_index(feeder.open_branches))
        tie = rng.integers(len(row))
        row[tie] = rng.choice(fundamental_loops(feeder)[tie])
        feeder = feeder.with_open(feeder.branches[i] for i in row)
    return feeder


@pytest.mark.slow
@pytest.mark.parametrize("name", LEAST_KNOWN_KW)
def test_reaches_the_least_known_loss_from_any_start(name):
    feeder = matpower_case(name)
    for seed, start in enumerate([feeder, shuffled(feeder, np.random.default_rng(0))]):
        best = dp.reconfigure(start, seed=seed)
        assert best.loss_kw == pytest.approx(LEAST_KNOWN_KW[name], abs=5e-4)
        assert (best.optimality, best.bound_kw, best.gap) == ("best found", None, None)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_finds_what_enumeration_proves(seed):
    if seed % 3:
        feeder = awkward_feeder(seed, buses=20, ties=5, shunts=seed % 2)
        feeder = feeder.replace(p_kw=0.4 * feeder.p_kw, q_kvar=0.4 * feeder.q_kvar)
    else:
        feeder = town_feeder(40, 6, substations=1 + seed % 2, seed=seed)
    # Where it can be kept, this limit rules out the configuration of least loss.
    low = dp.reconfigure(feeder).flow.min_vm_pu + 1e-5 if seed % 4 < 2 else None
    proved = dp.reconfigure(feeder, min_vm_pu=low)
    found = dp.reconfigure(feeder, min_vm_pu=low, max_listed=0)
    assert proved.optimality == "proved"
    assert found.feasible == proved.feasible
    assert found.loss_kw == pytest.approx(proved.loss_kw, rel=1e-6)


@pytest.mark.slow
def test_finds_a_way_through_tight_limits_on_a_large_feeder():
    feeder, rng = town_feeder(150, 20, seed=1), np.random.default_rng(0)
    other = dp.reconfigure(feeder.replace(r_ohm=feeder.r_ohm * rng.lognormal(size=167)))
    planted = dp.power_flow(feeder.with_open(other.open_branches))
    rated = feeder.replace(max_a=np.maximum(1.03 * planted.current_a, 20))
    best = dp.reconfigure(rated, min_vm_pu=planted.min_vm_pu - 1e-6)
    assert best.feasible and (best.flow.current_a <= rated.max_a).all()
    assert dp.reconfigure(feeder).loss_kw < best.loss_kw <= planted.loss_kw * (1 + 1e-6)


def test_a_seed_fixes_the_search(monkeypatch):
    # Cut short, or every seed would agree on the optimum.
    monkeypatch.setattr(_search, "_MOST_BUSES_SOLVED", 0)
    monkeypatch.setattr(_search, "_ROUGH_STEPS_PER_LOOP", 2)
    monkeypatch.setattr(_search, "descend", lambda feeder, limits, best: best)
    feeder = town_feeder(120, 18)
    answers = [dp.reconfigure(feeder, seed=seed).open_branches for seed in (0, 1, 2, 0, 1, 2)]
    assert answers[:3] == answers[3:] and len(set(answers)) > 1


@pytest.mark.parametrize("seed", range(8))
def test_a_rough_walk_stays_radial_and_keeps_its_currents_in_balance(seed):
    feeder, rng = town_feeder(30, 6, seed=seed), np.random.default_rng(seed)
    feeder = feeder.replace(switchable=~feeder.closed | (rng.random(33) < 0.7))
    walker, row, steps = new_walker(feeder, Limits()), np.flatnonzero(~feeder.closed), 300
    moves = rng.integers(6, size=steps), rng.uniform(-1, 1, steps), np.full(steps, np.inf)
    walk(walker, row, *moves, steps, 0.0)

    reached = np.setdiff1d(np.arange(33), walker.places["branch"])
    assert is_radial(feeder, [reached])[0] and not np.array_equal(reached, row)
    tree, flow = feeder.with_open(reached + 1).tree, dp.power_flow(feeder)
    expected = tree.downstream(feeder.p_kw / flow.vm_pu)[tree.fed]
    np.testing.assert_allclose(walker.places["current"].real[tree.fed], expected, atol=1e-8)
