"""The fused kernel against ``power_flow`` followed by numpy."""

import tracemalloc

import numpy as np
import pytest

import distplan as dp
from tests.random_feeders import random_feeder, scaled_loads

IEEE33 = dp.read_feeder("ieee33")


@pytest.mark.parametrize("scenarios", [1, 4, 5, 15, 16, 17, 45])
@pytest.mark.parametrize("seed", range(4))
def test_it_equals_power_flow_then_numpy(seed, scenarios):
    rng = np.random.default_rng([seed, scenarios])
    feeder = random_feeder(seed, 24, substations=1 + seed % 2, rich=seed > 1)
    feeder = feeder.replace(max_a=dp.power_flow(feeder).current_a * rng.uniform(1, 3, 1))
    p, q = scaled_loads(feeder, scenarios, seed)
    unit_p, unit_q = rng.uniform(-1, 1, (2, scenarios, 3))
    weights = rng.random(scenarios)
    sizes = rng.random((12, 3)) * feeder.p_kw.sum() * np.geomspace(0.001, 20, 12)[:, None]
    at = rng.integers(0, 24, (12, 3))
    result = dp.Evaluator(
        feeder,
        p,
        q,
        unit_kw=unit_p,
        unit_kvar=unit_q,
        weights=weights,
        min_vm_pu=0.93,
        max_vm_pu=1.06,
    )(sizes, at)

    weights /= weights.sum()
    for plan in range(12):
        placed = np.eye(24)[at[plan]] * sizes[plan][:, None]
        flow = dp.power_flow(feeder, p + unit_p @ placed, q + unit_q @ placed)
        off = ~((flow.vm_pu >= 0.93) & (flow.vm_pu <= 1.06))  # NaN counts as outside.
        loading = flow.current_a / feeder.max_a
        over = ~(loading <= 1)
        expected = {
            "expected_loss_kw": weights @ flow.loss_kw,
            "p_voltage": weights @ off.any(axis=1),
            "p_current": weights @ over.any(axis=1),
            "p_any": weights @ (off.any(axis=1) | over.any(axis=1)),
            "p_diverged": weights @ ~flow.converged,
            "p_worst_bus": (weights @ off).max(),
            "p_worst_branch": (weights @ over).max(),
            "min_vm_pu": np.fmin.reduce(flow.vm_pu, axis=None),
            "max_vm_pu": np.fmax.reduce(flow.vm_pu, axis=None),
            "max_loading": np.fmax.reduce(loading, axis=None),
        }
        for name, value in expected.items():
            np.testing.assert_allclose(
                getattr(result, name)[plan], value, 1e-11, 1e-9, err_msg=name
            )
        for worst, broken in ((result.worst_bus, off), (result.worst_branch, over)):
            risk = weights @ broken
            assert (
                risk[worst[plan]] == pytest.approx(risk.max()) if risk.any() else worst[plan] == -1
            )


def test_a_diverged_scenario_breaks_limits_that_nothing_else_could():
    evaluate = dp.Evaluator(IEEE33, unit_kw=[[0.0], [1.0], [0.0]], weights=[1, 2, 5])
    result = evaluate([[1e5], [10.0]], IEEE33.bus_index([18]))
    np.testing.assert_allclose(result.p_diverged, [0.25, 0])
    np.testing.assert_allclose(result.p_any, [0.25, 0])
    assert np.isnan(result.expected_loss_kw).tolist() == [True, False]
    assert result.min_vm_pu[0] == dp.power_flow(IEEE33).min_vm_pu


def test_a_scenario_of_no_weight_is_left_out():
    result = dp.Evaluator(IEEE33, unit_kw=[[0.0], [1.0]], weights=[1, 0])([[1e5]], [17])
    assert result.expected_loss_kw[0] == dp.power_flow(IEEE33).loss_kw


def test_no_devices_and_no_plans_are_fine():
    evaluate = dp.Evaluator(IEEE33, unit_kw=np.zeros((20, 0)))
    assert evaluate(np.zeros((1, 0)), []).expected_loss_kw[0] == pytest.approx(202.677, abs=1e-3)
    assert evaluate(np.zeros((0, 0)), []).p_any.shape == (0,)


def test_memory_does_not_grow_with_plans_times_scenarios():
    evaluate = dp.Evaluator(IEEE33, unit_kw=np.ones((1000, 1)))
    evaluate([[1.0]], [5])
    tracemalloc.start()
    evaluate(np.ones((500, 1)), [5])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500 * 1000  # less than one byte a flow


@pytest.mark.parametrize(
    ("options", "sizes", "at", "message"),
    [
        ({"unit_kw": [1.0]}, [[1]], [1], r"unit_kw has shape \(1,\)"),
        ({"unit_kw": [[np.nan]]}, [[1]], [1], "unit_kw is NaN"),
        ({"weights": [-1]}, [[1]], [1], "weights"),
        ({"weights": [1, 1]}, [[1]], [1], "weights has shape"),
        ({"p_kw": np.ones((2, 33))}, [[1]], [1], "load has shape"),
        ({"min_vm_pu": 1.1, "max_vm_pu": 0.9}, [[1]], [1], "lower one first"),
        ({}, [[1, 2]], [1], "sizes has shape"),
        ({}, [[np.inf]], [1], "sizes is NaN or infinite"),
        ({}, [[1]], [33], "bus_index"),
        ({}, [[1]], [17], "Bus 18 is not served"),
    ],
)
def test_bad_arguments_are_named(options, sizes, at, message):
    feeder = IEEE33.with_open([17, *IEEE33.open_branches])
    with pytest.raises(dp.InputError, match=message):
        dp.Evaluator(feeder, **{"unit_kw": [[1.0]]} | options)(sizes, at)
