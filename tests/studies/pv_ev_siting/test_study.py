import json
import pickle

import numpy as np
import pytest

from distplan.errors import InputError, UnsupportedError
from distplan.flow import power_flow
from distplan.flow.plans import Scenarios
from distplan.grid import Feeder, builtin_feeder
from distplan.papers.jiang.readings import SETTINGS
from distplan.studies.pv_ev_siting import STUDY
from distplan.studies.pv_ev_siting.heuristic import paper_search
from distplan.studies.pv_ev_siting.model import Siting, rated
from tests.siting_cases import SMALL, all_plans, random_feeder, random_model

run = STUDY.run
QUICK = SETTINGS.replace(fresh_scenarios=2000, station_days=100, typical_days=2, generations=10)
ROOMY = SMALL.replace(min_rating_a=300.0, max_deviation_pu=0.2)


def chain(size, **columns):
    layout = {"buses": range(size), "from_bus": range(size - 1), "to_bus": range(1, size)}
    usual = {"kv": 12.66, "r_ohm": 0.3, "x_ohm": 0.2, "p_kw": 100.0}
    return Feeder(substations={0: 1.0}, **layout, **usual | columns)


def capacity_kw(outcome, kind):
    return [site["capacity_kw"] for site in outcome.plan["sites"] if site["kind"] == kind]


def test_ratings_follow_the_rule_unless_the_feeder_has_its_own():
    feeder = chain(4, p_kw=[0, 1000, 1000, 10], max_a=[np.inf, 7.0, np.inf])
    base_a = power_flow(feeder).current_a
    np.testing.assert_allclose(rated(feeder, SETTINGS).max_a, [1.1 * base_a[0], 7, 50])


@pytest.mark.parametrize("seed", range(6))
def test_fused_scores_equal_a_count_over_plain_power_flows(seed):
    model = random_model(seed)
    plans = all_plans(model)[::97]
    scores = model.score(plans)
    for row, plan in enumerate(plans):
        risks = model.assess(model.decode(plan))
        expected = scores.loss_kwh[row], scores.voltage_risk[row], scores.current_risk[row]
        found = risks.daily_loss_kwh, *risks.risks(model.settings.joint)
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize(("overloads", "holds"), [(30, True), (45, False), (70, False)])
def test_a_plan_holds_only_if_its_whole_interval_does(overloads, holds):
    busy = (np.arange(1000) < overloads).astype(float)
    hours = Scenarios(np.ones(1000), station_pu=busy)
    model = Siting(chain(4), SMALL, hours)
    result = model.check(model.decode(all_plans(model)[0]), hours)
    risk, low, high, _ = result.risks["current"]
    assert low < risk == overloads / 1000 < high and result.holds == holds


def test_the_violation_is_zero_for_just_the_feasible_plans():
    model = random_model(4)
    problem, plans = model.problem(), all_plans(model)
    genes = plans.copy()
    genes[:, 0] = np.searchsorted(model.stations.buses, plans[:, 0])
    violation = problem.evaluate(genes.reshape(len(plans), -1))[1]
    np.testing.assert_array_equal(violation == 0, model.score(plans).excess == 0)

    roomy = random_model(4, min_rating_a=900.0, max_deviation_pu=0.5).problem()
    good, over, shared = (
        [0, 1, 0, 1, 2, 2, 2, 2],
        [0, 1, 0, 1, 3, 3, 1, 2],
        [0, 0, 0, 1, 2, 2, 2, 2],
    )
    penalty = roomy.evaluate(np.array([good, over, shared]))[1]
    np.testing.assert_allclose(penalty, [0, 0.5 * 0.8 + 0.4 * 0.5, 0.5 * 0.4])


@pytest.mark.parametrize("switches", [{}, {"coevolution": False}])
def test_each_search_spends_its_budget_and_reports_its_own_plan(switches):
    model = random_model(2, min_rating_a=500.0, pv_buses=("b2", "b4", "b5"))
    problem = model.problem()
    problem.evaluate(problem.lower[None])
    problem = pickle.loads(pickle.dumps(problem))
    found = paper_search(problem, model.settings, np.random.default_rng(0), budget=450, **switches)
    assert found.evaluations[-1] == 450
    assert np.ravel(problem.evaluate(found.genes[None])).tolist() == [
        found.objective,
        found.violation,
    ]
    assert set(problem.decode(found.genes).sizes_kw("pv")) <= {"b2", "b4", "b5"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"station_total_kw": 8100.0}, "station_total_kw.*multiple"),
        ({"pv_total_kw": 20_000.0}, "pv_total_kw.*2000 to 12000"),
        ({"arrival_charge": (0.5, 0.95)}, "arrival_charge"),
        ({"charger_kw": (80.0, 40.0)}, "charger_kw"),
    ],
)
def test_settings_that_contradict_each_other_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        SETTINGS.replace(**changes)


@pytest.mark.slow
class TestRun:
    @pytest.mark.parametrize("name", ["ieee33", "pge69"])
    def test_the_paper_s_settings_give_a_proved_plan(self, name):
        outcome = run(builtin_feeder(name), SETTINGS)
        assert outcome.feasible and outcome.optimality == "proved" and outcome.gap == 0
        assert len(capacity_kw(outcome, "station")) == len(capacity_kw(outcome, "PV")) == 4
        assert sum(capacity_kw(outcome, "station")) == 8000
        assert sum(capacity_kw(outcome, "PV")) == 5000
        assert outcome.tables["Fresh scenarios"]["plan_holds"].all()
        json.dumps(outcome.plan)

    def test_the_paper_s_method_claims_nothing_and_cannot_beat_the_proof(self):
        feeder = random_feeder(np.random.default_rng(1), 12, awkward=True)
        best, paper = (run(feeder, ROOMY.replace(method=m)) for m in ("best", "paper"))
        assert (best.optimality, paper.optimality, paper.bound) == ("proved", "best found", None)
        assert paper.feasible and best.objective <= paper.objective + 1e-9

    def test_with_nothing_feasible_it_names_the_binding_limit(self):
        outcome = run(builtin_feeder("ieee33"), QUICK.replace(utilisation=0.3))
        assert not outcome.feasible and outcome.optimality == "best found"
        assert outcome.broken_limits[0].startswith("Under every plan, branch 1 ")
        assert "No plan is feasible" in outcome.scope

    def test_a_plan_that_fails_in_the_tails_gets_one_that_holds_and_its_price(self):
        settings = SETTINGS.replace(min_rating_a=0.0, utilisation=0.1, fresh_scenarios=30_000)
        outcome = run(builtin_feeder("ieee33"), settings)
        current = outcome.tables["Fresh scenarios"].query("limit == 'current'").set_index("plan")
        assert current.loc["chosen", "risk_low"] > 0.05 >= current.loc["with a margin", "risk_high"]
        assert "differs by +" in outcome.scope and len(outcome.tables["Plan with a margin"]) == 8

    @pytest.mark.parametrize("method", ["best", "paper"])
    def test_three_buses_take_as_many_sites_as_fit(self, method):
        outcome = run(chain(3), QUICK.replace(method=method))
        assert any("Only 2 of 4 stations" in limit for limit in outcome.broken_limits)
        assert len(outcome.markers) == 4 and outcome.bound is None

    @pytest.mark.parametrize("method", ["best", "paper"])
    def test_a_low_voltage_feeder_is_said_to_collapse(self, method):
        feeder = chain(8, kv=0.4, r_ohm=0.05, x_ohm=0.02, p_kw=5.0)
        outcome = run(feeder, QUICK.replace(method=method))
        assert any("collapses" in limit for limit in outcome.broken_limits)
        assert outcome.before.converged and np.isfinite(outcome.objective)

    def test_unserved_buses_get_nothing(self):
        outcome = run(chain(8, closed=np.arange(7) != 4), ROOMY)
        assert outcome.optimality == "proved" and max(m.bus for m in outcome.markers) <= 4

    def test_too_many_states_fall_back_to_search(self):
        many = {"stations": 12, "station_sizes": 20, "station_step_kw": 50.0, "pv_plants": 10}
        settings = QUICK.replace(**many, pv_sizes=20, pv_step_kw=50.0, min_rating_a=400.0)
        outcome = run(builtin_feeder("ieee33"), settings)
        assert outcome.feasible and outcome.optimality == "best found" and outcome.bound is None
        assert sum(capacity_kw(outcome, "station")) == 8000

    def test_bad_input_names_the_key_to_change(self):
        with pytest.raises(InputError, match="'pv_candidate_buses' names bus 99"):
            STUDY.pose(chain(5), SMALL.replace(pv_buses=(99,)))
        with pytest.raises(InputError, match="nowhere to build"):
            run(chain(2, closed=False), SMALL)
        with pytest.raises(UnsupportedError, match="typical_days"):
            run(chain(10_000), SETTINGS)
