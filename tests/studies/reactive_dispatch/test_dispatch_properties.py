"""Reactive dispatch under random settings, against the paper's equations written out afresh."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import stats

import distplan as dp
from distplan.studies.reactive_dispatch import exact, report
from tests.random_feeders import random_feeder
from tests.studies.plain_flow import plain_flow

SEEDS = range(30)
KINDS = "capacitor", "storage", "ev", "wind", "pv"


def random_case(seed):
    """Three or four devices, some at one bus, under limits that often bind."""
    rng = np.random.default_rng(seed)
    feeder = random_feeder(seed, 6, drop_pu=0.05)
    if seed % 3 == 2:
        feeder = feeder.replace(max_a=rng.uniform(0.8, 1.5) * dp.power_flow(feeder).current_a.max())
    chosen = rng.choice(KINDS, rng.integers(3, 5)).tolist()
    places = {f"{k}_buses": rng.permutation(range(1, 6))[: chosen.count(k)].tolist() for k in KINDS}

    def sizes(kind, low, high):
        return rng.integers(low, high, max(chosen.count(kind), 1)).tolist()

    return feeder, {
        **places,
        "capacitor_kvar": sizes("capacitor", 100, 2000),
        "storage_kw": sizes("storage", 100, 1000),
        "storage_kwh": sizes("storage", 200, 3000),
        "ev_cars": sizes("ev", 5, 600),
        "wind_kw": sizes("wind", 200, 2000),
        "pv_kw": sizes("pv", 200, 2000),
        "wind_output_pu": rng.random(),
        "pv_output_pu": rng.random(),
        "power_factor": rng.uniform(0.7, 1),
        "reactive_capability": str(rng.choice(["converter", "power factor"])),
        "storage_soc": rng.random(),  # It may start outside its window.
        "storage_min_soc": rng.uniform(0, 0.4),
        "storage_max_soc": rng.uniform(0.6, 1),
        "storage_efficiency": rng.uniform(0.6, 1),
        "charger_kw": rng.uniform(2, 11),
        "battery_kwh": rng.uniform(10, 60),
        "ev_range_km": rng.uniform(60, 300),
        "ev_min_soc": rng.uniform(0, 0.5),
        "ev_max_soc": rng.uniform(0.6, 1),
        "distance_log_mean": rng.uniform(2.5, 4),
        "distance_log_sd": rng.uniform(0.3, 1),
        "arrival_mean_h": rng.uniform(0, 24),
        "arrival_sd_h": rng.uniform(2, 6),
        "hour": rng.uniform(0, 24),
        "period_h": rng.uniform(0.25, 3),
        "ev_window_h": rng.uniform(1, 24),
        "substation_pu": rng.uniform(1, 1.05),
        "min_vm_pu": rng.uniform(0.95, 0.995),
        "max_vm_pu": rng.uniform(1.02, 1.06),
        "reference_vm_pu": rng.uniform(0.96, 1.04),
        "loss_weight": rng.choice([0, 1, rng.random()]),
        "loss_unit_kw": 10 ** rng.uniform(0, 4),
        "code_bits": 2,
        "capacitor_steps": int(rng.integers(1, 5)),
        "population": 10,
        "generations": 3,
        "elites": int(rng.integers(3)),
        "fresh_scenarios": 5,
        "seed": seed,
    }


def car_park_kw(s, cars):
    """The mean of what its cars can take, as a negative output, and of what they can give."""
    ends = s.hour + s.period_h + 24 * np.arange(-5, 6)
    arrival = stats.norm(s.arrival_mean_h, s.arrival_sd_h)
    mean = cars * (arrival.cdf(ends) - arrival.cdf(ends - s.ev_window_h)).sum()
    counts = np.arange(3 * cars + 50)
    plugged = np.minimum(counts, cars) @ stats.poisson.pmf(counts, mean)
    z = np.linspace(-8, 8, 40_001)
    km, chance = np.exp(s.distance_log_mean + s.distance_log_sd * z), np.exp(-z * z / 2)
    soc = np.maximum(s.ev_max_soc - km / s.ev_range_km, 0)
    take, give = (
        np.average(np.clip(room * s.battery_kwh / s.period_h, 0, s.charger_kw), weights=chance)
        for room in (s.ev_max_soc - soc, soc - s.ev_min_soc)
    )
    return -plugged * take, plugged * give


def devices_of(s):
    """Each as its kind, its bus, the kW that it generates, and the values of its set-point."""
    values = 2**s.code_bits
    for bus, kvar in zip(s.capacitor_buses, s.capacitor_kvar, strict=False):
        yield "capacitor", bus, 0, np.linspace(0, kvar, s.capacitor_steps + 1)
    for bus, kw, kwh in zip(s.storage_buses, s.storage_kw, s.storage_kwh, strict=False):
        room = max(s.storage_max_soc - s.storage_soc, 0) * kwh / s.period_h
        spare = max(s.storage_soc - s.storage_min_soc, 0) * kwh * s.storage_efficiency / s.period_h
        yield "storage", bus, 0, np.linspace(-min(room, kw), min(spare, kw), values)
    for bus, cars in zip(s.ev_buses, s.ev_cars, strict=False):
        yield "ev", bus, 0, np.linspace(*car_park_kw(s, cars), values)
    for kind in "wind", "pv":
        for bus, rating in zip(getattr(s, f"{kind}_buses"), getattr(s, f"{kind}_kw"), strict=False):
            kw = rating * getattr(s, f"{kind}_output_pu")
            kva = (rating if s.reactive_capability == "converter" else kw) / s.power_factor
            yield kind, bus, kw, np.linspace(-1, 1, values) * math.sqrt(kva**2 - kw**2)


def objective_if_allowed(feeder, s, devices, set_points):
    """Infinite if a voltage or a current breaks its limit."""
    p_kw, q_kvar = feeder.p_kw.copy(), feeder.q_kvar.copy()
    for (kind, bus, kw, _), output in zip(devices, set_points, strict=True):
        p_kw[bus] -= kw
        (p_kw if kind in ("storage", "ev") else q_kvar)[bus] -= output
    flow = plain_flow(feeder, p_kw, q_kvar, substation_pu=s.substation_pu)
    vm_pu = abs(flow.voltage)
    in_band = s.min_vm_pu <= vm_pu[1:].min() and vm_pu[1:].max() <= s.max_vm_pu
    if not in_band or (flow.current_a > feeder.max_a).any():
        return math.inf
    deviation = (((vm_pu - s.reference_vm_pu) / (s.max_vm_pu - s.min_vm_pu)) ** 2).sum()
    return s.loss_weight * flow.loss_kw / s.loss_unit_kw + (1 - s.loss_weight) * deviation


def checked_objective(feeder, run, devices):
    """Each set-point must be one that its device can take."""
    set_points = [(each.p_kw or each.q_kvar)[0] for each in run.plan.devices]
    for (kind, bus, _, values), device, u in zip(
        devices, run.plan.devices, set_points, strict=True
    ):
        assert (device.kind, device.bus) == (kind, bus)
        assert abs(values - u).min() <= 1e-4 * np.ptp(values) + 1e-9
    return objective_if_allowed(feeder, run.settings, devices, set_points)


@pytest.mark.slow
def test_every_limit_holds_and_no_plan_beats_a_proved_one(monkeypatch):
    # With so few plans, listing or local search would otherwise leave the relaxation no work.
    monkeypatch.setattr(exact, "_LISTED", 8)
    monkeypatch.setattr(exact, "_BUS_FLOWS", 1)
    monkeypatch.setattr(report, "_REPORTED_WEIGHTS", (1.0,))
    proved = binding = 0
    for seed in SEEDS:
        feeder, settings = random_case(seed)
        best = dp.run_study("reactive-dispatch", feeder, **settings)
        paper = dp.run_study("reactive-dispatch", feeder, method="paper", **settings)
        devices = list(devices_of(best.settings))
        plans = product(*(values for *_, values in devices))
        every = [objective_if_allowed(feeder, best.settings, devices, plan) for plan in plans]
        assert best.feasible == math.isfinite(min(every)), seed
        for run in best, paper:
            expected = pytest.approx(run.objective, rel=1e-6) if run.feasible else math.inf
            assert checked_objective(feeder, run, devices) == expected, seed
        if best.feasible:
            proved += best.optimality == "proved"
            binding += math.isinf(max(every))
            assert best.bound <= best.objective <= min(every) * (1 + 1e-5), seed
            assert not paper.feasible or best.objective <= paper.objective * (1 + 1e-6), seed
    assert len(SEEDS) / 2 < proved < len(SEEDS)
    assert binding > len(SEEDS) / 4
