"""Branches in parallel, against a nodal power flow that merges nothing."""

import pickle

import numpy as np
import pytest

import distplan as dp
from distplan.flow import Profile
from distplan.flow.configurations import evaluate_configurations
from distplan.flow.merging import merger_of
from distplan.flow.network import network_of
from distplan.flow.result import merged_flow
from distplan.grid.configurations import count_configurations, is_radial, radial_configurations
from tests.parallel_feeders import nodal_flow, parallel_feeder
from tests.random_feeders import scaled_loads

PAIR = {"buses": [1, 2], "substations": {1: 1.0}, "kv": 10, "p_kw": [0, 900], "q_kvar": [0, 300]}
PAIR |= {"from_bus": [1, 1], "to_bus": [2, 2], "r_ohm": [1, 2], "x_ohm": [1, 2]}
KINDS = [{}, {"couplers": False, "alike": True}, {"couplers": False}, {"shunts": False}]


def test_two_lines_share_the_load_inversely_to_their_impedance():
    both = dp.power_flow(dp.Feeder(**PAIR))
    single = {"from_bus": [1], "to_bus": [2], "r_ohm": 2 / 3, "x_ohm": 2 / 3}
    one = dp.power_flow(dp.Feeder(**PAIR | single))
    assert both.loss_kw == pytest.approx(one.loss_kw, rel=1e-12)
    assert both.current_a == pytest.approx(one.current_a * [2 / 3, 1 / 3])
    assert both.arriving_kw == pytest.approx([600, 300])
    assert merged_flow(both).arriving_kvar == pytest.approx([300, 0])


def test_two_couplers_share_equally_and_leave_nothing_to_a_line_beside_them():
    three = {"from_bus": [1, 1, 2], "to_bus": [2, 2, 1], "r_ohm": [1, 0, 0], "x_ohm": 0}
    flow = dp.power_flow(dp.Feeder(**PAIR | three))
    assert flow.arriving_kw == pytest.approx([0, 450, 450])
    assert flow.loss_kw == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"tap": [1, 1.025]},
            r"Branches 1 and 2 are in parallel with different ratios \(1 and 1\.025",
        ),
        ({"shift_deg": [150, 0]}, r"different ratios \(1 at 150° and 1\)"),
        ({"tap": 1.05, "from_bus": [1, 2], "to_bus": [2, 1]}, "different ratios"),
        ({"r_ohm": [1, 0], "x_ohm": 0, "tap": [1.05, 1]}, "Branch 1 has a ratio of 1.05"),
        ({"r_ohm": 0, "x_ohm": 0, "tap": 1.05}, "do not say how they share"),
        ({"r_ohm": 0, "x_ohm": [1, -1]}, "do not say how they share"),
        ({"substations": {1: 1.0, 2: 1.0}}, "join substations"),
    ],
)
def test_what_does_not_merge_exactly_is_refused(change, message):
    with pytest.raises(dp.TopologyError, match=message):
        dp.Feeder(**PAIR | change)


def test_a_loop_with_no_supply_is_refused_only_when_switching_would_reach_it():
    ring = {"from_bus": [1, 2, 3, 4, 5], "to_bus": [2, 3, 4, 5, 3], "r_ohm": 1, "x_ohm": 1}
    ring |= {"buses": range(1, 6), "p_kw": 100, "q_kvar": 0, "closed": [1, 0, 1, 1, 1]}
    feeder = dp.Feeder(**PAIR | ring)
    assert dp.power_flow(feeder).unserved_kw == 300
    with pytest.raises(dp.TopologyError, match="Closing branch 2 would bring supply to a loop"):
        count_configurations(feeder)
    assert is_radial(feeder.replace(switchable=[1, 0, 1, 1, 1]), [[1]]).all()


@pytest.mark.parametrize("seed", range(40))
def test_each_branch_has_its_own_flow(seed):
    feeder = parallel_feeder(seed, weights=True, **KINDS[seed % 4])
    flow, nodal = dp.power_flow(feeder, tolerance_pu=1e-12), nodal_flow(feeder)
    voltage = flow.vm_pu * np.exp(1j * np.radians(flow.va_deg))
    assert voltage == pytest.approx(nodal.voltage, abs=1e-7, nan_ok=True)
    assert flow.loss_kw == pytest.approx(nodal.loss_kw, abs=1e-3)
    assert flow.current_a == pytest.approx(nodal.current_a, abs=1e-3)
    arriving = flow.arriving_kw + 1j * flow.arriving_kvar
    assert abs(nodal.entering + arriving).min(axis=0)[feeder.closed].max() < 1e-2

    # What the studies' bounds rest on.
    merged, lead = merged_flow(flow), merger_of(feeder).parallels.lead
    swept = (merged.current_a / network_of(merged.feeder).amperes)[lead]
    assert (network_of(feeder).amperes * swept <= nodal.current_a + 1e-3)[feeder.closed].all()


def test_a_batch_equals_its_scenarios_and_flags_those_that_fail():
    feeder = parallel_feeder(0)
    p_kw, q_kvar = scaled_loads(feeder, 5)
    p_kw[3] *= 1e4
    batch = dp.power_flow(feeder, p_kw, q_kvar)
    assert np.isnan(batch.current_a[3]).all()
    for at in (0, 4):
        single = dp.power_flow(feeder, p_kw[at], q_kvar[at])
        assert batch.current_a[at] == pytest.approx(single.current_a, abs=1e-9)
    profile = dp.run_profile(feeder, Profile([1.0]))
    assert profile.max_loading[0] == pytest.approx(max(nodal_flow(feeder).current_a / feeder.max_a))


@pytest.mark.parametrize("seed", range(12))
def test_plans_are_judged_by_each_branchs_own_rating(seed):
    feeder, rng = parallel_feeder(seed, **KINDS[seed % 4]), np.random.default_rng(seed)
    p_kw, q_kvar = scaled_loads(feeder, 6, seed)
    p_kw[0, feeder.tree.fed[0]] = 1e7 if seed % 3 == 0 else 0
    unit_kw, weights = rng.uniform(-1, 1, (6, 2)), rng.uniform(0.1, 1, 6)
    sizes, at = rng.uniform(0, 900, (4, 2)), rng.choice(feeder.tree.order, (4, 2))
    evaluator = dp.Evaluator(feeder, p_kw, q_kvar, unit_kw=unit_kw, weights=weights, min_vm_pu=0.98)
    found, chance = pickle.loads(pickle.dumps(evaluator))(sizes, at), weights / weights.sum()
    in_use = feeder.closed & feeder.tree.served[feeder.ends[:, 0]]
    for plan in range(4):
        load = p_kw.copy()
        np.add.at(load.T, at[plan], (unit_kw * sizes[plan]).T)
        flow = dp.power_flow(feeder, load, q_kvar)
        loading = (flow.current_a / feeder.max_a) * in_use
        over, low = ~(loading <= 1) & in_use, ~(flow.min_vm_pu >= 0.98)
        assert found.max_loading[plan] == pytest.approx(np.nanmax(loading))
        assert found.p_current[plan] == pytest.approx(chance @ over.any(axis=1))
        assert found.p_any[plan] == pytest.approx(chance @ (over.any(axis=1) | low))
        assert found.p_voltage[plan] == pytest.approx(chance @ low)
        assert found.p_diverged[plan] == pytest.approx(chance @ ~flow.converged)
        assert found.min_vm_pu[plan] == pytest.approx(np.nanmin(flow.vm_pu))
        assert found.expected_loss_kw[plan] == pytest.approx(chance @ flow.loss_kw, nan_ok=True)
        risk = np.append(chance @ over, 0.0)
        assert found.p_worst_branch[plan] == pytest.approx(risk.max())
        assert risk[found.worst_branch[plan]] == pytest.approx(risk.max())


def test_like_branches_keep_the_fused_kernel():
    assert not merger_of(parallel_feeder(1, **KINDS[1])).unchecked.any()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_reconfiguration_finds_the_best_that_keeps_them_closed(seed):
    feeder = parallel_feeder(seed, **KINDS[seed % 4])
    feeder = feeder.replace(max_a=2 * feeder.max_a)
    rows = radial_configurations(feeder)
    assert is_radial(feeder, rows).all()
    options = [feeder.with_open(feeder.branches[at] for at in row) for row in rows]
    flows = [nodal_flow(option) for option in options]
    loss_kw = np.array([flow.loss_kw for flow in flows])
    loading = np.array([max(flow.current_a / feeder.max_a) for flow in flows])
    found = evaluate_configurations(feeder, rows, np.tile(feeder.p_kw, (1 + seed % 3 * 5, 1)))
    assert found.loss_kw[:, -1] == pytest.approx(loss_kw, abs=1e-3)
    assert found.max_loading[:, -1] == pytest.approx(loading, abs=1e-5)

    best = dp.reconfigure(feeder)
    assert (best.optimality, best.feasible) == ("proved", (loading <= 1).any())
    assert "in parallel" in best.note
    if best.feasible:
        assert best.loss_kw == pytest.approx(loss_kw[loading <= 1].min(), abs=1e-3)
        searched = dp.reconfigure(feeder, max_listed=0, bound=True, max_vm_pu=1.5)
        assert (searched.bound_kw or 0) <= best.loss_kw + 1e-6 <= searched.loss_kw + 2e-6
