"""Reconfiguration under random settings, against a replay and an enumeration of its own."""

import math
from itertools import combinations, pairwise, product

import numpy as np
import pytest

import distplan as dp
from distplan.studies.reconfiguration.inputs import sample_day
from tests.studies.plain_flow import plain_flow

SEEDS = range(16)


def random_case(seed):
    rng = np.random.default_rng(seed)
    feeder = dp.Feeder(
        buses=range(5),
        substations={0: 1.0},
        kv=10.0,
        from_bus=[0, 1, 2, 3, 0, 1],
        to_bus=[1, 2, 3, 4, 4, 3],
        r_ohm=rng.uniform(0.5, 3, 6),
        x_ohm=rng.uniform(0.5, 2, 6),
        p_kw=[0, *rng.uniform(100, 500, 4)],
        q_kvar=[0, *rng.uniform(0, 200, 4)],
        max_a=rng.uniform(55, 150, 6),
        closed=[1, 1, 1, 1, 0, 0],
    )
    initial = rng.uniform(0.3, 1)
    return feeder, {
        "seed": seed,
        **{f"{kind}_buses": [int(rng.integers(1, 5))] for kind in ("wind", "pv", "ev")},
        "wind_kw": rng.uniform(300, 1500),
        "power_factor": rng.uniform(0.85, 1),
        "substation_pu": rng.uniform(1, 1.03),
        "min_vm_pu": rng.uniform(0.93, 0.985),
        "max_vm_pu": rng.uniform(1.03, 1.07),
        "switch_price": rng.uniform(0, 3),
        "max_per_switch": int(rng.integers(1, 3)),
        "max_operations": int(rng.integers(2, 9)),
        "max_reconfigurations": int(rng.integers(1, 3)),
        "initial_share": initial,
        "min_share": rng.uniform(0, initial),
        "max_rounds": 1 + 3 * (seed % 2),
        "memory_size": 10,
        "improvisations": 10,
        "iterations": 5,
    }


def hourly_cost(run, opened):
    """The cost of each hour's loss under the run's dispatch; infinite where a limit breaks."""
    s, day, costs = run.settings, sample_day(run.feeder, run.settings), []
    for hour in range(24):
        given = np.zeros(5)
        for device in run.plan.devices[:2]:
            given[device.bus] += device.p_kw[hour]
        q_kvar = day.q_kvar[hour] - given * math.tan(math.acos(s.power_factor))
        flow = plain_flow(
            run.feeder, day.p_kw[hour] - given, q_kvar, substation_pu=s.substation_pu, opened=opened
        )
        if flow is None:
            return None
        vm_pu = abs(flow.voltage)
        within = s.min_vm_pu - 1e-8 <= vm_pu.min() and vm_pu.max() <= s.max_vm_pu + 1e-8
        within &= (flow.current_a <= run.feeder.max_a + 1e-6).all()
        costs.append(s.loss_price * flow.loss_kw if within else math.inf)
    return costs


def switching_cost(run, states):
    """Infinite if the states, in turn, break a cap."""
    s, states = run.settings, [run.feeder.open_branches, *states]
    changes = [set(a) ^ set(b) for a, b in pairwise(states) if a != b]
    moves = [branch for change in changes for branch in change]
    allowed = len(changes) <= s.max_reconfigurations and len(moves) <= s.max_operations
    allowed &= all(moves.count(branch) <= s.max_per_switch for branch in moves)
    return s.switch_price * len(moves) if allowed else math.inf


def replayed(run):
    s, schedule = run.settings, run.plan.schedule
    given = np.transpose([device.p_kw for device in run.plan.devices[:2]])
    available = sample_day(run.feeder, s).available_kw
    assert (s.min_share * available - 1e-6 <= given).all() and (given <= available + 1e-6).all()
    costs = {opened: hourly_cost(run, opened) for opened in set(schedule)}
    loss = sum(costs[opened][hour] for hour, opened in enumerate(schedule))
    return loss + switching_cost(run, schedule) + s.dg_price * given.sum()


def least_by_enumeration(run):
    """Over every schedule of up to two changes, for the run's dispatch."""
    costs = {pair: hourly_cost(run, pair) for pair in combinations(run.feeder.branches, 2)}
    costs = {pair: hours for pair, hours in costs.items() if hours}
    start, least = costs[run.feeder.open_branches], math.inf
    for a, b in product(costs, repeat=2):
        if math.isfinite(price := switching_cost(run, [a, b])):
            for i, j in combinations(range(25), 2):
                least = min(least, price + sum(start[:i]) + sum(costs[a][i:j]) + sum(costs[b][j:]))
    return least + run.settings.dg_price * sum(sum(each.p_kw) for each in run.plan.devices)


@pytest.mark.slow
def test_every_limit_holds_and_no_schedule_beats_a_proved_one():
    words = set()
    for seed in SEEDS:
        feeder, settings = random_case(seed)
        best = dp.run_study("reconfiguration", feeder, **settings)
        paper = dp.run_study("reconfiguration", feeder, method="paper", **settings)
        words.add(best.optimality)
        assert best.feasible == math.isfinite(least := least_by_enumeration(best)), seed
        if best.feasible:
            assert best.optimality == ("partly proved" if seed % 2 else "proved"), seed
            assert replayed(best) == pytest.approx(best.objective, rel=1e-7), seed
            assert best.objective == pytest.approx(least, rel=1e-7), seed
        if paper.feasible:
            assert replayed(paper) == pytest.approx(paper.objective, rel=1e-7), seed
            assert best.feasible and best.objective <= paper.objective * (1 + 1e-9), seed
    assert {"proved", "partly proved"} <= words
