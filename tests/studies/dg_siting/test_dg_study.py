import json
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import distplan as dp
from distplan.papers.long.readings import SETTINGS
from distplan.studies.dg_siting import STUDY, exact, report
from distplan.studies.dg_siting import inputs as scenarios
from distplan.studies.dg_siting.exact import cheapest_plan
from distplan.studies.dg_siting.heuristic import paper_search
from distplan.studies.dg_siting.model import Case, CostModel, Siting
from tests.random_feeders import random_feeder

run = STUDY.run
QUICK = SETTINGS.replace(samples=100, day_steps=8, fresh_scenarios=4000, cars=50, iterations=60)
IEEE33 = dp.read_feeder("ieee33")


def line(kv, p_kw, **more):
    """Three buses with text labels, and a fourth that nothing serves."""
    return dp.Feeder(
        buses=["head", "mid", "end", "dark"],
        substations={"head": 1.0},
        kv=kv,
        from_bus=["head", "mid"],
        to_bus=["mid", "end"],
        r_ohm=0.3,
        x_ohm=0.1,
        p_kw=[0, p_kw, p_kw, 99],
        **more,
    )


def test_costs_follow_the_equations():
    costs = CostModel(SETTINGS, wind_pu=0.5, pv_pu=0.25, demand_kw=4000)(6, 4)
    present_value = sum(costs.investment / 1.08**year for year in range(1, 21))
    assert present_value == pytest.approx(600 * 1500 + 400 * 1750)
    assert costs.running == pytest.approx(8760 * (300 * 0.03 + 100 * 0.04))
    assert costs.purchases == pytest.approx(8760 * 0.05 * (4000 - 300 - 100))


def test_typical_and_fresh_scenarios_have_the_models_means():
    settings = SETTINGS.replace(day_steps=4)
    wind, sun, _ = settings.marginals
    means = [wind.capacity_factor, sun.capacity_factor, 1, 1000 * 12.94 * 0.125 / 0.8 / 24]
    for states in (
        scenarios.typical(scenarios.clustered(settings)),
        scenarios.fresh(settings, 20_000, scenarios.Stream.CHECK),
    ):
        columns = states.wind_pu, states.pv_pu, states.load_pu, states.cars_kw
        assert list(map(states.mean, columns)) == pytest.approx(means, rel=0.03)
    assert len(np.unique(scenarios.crossed(settings.replace(return_sd_h=6)), axis=0)) == 2000


def test_the_check_covers_a_risk_known_in_closed_form():
    def margin(factor):
        return dp.power_flow(IEEE33, factor * IEEE33.p_kw, factor * IEEE33.q_kvar).min_vm_pu - 0.9

    case = Case(IEEE33, QUICK.replace(cars=0, fresh_scenarios=30_000))
    risk, found = case.fresh_risk(case.siting.plan()), case.check(case.siting.plan()).assessment
    assert risk.low < stats.norm(1, 0.1).sf(optimize.brentq(margin, 1, 2)) < risk.high
    assert risk.verdict == "fails"
    assert found.risks(joint=False)[0] == found.any_limit == found.bus_risk[17]


def test_a_joint_constraint_is_stricter_than_one_for_each_bus():
    case = Case(IEEE33, QUICK.replace(chance="joint"))
    plan = case.siting.plan({18: 5})
    found = case.check(plan).assessment
    assert case.fresh_risk(plan).estimate == found.any_limit > max(found.risks(joint=False))


def test_cars_go_to_served_buses_evenly_or_by_load():
    feeder = line(10, 100).replace(p_kw=[5, 100, 300, 99])
    for spread, shares in ("evenly", [0, 0.5, 0.5, 0]), ("by load", [0, 0.25, 0.75, 0]):
        siting = Siting(feeder, QUICK.replace(candidate_buses=(), cars_spread=spread))
        assert siting.car_shares.tolist() == shares
        assert (siting.buses, siting.load_kw) == (("mid", "end"), 405)


def test_the_swarm_never_beats_the_proof_and_its_problem_pickles():
    best, swarm = run(IEEE33, QUICK), run(IEEE33, QUICK.replace(method="paper"))
    assert (best.optimality, best.gap, swarm.optimality) == ("proved", 0, "best found")
    assert swarm.feasible
    assert swarm.objective >= best.objective - 1e-6
    problem = STUDY.pose(IEEE33, QUICK)
    here = paper_search(problem, QUICK, np.random.default_rng(0), budget=999)
    copy = pickle.loads(pickle.dumps(problem))
    there = paper_search(copy, QUICK, np.random.default_rng(0), budget=999)
    assert here.history.tolist() == there.history.tolist()


@pytest.mark.parametrize("change", [{"max_units": 5}, {"max_total_kw": 599}, {"max_bus_kw": 200}])
def test_limits_on_units_hold_even_when_every_unit_pays(change):
    case = Case(IEEE33, QUICK.replace(discount_rate=0, confidence=0.5, **change))
    best = exact.solve(case).plan
    assert best.sum() == (12 if "max_bus_kw" in change else 5)
    one_more = best + np.eye(12, dtype=int)
    assert (case.problem().score(one_more)[1] > 1).all()


def test_the_outcome_shows_the_plan_that_it_names():
    outcome = run(
        line(0.4, 8),
        QUICK.replace(
            candidate_buses=(), cars=0, unit_kw=1, max_bus_kw=5, min_vm_pu=0.953, confidence=0.8
        ),
    )
    plan = json.loads(json.dumps(outcome.plan))
    assert outcome.optimality == "proved"
    assert plan["wind_kw"] + plan["pv_kw"] > 0
    assert {m.bus for m in outcome.markers} == {row["bus"] for row in plan["generators"]}
    assert outcome.after.min_vm_pu > outcome.before.min_vm_pu
    assert outcome.tables["plans"].loc["chosen", "annual_cost"] == outcome.objective


@pytest.mark.parametrize(
    ("feeder", "change", "limit"),
    [
        (line(0.4, 8), {"cars": 1000, "return_sd_h": 6}, "has no solution"),
        (line(0.4, 8), {"cars": 0, "min_vm_pu": 0.999}, "voltage at bus"),
        (line(10, 900, max_a=[np.inf, 20]), {}, "branch 2 is above"),
        (line(10, 900), {"max_current_a": 80, "chance": "joint"}, "some branch, most often 1"),
    ],
)
def test_with_nothing_feasible_the_binding_limit_is_named(feeder, change, limit):
    outcome = run(feeder, QUICK.replace(candidate_buses=("end",), **change))
    assert not outcome.feasible
    assert any(limit in text for text in outcome.broken_limits)
    assert (outcome.optimality, outcome.bound) == ("best found", None)
    assert "no plan keeps" in outcome.scope


def test_a_problem_too_large_to_prove_is_searched(monkeypatch):
    settings = QUICK.replace(min_vm_pu=0.905, confidence=0.8, max_bus_kw=200)
    proved = run(IEEE33, settings)
    monkeypatch.setattr(exact, "cheapest_plan", lambda p, **_: cheapest_plan(p, work=0))
    monkeypatch.setattr(report, "validated_plan", lambda *_: None)
    found = run(IEEE33, settings)
    assert (found.optimality, found.bound, found.feasible) == ("best found", None, True)
    assert proved.objective <= found.objective < 1.01 * proved.objective


def test_a_forest_with_shunts_and_taps():
    feeder = random_feeder(3, 6, substations=2, rich=True)
    limit = dp.power_flow(feeder).min_vm_pu - 0.012
    sizes = {"unit_kw": feeder.p_kw.sum() / 50, "max_bus_kw": 1e8, "max_total_kw": 1e9}
    limits = {"max_units": 6, "min_vm_pu": limit, "max_current_a": 1e5}
    outcome = run(feeder, QUICK.replace(candidate_buses=(), **sizes, **limits))
    assert outcome.optimality == "proved"
    assert outcome.feasible
    assert outcome.tables["plans"].loc["chosen", "typical_risk"] <= 0.05


@pytest.mark.slow
def test_the_papers_settings_work_on_the_69_bus_feeder():
    outcome = run(dp.read_feeder("pge69"), SETTINGS)
    assert (outcome.optimality, outcome.feasible) == ("proved", True)
    assert "100,000 fresh scenarios" in outcome.scope


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"candidate_buses": (7, 99)}, "'candidate_buses' names bus 99"),
        ({"candidate_buses": (7, "7")}, "bus 7 twice"),
        ({"charger_shares": (0.5, 0.2, 0.1)}, "'charger_shares' must add up"),
        ({"charger_min_kw": (1, 2)}, "differ in length"),
        ({"charger_min_kw": (2, 8, 40)}, "'charger_min_kw' is above"),
        ({"rated_m_s": 2}, "'cut_in_m_s' is not below"),
        ({"unit_kw": 600}, "'unit_kw' is above"),
        ({"unit_kw": 1, "max_units": 500}, "units at a bus"),
        ({"samples": 10**6}, "'samples' and 'day_steps'"),
        ({"c1": 1}, "more than 4"),
        ({"wind_sun_correlation": -0.93}, "wind_sun_correlation.*cannot reach"),
        ({"wind_load_correlation": 0.9, "sun_load_correlation": 0.9}, "positive definite"),
    ],
)
def test_a_bad_setting_is_named(change, message):
    with pytest.raises(dp.InputError, match=message):
        run(IEEE33, QUICK.replace(**change))
