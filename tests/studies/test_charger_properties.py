"""Charger siting under random settings, against the paper's equations written out afresh."""

import math
from itertools import combinations, product
from statistics import NormalDist

import numpy as np
import pytest

import distplan as dp
from tests.random_feeders import random_feeder
from tests.studies.plain_flow import hops, plain_flow

SEEDS = range(40)


def random_case(seed):
    rng = np.random.default_rng(seed)
    feeder = random_feeder(seed, 7, drop_pu=0.04)
    if seed % 4 == 3:  # An exporting bus, so that load may help.
        feeder = feeder.replace(p_kw=feeder.p_kw * [1, 1, 1, 1, 1, 1, -6])
    fewest, smallest = int(rng.integers(1, 4)), int(rng.integers(1, 8))
    return feeder, {
        "cars": int(rng.integers(20, 400)),
        "daily_share": rng.uniform(0.1, 1),
        "window_h": rng.uniform(6, 16),
        "max_wait_min": rng.uniform(2, 30),
        "min_stations": fewest,
        "max_stations": fewest + int(rng.integers(2)),
        "min_per_station": smallest,
        "max_per_station": smallest + int(rng.integers(4)),
        "min_charger_kw": round(rng.uniform(7, 40), 2),
        "max_charger_kw": round(rng.uniform(60, 150), 2),
        "power_factor": rng.uniform(0.9, 1),
        "substation_pu": rng.uniform(1, 1.05),
        "min_vm_pu": rng.uniform(0.93, 0.97),
        "max_vm_pu": rng.uniform(1.05, 1.08),
        "max_current_a": rng.uniform(200, 600),
        "max_loss_kw": rng.uniform(100, 400),
        "max_supply_kva": rng.uniform(4000, 12_000),
        "annual_budget": rng.uniform(2e5, 6e5),
        "range_mean_km": rng.uniform(3, 5),
        "range_sd_km": rng.uniform(0.5, 1.2),
        "cover_every_bus": bool(rng.random() < 0.3),
    }


def serves_the_fleet(s, chargers, kw):
    arrivals, n = s.cars * s.daily_share / s.window_h, chargers
    rho = arrivals * s.battery_kwh / (s.efficiency * kw)
    if rho >= n or n * kw <= s.cars * s.battery_kwh / s.window_h:
        return False
    last = rho**n / math.factorial(n)
    idle = 1 / (sum(rho**k / math.factorial(k) for k in range(n)) + n * last / (n - rho))
    return 60 * n * rho * last * idle / (arrivals * (n - rho) ** 2) < s.max_wait_min


def index_if_allowed(feeder, s, buses, per_station, kw):
    """Infinite if the plan breaks any limit."""
    count, r = len(buses), s.discount_rate
    transformers = math.ceil(per_station * kw / s.power_factor / s.transformer_kva)
    price = transformers * s.transformer_price + per_station * s.charger_price + s.site_price
    near_km, far_km = (
        s.range_mean_km - NormalDist().inv_cdf(share) * s.range_sd_km
        for share in (s.near_confidence, s.far_confidence)
    )
    km = s.branch_km * hops(feeder)[list(buses)]
    apart = [km[k, other] for k in range(count) for other in buses if other != buses[k]]
    next_km = np.reshape(apart, (count, -1)).min(axis=1) if count > 1 else []
    added = per_station * kw * np.isin(feeder.buses, buses)
    q_kvar = feeder.q_kvar + added * math.tan(math.acos(s.power_factor))
    flow = plain_flow(feeder, feeder.p_kw + added, q_kvar, substation_pu=s.substation_pu)
    limits = [
        s.min_stations <= count <= s.max_stations,
        s.min_per_station <= per_station <= s.max_per_station,
        s.min_charger_kw <= kw <= s.max_charger_kw,
        serves_the_fleet(s, count * per_station, kw),
        count * price * r / (1 - (1 + r) ** -s.lifetime_years) <= s.annual_budget,
        all(near_km <= each <= far_km for each in next_km),
        not s.cover_every_bus or km.min(axis=0).max() <= far_km,
        s.min_vm_pu <= abs(flow.voltage).min() and abs(flow.voltage).max() <= s.max_vm_pu,
        flow.current_a.max() <= s.max_current_a,
        flow.loss_kw <= s.max_loss_kw,
        flow.supply_kva <= s.max_supply_kva,
    ]
    ratio = (flow.voltage[list(feeder.to_bus)] / flow.voltage[list(feeder.from_bus)]).real
    return (4 * ratio * (1 - ratio)).max() if all(limits) else math.inf


def least_by_enumeration(feeder, s):
    tenths = (step / 10 for step in range(1600))
    low, high = s.min_charger_kw, s.max_charger_kw
    ratings = [low, *(kw for kw in tenths if low < kw < high), high]
    least = math.inf
    for count, per_station in product(
        range(s.min_stations, s.max_stations + 1), range(s.min_per_station, s.max_per_station + 1)
    ):
        if kw := next((kw for kw in ratings if serves_the_fleet(s, count * per_station, kw)), 0):
            for buses in combinations(feeder.buses[1:], count):
                least = min(least, index_if_allowed(feeder, s, buses, per_station, kw))
    return least


def checked_index(run):
    plan = run.plan
    design = plan["chargers_per_station"], plan["charger_kw"]
    return index_if_allowed(run.feeder, run.settings, plan["buses"], *design)


@pytest.mark.slow
def test_every_limit_holds_and_no_plan_beats_a_proved_one():
    proved = 0
    for seed in SEEDS:
        feeder, settings = random_case(seed)
        best = dp.run_study("charger-siting", feeder, **settings)
        least = least_by_enumeration(feeder, best.settings)
        assert best.feasible == math.isfinite(least), seed
        if best.feasible:
            proved += best.optimality == "proved"
            assert checked_index(best) == pytest.approx(best.objective, rel=1e-6), seed
            assert best.objective <= least + 1e-8, seed
        paper = dp.run_study("charger-siting", feeder, method="paper", iterations=3, **settings)
        if paper.feasible:
            assert checked_index(paper) == pytest.approx(paper.objective, rel=1e-6), seed
            assert best.objective <= paper.objective + 1e-8, seed
    assert len(SEEDS) / 2 < proved < len(SEEDS)


@pytest.mark.slow
@pytest.mark.parametrize("fewest", [7, 8])
def test_a_station_has_no_fewer_chargers_than_asked(fewest):
    run = dp.run_study("charger-siting", min_per_station=fewest)
    assert run.plan["chargers_per_station"] >= fewest and run.optimality == "proved"


def test_the_rating_is_that_of_the_chargers_built():
    run = dp.run_study("charger-siting", daily_share=0.3, min_stations=8, max_stations=8)
    assert (run.plan["chargers_per_station"], run.plan["charger_kw"]) == (3, 48.0)
    assert run.objective == pytest.approx(0.073433, abs=1e-6)
