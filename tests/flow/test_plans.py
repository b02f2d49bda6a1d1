"""Any plan in any scenarios, against power flows that are put together by hand."""

import json
import pickle

import numpy as np
import pytest

import distplan as dp
from distplan import Device, Plan
from distplan.flow import plans
from distplan.flow.plans import Scenarios, assess_plan, plan_flow
from distplan.grid import Limits
from distplan.grid.plan import SummarisedPlan, plan_from_record, plan_record

FEEDER = dp.read_feeder("ieee33").replace(max_a=190.0)
AS_BUILT, TEXTBOOK = (33, 34, 35, 36, 37), (7, 9, 14, 32, 37)
PLAN = Plan(
    [
        Device("station", 25, 600, power_factor=0.8),
        Device("wind", 18, 900),
        Device("pv", 18, 400, q_kvar=50),
        Device("storage", 30, 200, p_kw=(100, -200)),
        Device("capacitor", 31, q_kvar=(0, 300, 600)),
        Device("ev", 5),
    ],
    schedule=(AS_BUILT, TEXTBOOK, TEXTBOOK, AS_BUILT, AS_BUILT),
)


def scenarios_of(seed, count=40):
    rng = np.random.default_rng(seed)
    wind, pv, station, cars = rng.random((4, count))
    load = np.append(rng.uniform(0.3, 1.4, count - 1), 9.0)  # The last has no solution.
    columns = {"wind_pu": wind, "pv_pu": pv, "station_pu": station, "cars_kw": 371.5 * cars}
    return Scenarios(load, probability=rng.dirichlet(np.ones(count)), **columns)


def by_hand(s, k):
    p_kw, q_kvar = FEEDER.p_kw * (s.load_pu[k] + s.cars_kw[k] / 3715), FEEDER.q_kvar * s.load_pu[k]
    p_kw[24] += 600 * s.station_pu[k]
    q_kvar[24] += 450 * s.station_pu[k]
    p_kw[17] -= 900 * s.wind_pu[k] + 400 * s.pv_pu[k]
    q_kvar[17] -= 50
    p_kw[29] += 200 if k % 2 else -100
    q_kvar[30] -= 300 * (k % 3)
    return dp.power_flow(FEEDER.with_open(TEXTBOOK if k % 5 in (1, 2) else AS_BUILT), p_kw, q_kvar)


@pytest.mark.parametrize("seed", range(3))
def test_an_assessment_is_a_count_over_single_flows(seed, monkeypatch):
    monkeypatch.setattr(plans, "_BUSES_AT_ONCE", 1)
    scenarios = scenarios_of(seed)
    found, chance = assess_plan(FEEDER, PLAN, scenarios, Limits(0.93, 1.001)), scenarios.probability
    flows = [by_hand(scenarios, k) for k in range(len(scenarios))]
    off = np.array([~((flow.vm_pu >= 0.93) & (flow.vm_pu <= 1.001)) for flow in flows])
    over = np.array([~(flow.current_a <= 190) for flow in flows])
    loss_kw = np.array([flow.loss_kw for flow in flows])

    np.testing.assert_allclose(found.loss_kw, loss_kw)
    np.testing.assert_allclose(found.bus_risk, chance @ off, atol=1e-9)
    np.testing.assert_allclose(found.branch_risk, chance @ over, atol=1e-9)
    whole = chance @ off.any(1), chance @ over.any(1), chance @ (off.any(1) | over.any(1))
    assert (*found.risks(joint=True), found.any_limit) == pytest.approx(whole)
    assert chance[-1] == pytest.approx(found.diverged) and found.diverged < found.any_branch < 1
    assert found.daily_loss_kwh == pytest.approx(24 * np.average(loss_kw[:-1], weights=chance[:-1]))
    assert plan_flow(FEEDER, PLAN, scenarios, 7).loss_kw == pytest.approx(loss_kw[7])


def test_a_plan_comes_back_from_json_and_from_a_pickle():
    assert plan_from_record(json.loads(json.dumps(plan_record(PLAN)))) == PLAN
    summarised = pickle.loads(pickle.dumps(SummarisedPlan({"a": 1}, PLAN.devices, PLAN.schedule)))
    assert summarised == PLAN and summarised == {"a": 1}
    assert summarised != SummarisedPlan({"a": 1}) and summarised != {"a": 2}


def test_sizes_are_added_by_bus_and_replaced_by_kind():
    plan = Plan([*PLAN.devices, Device("pv", 18, 100)], PLAN.schedule)
    assert plan.sizes_kw("pv") == {18: 500}
    moved = plan.with_sizes(pv={3: 1.0}, wind={})
    assert (moved.sizes_kw("pv"), moved.sizes_kw("wind")) == ({3: 1}, {})
    assert (moved.sizes_kw("station"), moved.schedule) == ({25: 600}, PLAN.schedule)


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: Plan.of(solar={3: 1}), "No device is a 'solar'"),
        (lambda: Plan.of(pv={3: -1}), "size_kw of the pv at bus 3"),
        (lambda: Device("pv", 3, "big"), "size_kw"),
        (lambda: Device("pv", 3, power_factor=0), "power_factor"),
        (lambda: Device("storage", 3, p_kw=[1, np.nan]), "p_kw of the storage"),
        (lambda: Device("storage", 3, q_kvar="12"), "q_kvar"),
        (lambda: Device("pv", 3, p_kw={3: 100, 4: 200}), "p_kw"),
        (lambda: Plan.of(pv=500), "kW by bus"),
        (lambda: Plan.of(capacitor={3: 300}), "give q_kvar"),
        (lambda: Plan({"pv": {1: 2}}), "list of Device"),
        (lambda: Plan(["pv"]), "list of Device"),
        (lambda: Plan(schedule=["S7", "S9"]), "for each step"),
        (lambda: Plan(schedule=[7, 9]), "for each step"),
        (lambda: Plan().sizes_kw("PV"), "No device is a 'PV'"),
        (lambda: plan_flow(FEEDER, Plan.of(pv={99: 1}), Scenarios()), "no bus 99"),
    ],
)
def test_a_bad_plan_is_named(make, said):
    with pytest.raises(dp.InputError, match=said):
        make()
