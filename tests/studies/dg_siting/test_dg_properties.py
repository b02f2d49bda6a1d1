"""DG siting under random settings, against the paper's equations written out afresh."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest

import distplan as dp
from tests.random_feeders import random_feeder
from tests.studies.plain_flow import plain_flow

SEEDS = range(40)


def random_case(seed):
    """The limits lie near the feeder's own state, so that each of them binds in some case."""
    rng = np.random.default_rng(seed)
    feeder = random_feeder(seed, 5, drop_pu=0.06)
    source_pu, unit_kw = rng.uniform(1, 1.04), round(feeder.p_kw.sum() * rng.uniform(0.1, 0.45))
    base = plain_flow(feeder, feeder.p_kw, feeder.q_kvar, substation_pu=source_pu)
    if seed % 3 == 0:  # A branch with a rating of its own.
        feeder = feeder.replace(max_a=[np.inf, 1.1 * base.current_a[1], np.inf, np.inf])
    sites = (2, 3, 2, 0)[seed % 4]  # None named means all four.
    return feeder, {
        "seed": seed,
        "candidate_buses": rng.choice(range(1, 5), sites, replace=False).tolist(),
        "unit_kw": unit_kw,
        "max_bus_kw": unit_kw * rng.uniform(1, 4 if sites == 2 else 2.5),
        "max_total_kw": unit_kw * rng.uniform(0.7, 6),
        "max_units": int(rng.integers(1, 6 if sites else 4)),
        "substation_pu": source_pu,
        "min_vm_pu": abs(base.voltage).min() + rng.uniform(-0.012, 0.006),
        "max_vm_pu": source_pu + rng.uniform(-0.0005, 0.008),
        "max_current_a": base.current_a.max() * rng.uniform(0.9, 1.5),
        "risk": 0.0 if seed % 7 == 0 else rng.uniform(0.05, 0.45),
        "joint": bool(rng.random() < 0.5),
        "cars": int(rng.integers(300)),
        "cars_spread": ("evenly", "by load")[rng.integers(2)],
        "load_sd": rng.uniform(0.02, 0.15),
        "discount_rate": 0.0 if seed % 5 == 0 else rng.uniform(0.01, 0.12),
        "lifetime_years": int(rng.integers(10, 30)),
        "wind_cost_per_kw": rng.uniform(800, 2500),
        "pv_cost_per_kw": rng.uniform(400, 1800),
        "wind_cost_per_kwh": rng.uniform(0, 0.04),
        "pv_cost_per_kwh": rng.uniform(0, 0.04),
        "price_per_kwh": rng.uniform(0.02, 0.09),
        "power_factor": (1.0, 0.9)[seed % 2],
        "samples": 30,
        "day_steps": 6,
        "clusters": int(rng.integers(3, 8)),
        "fresh_scenarios": 1000,
    }


def annual_cost(feeder, s, states, built):
    """``built`` gives the kW of wind and of PV at each bus."""
    wind_kw, pv_kw = built.sum(axis=1)
    years = sum((1 + s.discount_rate) ** -year for year in range(1, s.lifetime_years + 1))
    cost = (s.wind_cost_per_kw * wind_kw + s.pv_cost_per_kw * pv_kw) / years
    for state in states:
        wind, pv = state.wind_pu * wind_kw, state.pv_pu * pv_kw
        bought = state.load_pu * feeder.p_kw.sum() + state.cars_kw - wind - pv
        hourly = s.wind_cost_per_kwh * wind + s.pv_cost_per_kwh * pv + s.price_per_kwh * bought
        cost += 8760 * state.probability * hourly
    return cost


def broken_limit(feeder, s, states, built):
    """The first setting that the plan breaks, or None."""
    at_bus, sites = built.sum(axis=0), s.candidate_buses or feeder.buses[1:]
    kept = {
        "unit_kw": np.allclose(built / s.unit_kw, np.round(abs(built) / s.unit_kw)),
        "candidate_buses": not np.delete(at_bus, sites).any(),
        "max_bus_kw": at_bus.max() <= s.max_bus_kw,
        "max_total_kw": at_bus.sum() <= s.max_total_kw,
        "max_units": round(at_bus.sum() / s.unit_kw) <= s.max_units,
    }
    if not all(kept.values()):
        return min(kept, key=kept.get)
    cars = np.r_[0, feeder.p_kw[1:] if s.cars_spread == "by load" else np.ones(4)]
    rating_a = np.where(np.isinf(feeder.max_a), s.max_current_a, feeder.max_a)
    each, joint = np.zeros(5 + 4), 0.0
    for state in states:
        p_kw = state.load_pu * feeder.p_kw + state.cars_kw * cars / cars.sum()
        given_kw = state.wind_pu * built[0] + state.pv_pu * built[1]
        p_kw -= given_kw
        q_kvar = state.load_pu * feeder.q_kvar - given_kw * math.tan(math.acos(s.power_factor))
        flow = plain_flow(feeder, p_kw, q_kvar, substation_pu=s.substation_pu)
        low, high = abs(flow.voltage) < s.min_vm_pu, abs(flow.voltage) > s.max_vm_pu
        beyond = np.r_[low | high, flow.current_a > rating_a]
        each, joint = each + state.probability * beyond, joint + state.probability * beyond.any()
        if (joint if s.joint else each.max()) > s.risk + 1e-9:
            return "min_vm_pu" if low.any() else "max_vm_pu" if high.any() else "max_current_a"
    return None


def least_by_enumeration(feeder, s, states):
    """The least cost of a plan that keeps every limit, and the limits that stop cheaper ones."""
    sites = list(s.candidate_buses or feeder.buses[1:])
    most = int(s.max_bus_kw // s.unit_kw) + (len(sites) == 2)  # One too many, where that is cheap.
    at_a_bus = [pair for pair in product(range(most + 1), repeat=2) if sum(pair) <= most]
    plans = np.zeros((len(at_a_bus) ** len(sites), 2, len(feeder.buses)))
    plans[..., sites] = s.unit_kw * np.swapaxes([*product(at_a_bus, repeat=len(sites))], 1, 2)
    costs, binding = [annual_cost(feeder, s, states, built) for built in plans], set()
    for k in np.argsort(costs):
        if not (limit := broken_limit(feeder, s, states, plans[k])):
            return costs[k], binding
        binding.add(limit)
    return math.inf, set()


def checked_cost(run, feeder, states):
    """Infinite if the plan breaks any limit."""
    built = np.zeros((2, len(feeder.buses)))
    for each in run.plan["generators"]:
        built[:, each["bus"]] += each["wind_kw"], each["pv_kw"]
    assert built.sum(axis=1) == pytest.approx([run.plan["wind_kw"], run.plan["pv_kw"]])
    cost = annual_cost(feeder, run.settings, states, built)
    assert cost == pytest.approx(run.objective, rel=1e-9)
    return math.inf if broken_limit(feeder, run.settings, states, built) else cost


@pytest.mark.slow
def test_every_limit_holds_and_no_plan_beats_a_proved_one(monkeypatch):
    # The repair is advice beside the plan, and would take most of the time.
    monkeypatch.setattr("distplan.studies.dg_siting.report.validated_plan", lambda *_: None)
    met = Counter()
    for seed in SEEDS:
        feeder, settings = random_case(seed)
        best = dp.run_study("dg-siting", feeder, **settings)
        paper = dp.run_study(
            "dg-siting", feeder, method="paper", particles=8, iterations=5, **settings
        )
        states = list(best.tables["typical_scenarios"].itertuples())
        least, binding = least_by_enumeration(feeder, best.settings, states)
        assert best.feasible == math.isfinite(least) == (best.optimality == "proved"), seed
        assert checked_cost(best, feeder, states) == pytest.approx(least, rel=1e-8), seed
        cost = checked_cost(paper, feeder, states)
        assert paper.feasible == math.isfinite(cost) and paper.optimality != "proved", seed
        assert cost >= least - 1e-8 * abs(cost) or not paper.feasible, seed
        met.update([*binding, *["proved"] * best.feasible, *["swarm"] * paper.feasible])
    assert len(SEEDS) / 2 < met["swarm"] <= met["proved"] < len(SEEDS), met
    limits = "max_bus_kw", "max_total_kw", "max_units", "min_vm_pu", "max_vm_pu", "max_current_a"
    assert all(met[limit] for limit in limits), met
