"""Joint siting under random settings, against its limits written out afresh."""

import math
from itertools import combinations, product

import numpy as np
import pytest

import distplan as dp
from distplan.studies.pv_ev_siting.inputs import typical_days
from tests.random_feeders import random_feeder
from tests.studies.plain_flow import plain_flow

SEEDS = range(24)
COUNTS = {"station": "stations", "pv": "pv_plants"}


def random_case(seed):
    rng = np.random.default_rng(seed)
    feeder = random_feeder(seed, 5, drop_pu=0.04)
    if seed % 4 == 3:  # Some lines have ratings of their own, which the rule must leave alone.
        feeder = feeder.replace(max_a=[rng.uniform(150, 500), np.inf, rng.uniform(50, 300), np.inf])
    settings = {
        "seed": seed,
        "substation_pu": rng.choice([0, rng.uniform(0.99, 1.02)]),
        "substation_raise_pu": rng.choice([0, rng.uniform(-0.01, 0.02)]),
        "min_vm_pu": rng.uniform(0.93, 0.975),
        "max_vm_pu": rng.uniform(1.01, 1.07),
        "voltage_risk": rng.uniform(0.01, 0.3),
        "current_risk": rng.uniform(0.01, 0.3),
        "joint": bool(rng.integers(2)),
        "rating_factor": rng.uniform(0.8, 1.5),
        "min_rating_a": rng.choice([0, rng.uniform(20, 120)]),
        "load_profile": str(rng.choice(["H0", "G0", "G1", "G3", "L0"])),
        "load_peak": rng.uniform(0.5, 1.1),
        "utilisation": rng.uniform(0.05, 0.3),
        "arrival_mean_h": rng.uniform(8, 20),
        "typical_days": 1 + (seed % 3 == 0),
        "cars": 15,
        "station_days": 10,
        "fresh_scenarios": 1000,
        "population": 6,
        "generations": 8,
    }
    for kind, counted in COUNTS.items():
        count, sizes = rng.integers(1, [3, 4]).tolist()
        step_kw = 100.0 * int(rng.integers(3, 15))
        # These may name the substation, name a bus twice, or be too few.
        buses = rng.integers(5, size=rng.choice([0, 3, 4])).tolist()
        settings |= {
            counted: count,
            f"{kind}_sizes": sizes,
            f"{kind}_step_kw": step_kw,
            f"{kind}_total_kw": step_kw * int(rng.integers(count, count * sizes + 1)),
            f"{kind}_candidate_buses": buses,
        }
    return feeder, settings


class Rules:
    """What the settings ask for. Only the typical days, which are inputs, come from the study."""

    def __init__(self, feeder, s):
        self.feeder, self.s, days = feeder, s, typical_days(s)
        self.source_pu = (s.substation_pu or 1.0) + s.substation_raise_pu
        base = plain_flow(feeder, feeder.p_kw, feeder.q_kvar, substation_pu=self.source_pu)
        rule_a = np.maximum(s.rating_factor * base.current_a, s.min_rating_a)
        self.rating_a = np.where(np.isfinite(feeder.max_a), feeder.max_a, rule_a)
        assert days.load.max() == pytest.approx(s.load_peak)
        self.hours = [
            (days.station.probabilities[i] * days.pv.probabilities[j], load, charging, sun)
            for i, j in product(range(s.typical_days), repeat=2)
            for load, charging, sun in zip(
                days.load, days.station.centres[i], days.pv.centres[j], strict=True
            )
        ]
        self.flows = {}

    def builds(self, kind):
        """Every allowed way to build one technology, as kW by bus."""
        s = vars(self.s)
        buses = sorted(set(s[f"{kind}_candidate_buses"] or self.feeder.buses[1:]))
        sizes_kw = [s[f"{kind}_step_kw"] * (k + 1) for k in range(s[f"{kind}_sizes"])]
        return [
            dict(zip(sites, kw, strict=True))
            for sites in combinations(buses, s[COUNTS[kind]])
            for kw in product(sizes_kw, repeat=len(sites))
            if sum(kw) == s[f"{kind}_total_kw"]
        ]

    def flow(self, load, added_kw):
        if (key := (load, *added_kw)) not in self.flows:
            p_kw, q_kvar = load * self.feeder.p_kw + added_kw, load * self.feeder.q_kvar
            self.flows[key] = plain_flow(self.feeder, p_kw, q_kvar, substation_pu=self.source_pu)
        return self.flows[key]

    def loss_if_allowed(self, stations, plants):
        """Infinite if the plan breaks any limit."""
        s = self.s
        if stations not in self.builds("station") or plants not in self.builds("pv"):
            return math.inf
        station_kw, pv_kw = (
            np.array([built.get(bus, 0) for bus in self.feeder.buses])
            for built in (stations, plants)
        )
        loss_kwh = outside_h = overloaded_h = 0.0
        for chance, load, charging, sun in self.hours:
            flow = self.flow(load, charging * station_kw - sun * pv_kw)
            outside = (abs(flow.voltage) < s.min_vm_pu) | (abs(flow.voltage) > s.max_vm_pu)
            overloaded = flow.current_a > self.rating_a
            loss_kwh += chance * flow.loss_kw
            outside_h += chance * (outside.any() if s.joint else outside)
            overloaded_h += chance * (overloaded.any() if s.joint else overloaded)
            if outside_h.max() > 24 * s.voltage_risk or overloaded_h.max() > 24 * s.current_risk:
                return math.inf
        return loss_kwh

    def least_by_enumeration(self):
        plans = product(self.builds("station"), self.builds("pv"))
        return min((self.loss_if_allowed(*plan) for plan in plans), default=math.inf)


@pytest.mark.slow
def test_every_limit_holds_and_no_plan_beats_a_proved_one():
    proved = by_the_paper = 0
    for seed in SEEDS:
        feeder, settings = random_case(seed)
        best, paper = (
            dp.run_study("pv-ev-siting", feeder, method=method, **settings)
            for method in ("best", "paper")
        )
        rules = Rules(feeder, best.settings)
        for run in best, paper:
            loss_kwh = rules.loss_if_allowed(run.plan.sizes_kw("station"), run.plan.sizes_kw("pv"))
            assert run.feasible == math.isfinite(loss_kwh), seed
            assert not run.feasible or run.objective == pytest.approx(loss_kwh, rel=1e-6), seed
        least = rules.least_by_enumeration()
        assert best.feasible == math.isfinite(least), seed
        assert not best.feasible or best.objective == pytest.approx(least, rel=1e-6), seed
        assert paper.optimality == "best found", seed
        proved += best.optimality == "proved"
        by_the_paper += paper.feasible
    assert len(SEEDS) / 3 < by_the_paper <= proved < len(SEEDS)


@pytest.mark.parametrize(("kind", "name"), [("station", "stations"), ("pv", "PV plants")])
@pytest.mark.parametrize(("wanted", "buses"), [(2, 5), (3, 2), (2, 1)])
def test_sharing_a_bus_is_told_apart_from_a_lack_of_buses(kind, name, wanted, buses):
    settings = random_case(1)[1] | {
        COUNTS[kind]: wanted,
        f"{kind}_total_kw": 100.0 * wanted,
        f"{kind}_step_kw": 100.0,
        f"{kind}_candidate_buses": list(range(1, buses + 1)),
    }
    run = dp.run_study(
        "pv-ev-siting", random_feeder(0, 6), optimiser=lambda problem, _: problem.lower, **settings
    )
    said = " ".join(limit for limit in run.broken_limits if name in limit)
    assert ("share a bus" in said) == (buses > 1)
    assert ("allow more buses" in said) == (buses < wanted)
    assert (f"Only {buses} of {wanted} {name} fit" in said) == (buses < wanted)
