import clarabel
import numpy as np
import pytest

import distplan as dp
from distplan.bounds.branch_flow import Goal, Relaxation
from distplan.bounds.conic import ConeProgramme, variables
from distplan.bounds.intervals import enclose
from distplan.flow.network import network_of
from tests.dispatch_cases import feasible_plans, small_dispatch
from tests.random_feeders import random_feeder

WIDE = {"reference_vm_pu": 1.0, "min_vm_pu": 0.6, "max_vm_pu": 1.4}
NONE = np.empty(0)


def uncontrolled(feeder, **goal):
    return Relaxation(feeder, NONE.astype(int), NONE.astype(bool), Goal(**WIDE | goal))


def disc(least_x):
    """Minimise x + y on the unit disc, with a floor on x."""
    programme = ConeProgramme()
    x, y = (variables(programme.declare(np.full(1, -5.0), np.full(1, 5.0))) for _ in "xy")
    programme.add_rotated_cone(x * 0.0 + 1.0, x * 0.0 + 1.0, x, y)
    programme.not_negative(x - least_x)
    return programme.minimise(x + y)


@pytest.mark.parametrize(("least_x", "least"), [(-3, -(2**0.5)), (0.6, -0.2), (1.1, np.inf)])
def test_a_certificate_meets_the_closed_form_from_below(least_x, least):
    assert least - 1e-7 <= disc(least_x).bound <= least


@pytest.mark.parametrize("iterations", [0, 1, 2, 4, 7])
def test_a_solver_that_stops_early_leaves_a_weak_but_valid_bound(monkeypatch, iterations):
    dispatch = small_dispatch(3)
    box = dispatch.devices.planned.lower, dispatch.devices.planned.upper
    full, hurried = dispatch.relaxation().solve(*box).bound, clarabel.DefaultSettings()
    hurried.max_iter = iterations
    monkeypatch.setattr(clarabel, "DefaultSettings", lambda: hurried)
    assert dispatch.relaxation().solve(*box).bound < full <= feasible_plans(dispatch)[1].min()


@pytest.mark.parametrize("cuts", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_with_nothing_to_control_the_least_loss_is_the_power_flows(seed, cuts):
    feeder = random_feeder(seed, 25, substations=1 + seed % 2, rich=True)
    relaxed = uncontrolled(feeder, per_kw=1, per_deviation=0).solve(NONE, NONE, cuts=cuts)
    loss_kw = dp.power_flow(feeder, tolerance_pu=1e-12).loss_kw
    # Iron loss falls with the voltage, but by less than the phantom current would cost.
    assert loss_kw * (1 - 1e-5) < relaxed.bound <= loss_kw
    assert relaxed.phantom_kw.sum() < 1e-4 * loss_kw


def test_phantom_current_lowers_voltages_until_the_cuts_forbid_it():
    feeder = dp.read_feeder("ieee33").with_substation_pu(1.1)
    relaxation = uncontrolled(feeder, per_kw=0, per_deviation=1)
    plain, cut = (relaxation.solve(NONE, NONE, cuts=cuts) for cuts in (False, True))
    true = np.sum(((dp.power_flow(feeder).vm_pu - 1) / 0.8) ** 2)
    assert plain.bound < true / 2
    assert plain.phantom_kw.sum() > 1000
    assert cut.bound == pytest.approx(true, rel=1e-5)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 16))]
)
def test_no_plan_in_any_box_lies_below_its_bound_or_its_slopes(seed):
    dispatch, rng = small_dispatch(seed), np.random.default_rng(seed)
    relaxation, (plans, objective) = dispatch.relaxation(), feasible_plans(dispatch)
    boxes = [np.sort(dispatch.problem().sample(2, rng), axis=0) for _ in range(3)]
    for lower, upper in map(dispatch.decode, [*boxes, np.outer([0, 1], dispatch.steps)]):
        inside = ((lower <= plans) & (plans <= upper)).all(axis=1)
        for cuts in False, True:
            if (relaxed := relaxation.solve(lower, upper, cuts=cuts)) is None:
                assert not inside.any()
                continue
            rise = (plans[inside] - np.where(relaxed.slopes > 0, lower, upper)) @ relaxed.slopes
            assert (relaxed.bound + rise <= objective[inside] + 1e-7).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_enclosure_holds_every_flow_of_its_box_and_little_more(seed):
    rng = np.random.default_rng(seed)
    feeder = random_feeder(seed, 15, rich=True)
    feeder = feeder.replace(x_ohm=feeder.x_ohm * rng.choice([1, 1, -0.5, 0], 14))
    nodes = network_of(feeder).nodes
    p, q = (np.outer([-0.3, 1.0], own) for own in (feeder.p_kw, feeder.q_kvar))
    limits = np.square([[0.6], [1.4]]) / nodes["v_scale"]
    limits[:, 0] = nodes["v_source"][0]
    ranges = enclose(nodes, 1, p[:, nodes["bus"]], q[:, nodes["bus"]], limits, np.full(15, np.inf))
    ends = rng.random((2, 300, 15)) < np.linspace(0, 1, 300)[:, None]
    flows = dp.power_flow(feeder, np.where(ends[0], *p), np.where(ends[1], *q), tolerance_pu=1e-12)
    v = flows.vm_pu[:, nodes["bus"]] ** 2 / nodes["v_scale"]
    assert ((ranges.v[0] <= v) & (v <= ranges.v[1])).all()
    assert ((ranges.p[0, 0] <= flows.supply_kw) & (flows.supply_kw <= ranges.p[1, 0])).all()
    assert np.ptp(ranges.v, axis=0).max() < 2 * np.ptp(v, axis=0).max()


def test_a_rating_or_a_floor_that_no_flow_can_keep_is_proved_so():
    feeder = dp.read_feeder("ieee33")
    flow = dp.power_flow(feeder)
    for margin, possible in (1.001, True), (0.999, False):
        rated = uncontrolled(
            feeder.replace(max_a=margin * flow.current_a.max()), per_kw=1, per_deviation=0
        )
        floored = uncontrolled(feeder, per_kw=1, per_deviation=0, min_vm_pu=flow.min_vm_pu / margin)
        assert [each.solve(NONE, NONE) is not None for each in (rated, floored)] == [possible] * 2
