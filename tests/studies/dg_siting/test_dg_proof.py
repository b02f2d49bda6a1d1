"""The search in cost order and its bound, against brute force with plain power flows."""

from itertools import product

import numpy as np
import pytest

import distplan as dp
from distplan.papers.long.readings import SETTINGS
from distplan.studies.dg_siting._bound import RiskFloor, bound_applies
from distplan.studies.dg_siting.exact import cheapest_plan
from distplan.studies.dg_siting.inputs import scenarios_of
from distplan.studies.dg_siting.model import Planning, Siting
from tests.random_feeders import random_feeder

NO_SHUNTS = dict.fromkeys(("shunt_kw", "shunt_kvar", "g_us", "b_us"), 0.0)
PLANS = np.array([p for p in product(range(3), repeat=6) if max(np.add(p[:3], p[3:])) <= 2])


def small_planning(seed, *, shunts=False):
    """Three sites on a forest with taps, ratings, reverse flow and, now and then, collapse."""
    rng = np.random.default_rng(seed)
    feeder = random_feeder(seed, 9, substations=1 + seed % 2, rich=True)
    feeder = feeder if shunts else feeder.replace(**NO_SHUNTS)
    base = dp.power_flow(feeder)
    feeder = feeder.replace(max_a=base.current_a * rng.uniform(1.15, 3, len(feeder.branches)) + 20)
    unit_kw = feeder.p_kw.sum() * rng.uniform(0.02, 0.15)
    settings = SETTINGS.model_copy(
        update={
            "candidate_buses": tuple(rng.choice(range(2, 9), 3, replace=False).tolist()),
            "unit_kw": unit_kw,
            "max_bus_kw": 2 * unit_kw,
            "max_total_kw": 1e9,
            "max_units": rng.integers(4, 7),
            "min_vm_pu": base.min_vm_pu - rng.uniform(0, 0.01),
            "max_vm_pu": base.max_vm_pu + rng.uniform(0.005, 0.05),
            "risk": 1 - rng.uniform(0.6, 0.85),
            "joint": seed % 3 == 0,
            "power_factor": (1.0, 0.8)[seed % 4 > 1],
            "discount_rate": (0.08, 0.0)[seed % 5 == 0],
            "pv_cost_per_kw": rng.uniform(300, 1750),
        }
    )
    rows = rng.uniform([0, 0, 0.7, 0], [1, 1, 1.3, unit_kw], (60, 4))
    rows[0, 2] = 30
    return Planning(Siting(feeder, settings), scenarios_of(rows, rng.dirichlet(np.ones(60))))


def risks_by_power_flow(planning):
    siting, settings, states = planning.siting, planning.siting.settings, planning.scenarios
    feeder, fed = siting.feeder, siting.feeder.tree.fed
    p_kw = np.tile(states.load_pu[:, None] * feeder.p_kw, (len(PLANS), 1, 1))
    p_kw[..., fed] += states.cars_kw[:, None] / len(fed)
    q_kvar = np.tile(states.load_pu[:, None] * feeder.q_kvar, (len(PLANS), 1, 1))
    for k, bus in enumerate(settings.candidate_buses):
        output = np.outer(PLANS[:, k], states.wind_pu) + np.outer(PLANS[:, 3 + k], states.pv_pu)
        p_kw[..., bus] -= settings.unit_kw * output
        q_kvar[..., bus] -= settings.unit_kw * output * np.tan(np.arccos(settings.power_factor))
    flow = dp.power_flow(feeder, p_kw.reshape(-1, 9), q_kvar.reshape(-1, 9))
    in_band = (settings.min_vm_pu <= flow.vm_pu) & (flow.vm_pu <= settings.max_vm_pu)
    broken = ~np.hstack([in_band, flow.current_a <= feeder.max_a]).reshape(len(PLANS), 60, -1)
    if settings.joint:
        return broken.any(axis=2) @ states.probability
    return (states.probability @ broken).max(axis=1)


@pytest.mark.parametrize("shunts", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_floor_is_under_the_risk_of_every_completion(seed, shunts):
    planning = small_planning(seed, shunts=shunts)
    floor, risks = RiskFloor(planning), risks_by_power_flow(planning)
    assert planning.risk(planning.evaluate(PLANS)) == pytest.approx(risks, abs=1e-9)
    for decided in range(4):
        partial = PLANS * np.tile(np.arange(3) < decided, 2)
        spare = (PLANS - partial).reshape(-1, 2, 3).sum(axis=2)
        assert (floor(partial, decided, spare) <= risks + 1e-12).all()


@pytest.mark.parametrize("change", [{}, {"b_us": 20}, {"shunt_kvar": -5, "shunt_kw": -2}])
def test_the_floor_is_tight_for_a_whole_plan(change):
    rows = np.random.default_rng(0).uniform([0, 0, 0.8, 0], [1, 1, 1.3, 500], (1000, 4))
    feeder = dp.read_feeder("ieee33").replace(**change)
    planning = Planning(Siting(feeder, SETTINGS), scenarios_of(rows))
    plans = planning.siting.plan({18: 2}, {32: 1})[None]
    risk = planning.risk(planning.evaluate(plans))
    assert risk > 0.1
    assert risk - 0.003 <= RiskFloor(planning)(plans, 6, np.zeros((1, 2))) <= risk + 1e-9


def test_the_proof_agrees_with_brute_force():
    outcomes = []
    for seed in range(40):
        planning = small_planning(seed, shunts=seed >= 20)
        allowed = PLANS.sum(axis=1) <= planning.siting.settings.max_units
        feasible = PLANS[allowed & (risks_by_power_flow(planning) <= planning.allowed_risk)]
        least = planning.costs(feasible).total.min() if len(feasible) else np.inf
        pruned, plain = cheapest_plan(planning), cheapest_plan(planning, prune=False)
        assert pruned.complete
        assert pruned.bound == plain.bound == pytest.approx(least)
        assert pruned.log["ties"] == plain.log["ties"]
        if len(feasible):
            assert pruned.plan.tolist() == plain.plan.tolist()
            assert pruned.plan.tolist() in feasible.tolist()
        else:
            assert (pruned.feasible, plain.log["evaluated"]) == (False, allowed.sum())
        outcomes.append((bool(len(feasible)), pruned.log["evaluated"] < plain.log["evaluated"]))
    assert {(True, True), (False, True), (True, False)} <= set(outcomes)


def test_the_bound_is_not_used_where_its_premises_fail():
    feeder = dp.read_feeder("ieee33")
    assert bound_applies(feeder)
    for change in {"x_ohm": -0.1}, {"r_ohm": -0.1}, {"shunt_kvar": -5000}:
        assert not bound_applies(feeder.replace(**change))
    siting = Siting(feeder.replace(x_ohm=-0.1), SETTINGS)
    assert cheapest_plan(Planning(siting, scenarios_of(np.ones((1, 4))))).log["bounded"] == 0


@pytest.mark.parametrize("work", [0, 30_000, 100_000, 300_000, 1_000_000])
def test_an_unfinished_search_claims_no_more_than_it_showed(work):
    for seed in range(8):
        planning = small_planning(seed)
        cut, whole = cheapest_plan(planning, work=work), cheapest_plan(planning)
        assert cut.bound == whole.bound if cut.complete else cut.bound <= whole.bound
        assert cut.complete or not cut.feasible
        assert work or not cut.complete
