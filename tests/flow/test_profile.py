"""A profile's totals against single power flows."""

import json
import pickle
import tracemalloc

import numpy as np
import pytest

import distplan as dp
from distplan.flow import Profile, profile

T2 = dp.Feeder(
    buses=[1, 2], substations={1: 1}, kv=10, from_bus=[1], to_bus=[2], r_ohm=1, x_ohm=1,
    p_kw=[0, 1000], q_kvar=[0, 500],
)  # fmt: skip


def test_a_diverged_step_is_disclosed_and_touches_no_other():
    flow = dp.run_profile(T2, Profile([1, 20, 1], hours=[1, 2, 0.5], times="abc"))
    assert flow.converged.tolist() == [True, False, True]
    assert flow.loss_kw[0] == flow.loss_kw[2] == pytest.approx(12.890024)
    assert flow.energy_loss_kwh == pytest.approx(1.5 * 12.890024)
    assert (flow.diverged_steps, flow.diverged_hours, flow.total_hours) == ((1,), 2, 3.5)
    assert "1 did not converge" in repr(flow)
    summary = json.loads(json.dumps(flow.summary(), allow_nan=False))
    assert (summary["converged"], summary["diverged_times"]) == (False, ["b"])
    assert summary["loss_kw"] == pytest.approx(12.890024)


def test_with_no_solution_there_are_no_totals():
    summary = dp.run_profile(T2, Profile([20, 30])).summary()
    assert summary["energy_loss_kwh"] is summary["min_vm_pu"] is summary["worst_time"] is None


def test_blocks_agree_with_single_flows(monkeypatch):
    monkeypatch.setattr(profile, "_CELLS_AT_ONCE", 1)
    feeder, rng = dp.read_feeder("ieee33").replace(max_a=90), np.random.default_rng(0)
    factor, hours = rng.uniform(-1, 1, 70), rng.uniform(0.1, 2, 70)
    flow = dp.run_profile(feeder, Profile(factor, hours=hours), min_vm_pu=0.94, max_vm_pu=1.02)
    singles = [dp.power_flow(feeder, k * feeder.p_kw, k * feeder.q_kvar) for k in factor]
    low = np.array([one.min_vm_pu < 0.94 for one in singles])
    high = np.array([one.max_vm_pu > 1.02 for one in singles])
    hot = np.array([one.current_a.max() > 90 for one in singles])
    assert flow.energy_loss_kwh == pytest.approx(hours @ [one.loss_kw for one in singles])
    assert flow.energy_supplied_kwh - flow.energy_loss_kwh == pytest.approx(3715 * factor @ hours)
    assert flow.hours_under_voltage == pytest.approx(hours @ low)
    assert flow.hours_over_voltage == pytest.approx(hours @ high)
    assert flow.hours_overloaded == pytest.approx(hours @ hot)
    assert flow.hours_outside_limits == pytest.approx(hours @ (low | high | hot))
    assert 0 < flow.hours_overloaded < flow.hours_outside_limits < flow.total_hours
    assert (flow.worst_step, flow.min_vm_bus[flow.worst_step]) == (factor.argmax(), 18)


@pytest.mark.slow
def test_memory_does_not_hold_every_step_of_every_bus():
    feeder, steps = dp.read_feeder("pge69"), Profile(np.ones(200_000))
    dp.run_profile(feeder, Profile([1]))
    tracemalloc.start()
    dp.run_profile(feeder, steps)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000 * 69 * 8


def test_a_profile_is_checked_and_cannot_be_changed():
    for wrong in ({"factor": []}, {"factor": [1, np.nan]}, {"factor": [1, 2], "hours": [1, 2, 3]}):
        with pytest.raises(dp.InputError):
            Profile(**wrong)
    with pytest.raises(dp.InputError, match="has no bus 7"):
        dp.run_profile(T2, Profile(p_kw={7: [1]}))
    with pytest.raises(AttributeError):
        Profile([1]).factor = 2
    assert pickle.loads(pickle.dumps(Profile([1, 2]))).factor.tolist() == [1, 2]
