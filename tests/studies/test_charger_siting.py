"""The charger-siting model against closed forms, a simulated queue and brute force."""

import heapq
import itertools
import math

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

import distplan as dp
from distplan.papers.cheng.readings import SETTINGS
from distplan.studies.charger_siting import STUDY, exact, heuristic
from distplan.studies.charger_siting import inputs as sizing
from distplan.studies.charger_siting._roads import Roads
from distplan.studies.charger_siting.exact import branch_and_bound
from distplan.studies.charger_siting.model import Siting, branch_index, stability_index
from tests.random_feeders import random_feeder

IEEE33 = dp.read_feeder("ieee33")

run = STUDY.run


@pytest.mark.parametrize(
    ("arrivals", "service", "chargers"), [(0.5, 1, 1), (25, 0.6, 17), (9, 2, 40)]
)
def test_the_wait_equals_the_papers_formula(arrivals, service, chargers):
    rho, n = arrivals * service, chargers
    idle = 1 / (
        sum(rho**k / math.factorial(k) for k in range(n))
        + n * rho**n / (math.factorial(n) * (n - rho))
    )
    printed = n * rho ** (n + 1) * idle / (arrivals * math.factorial(n) * (n - rho) ** 2)
    assert sizing.mean_wait_h(arrivals, service, n) == pytest.approx(printed)


def test_the_wait_equals_that_of_a_simulated_queue():
    rng, free_at, waited, cars = np.random.default_rng(0), [0.0] * 4, 0.0, 300_000
    times = rng.exponential(1 / 5, cars).cumsum().tolist(), rng.exponential(0.5, cars).tolist()
    for arrival, service in zip(*times, strict=True):
        start = max(arrival, free_at[0])
        heapq.heapreplace(free_at, start + service)
        waited += start - arrival
    assert waited / cars == pytest.approx(sizing.mean_wait_h(5, 0.5, 4), rel=0.05)
    assert sizing.mean_wait_h(8, 0.5, 4) == math.inf


def test_the_sampled_energy_has_the_log_normal_mean():
    energy = sizing.daily_energy_kwh(SETTINGS.replace(cars=100_000))
    assert energy == pytest.approx(100_000 * 0.15 * math.exp(3.2 + 0.88**2 / 2), rel=0.01)


@pytest.mark.parametrize("demand", ["battery", "mileage"])
def test_every_design_meets_the_demand_the_wait_and_the_ratings(demand):
    settings = SETTINGS.replace(demand=demand)
    for design in sizing.designs(settings):
        assert design.stations * design.station_kw > sizing.demand_kw(settings)
        assert (
            sizing.wait_min(settings, design.stations * design.per_station, design.charger_kw) < 15
        )
        assert 20 <= design.charger_kw <= 100
        assert design.per_station <= 10


def test_the_annual_cost_repays_the_investment():
    yearly = sizing.annual_cost(SETTINGS, sizing.Design(2, 10, 50.0))
    repaid = sum(yearly / 1.08**year for year in range(1, 21))
    assert repaid == pytest.approx(2 * (2 * 100_000 + 10 * 50_000 + 500_000))


@pytest.mark.parametrize("seed", range(5))
def test_road_distances_are_shortest_paths(seed):
    feeder = random_feeder(seed, 14 + seed, rich=True)
    km = 0.5 + 2 * np.hypot(feeder.r_ohm, feeder.x_ohm)
    graph = coo_array((km, feeder.ends.T), shape=(len(feeder.buses),) * 2)
    roads, buses = (
        Roads(feeder, SETTINGS.replace(branch_km=0.5, km_per_ohm=2)),
        np.arange(14 + seed),
    )
    np.testing.assert_allclose(
        roads.km(buses[:, None], buses), shortest_path(graph, directed=False)
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_index_is_a_function_of_the_voltages_alone(seed):
    feeder = random_feeder(seed, substations=2)
    flow, fed = dp.power_flow(feeder, tolerance_pu=1e-12), feeder.tree.fed
    voltage = flow.vm_pu * np.exp(1j * np.radians(flow.va_deg))
    ratio = (voltage[fed] / voltage[feeder.tree.parent[fed]]).real
    np.testing.assert_allclose(branch_index(flow), 4 * ratio * (1 - ratio), atol=1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_added_load_never_lowers_the_index_of_any_branch(seed):
    feeder, rng = random_feeder(seed, drop_pu=0.15), np.random.default_rng(seed)
    extra = rng.uniform(0, 100, (2, 50, 20)) * (rng.random((2, 50, 20)) < 0.1)
    loaded = dp.power_flow(
        feeder, feeder.p_kw + extra[0], feeder.q_kvar + extra[1], keep_flows=True
    )
    assert (branch_index(loaded) >= branch_index(dp.power_flow(feeder)) - 1e-10).all()


def brute_force(siting, design):
    plans = np.array(list(itertools.combinations(siting.candidates, design.stations)))
    assessed = siting.assess(design, plans)
    return np.where(assessed.violation == 0, assessed.vsi, np.inf).min()


@pytest.mark.parametrize("seed", range(12))
def test_branch_and_bound_equals_brute_force(seed):
    feeder = random_feeder(seed, 15, substations=1 + seed % 2, rich=seed % 3 == 2, drop_pu=0.09)
    settings = SETTINGS.replace(
        range_mean_km=4.0,
        range_sd_km=0.7,
        cover_every_bus=seed % 4 == 1,
        max_loss_kw=2000,
        max_supply_kva=1e5,
        max_current_a=2000,
        max_deviation_pu=0.12 if seed % 3 == 2 else 0.055,
    )
    siting = Siting(feeder, settings)
    assert siting.monotone is (seed % 3 != 2)
    for stations in (1, 3, 5):
        design = sizing.Design(stations, 4, 60.0)
        proof = branch_and_bound(siting, design, siting.candidates[:stations], 10**6)
        assert proof.complete
        found = siting.place(design, proof.plan).vsi if proof.feasible else np.inf
        assert found == pytest.approx(brute_force(siting, design), rel=1e-8)


@pytest.mark.parametrize("count", [3, 4])
def test_the_optimum_on_33_buses_equals_brute_force(count):
    siting, options = Siting(IEEE33, SETTINGS), Siting(IEEE33, SETTINGS).designs[count]
    best = exact.by_proof(siting, options)
    assert best.proved
    assert best.objective == pytest.approx(
        min(brute_force(siting, design) for design in options[:3])
    )


def test_with_no_spacing_rule_the_stations_huddle():
    loose = SETTINGS.replace(
        substation_pu=1.0, max_deviation_pu=0.1, range_sd_km=10, max_stations=3
    )
    outcome = run(IEEE33, loose)
    assert outcome.plan["buses"] == [2, 19, 20]
    assert outcome.objective == pytest.approx(0.074703, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ieee33", "pge69"])
def test_the_outcome_is_proved_and_stands_on_its_own_power_flow(name):
    outcome = run(dp.read_feeder(name), SETTINGS)
    assert (outcome.optimality, outcome.feasible, outcome.gap) == ("proved", True, 0)
    assert outcome.objective == pytest.approx(stability_index(outcome.after))
    assert set(outcome.tables["station_counts"].optimality) == {"proved"}


def test_too_much_work_gives_best_found(monkeypatch):
    monkeypatch.setattr(exact, "_PROOF_WORK", 330)
    monkeypatch.setattr(exact, "_SEARCH_WORK", 33_000)
    outcome = run(IEEE33, SETTINGS.replace(min_stations=9))
    assert (outcome.optimality, outcome.feasible, outcome.bound) == ("best found", True, None)


def test_the_swarm_never_claims_a_proof():
    outcome = run(IEEE33, SETTINGS.replace(method="paper", max_stations=3, iterations=5))
    assert outcome.optimality == "best found"


def test_the_swarms_reach_the_optimum_of_three_stations():
    siting = Siting(IEEE33, SETTINGS)
    options = siting.designs[3][:3]
    least = exact.by_proof(siting, options).objective
    assert heuristic.by_swarm(siting, options).vsi == pytest.approx(least, rel=1e-9)


def test_with_nothing_feasible_the_limit_is_named():
    outcome = run(IEEE33, SETTINGS.replace(substation_pu=1.0, max_stations=3))
    assert not outcome.feasible
    assert outcome.broken_limits == ("a voltage is below 0.93 p.u. (min_vm_pu)",)
    assert "no plan" in outcome.scope


def test_a_substation_setting_of_zero_keeps_the_feeders_own():
    siting = Siting(IEEE33.with_substation_pu(1.03), SETTINGS.replace(substation_pu=0))
    assert siting.feeder.substations == {1: 1.03}


def test_a_small_fleet_gets_the_smallest_stations_and_a_huge_one_the_largest():
    few, many = (run(IEEE33, SETTINGS.replace(cars=cars)) for cars in (50, 50_000))
    assert (few.feasible, len(few.plan["buses"]), few.plan["chargers_per_station"]) == (True, 3, 3)
    assert (len(many.plan["buses"]), many.plan["charger_kw"]) == (10, 100)
    assert any("less than the demand" in limit for limit in many.broken_limits)


def test_a_feeder_too_weak_or_too_small_gives_its_nearest_plan():
    tiny = dp.Feeder(
        buses=["S", "a"],
        substations={"S": 1},
        kv=0.4,
        from_bus=["S"],
        to_bus=["a"],
        r_ohm=1,
        x_ohm=1,
    )
    outcome = run(tiny, SETTINGS.replace(max_stations=3))
    assert outcome.plan["buses"] == ["a"] * 3
    assert "no solution" in outcome.broken_limits[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"candidate_buses": (2, 99)}, "'candidate_buses' names bus 99"),
        ({"min_stations": 11}, "'min_stations' is above 'max_stations'"),
        ({"car": 5}, "Did you mean 'cars'"),
    ],
)
def test_bad_settings_are_named(change, message):
    with pytest.raises(dp.InputError, match=message):
        run(IEEE33, SETTINGS.replace(**change))


def test_the_whole_problem_has_the_optimum_of_the_study():
    feeder = random_feeder(3, 6)
    changes = {"cars": 100, "min_stations": 2, "max_stations": 3, "range_sd_km": 10.0}
    problem = dp.problem("charger-siting", feeder, min_vm_pu=0.5, **changes)
    genes = np.array(list(itertools.product(*map(range, problem.upper + 1))))
    vsi, violation = problem.evaluate(genes)
    assert 0 < np.mean(violation == 0) < 1 and len(set(genes[violation == 0, 0])) == 2
    assert vsi[violation == 0].min() == pytest.approx(problem.optimum().objective, rel=1e-9)


def test_a_band_need_not_be_centred_on_one():
    outcome = run(IEEE33, SETTINGS.replace(max_stations=3, max_vm_pu=1.04))
    assert outcome.broken_limits == ("a voltage is above 1.04 p.u. (max_vm_pu)",)
