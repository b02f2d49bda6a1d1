import json
import pickle
from itertools import combinations, product

import numpy as np
import pytest

import distplan as dp
from distplan.papers.xie.readings import ON_PGE69, SETTINGS
from distplan.studies.reconfiguration import STUDY, exact
from distplan.studies.reconfiguration._coding import LoopCode
from distplan.studies.reconfiguration.heuristic import paper_search
from distplan.studies.reconfiguration.inputs import sample_day
from distplan.studies.reconfiguration.model import operate
from tests.switching_feeders import awkward_feeder, brute_force

run = STUDY.run
QUICK = SETTINGS.replace(memory_size=10, improvisations=10, iterations=5)


def ring(**changes):
    """Five buses, one tie: five configurations."""
    arguments = {
        "buses": list("sabcd"),
        "substations": {"s": 1.0},
        "kv": 10.0,
        "from_bus": list("sabcd"),
        "to_bus": list("abcds"),
        "r_ohm": [2, 3, 1, 2, 3],
        "x_ohm": 1.0,
        "p_kw": [0, 300, 200, 250, 300],
        "q_kvar": [0, 100, 100, 50, 100],
        "closed": [1, 1, 1, 1, 0],
    }
    return dp.Feeder(**arguments | changes)


def on_ring(**changes):
    places = {"wind_buses": ("a",), "pv_buses": ("d",), "ev_buses": ("c",)}
    return QUICK.replace(**places | changes)


def on_awkward(feeder, **changes):
    served = [bus for bus in feeder.buses if bus not in feeder.unserved_buses]
    return QUICK.replace(
        wind_buses=served[-1:], pv_buses=served[:1], ev_buses=served[:2], **changes
    )


def replay(feeder, settings, outcome):
    """The plan's cost and operations, from its labels and the plain power flow alone."""
    day = sample_day(feeder, settings)
    output = np.array([g["dispatch_kw"] for g in outcome.plan["generators"]]).reshape(-1, 24).T
    p_kw, q_kvar = day.loads(output)
    now, switched, loss = set(day.labels(day.start)), 0, 0.0
    for period in outcome.plan["periods"]:
        hours = slice(int(period["from"][:2]), int(period["to"][:2]))
        network = feeder.with_open(period["open_branches"])
        loss += np.nansum(dp.power_flow(network, p_kw[hours], q_kvar[hours]).loss_kw)
        switched += len(now ^ set(period["open_branches"]))
        now = set(period["open_branches"])
    assert switched == outcome.plan["switch_operations"] <= settings.max_operations
    return 0.65 * loss + settings.switch_price * switched + 0.41 * output.sum()


@pytest.mark.parametrize(
    ("price", "per_switch", "per_day", "most_vm", "switches_later"),
    [
        (0.05, 3, 14, 2, True),
        (0.05, 1, 14, 2, False),
        (0.05, 3, 5, 2, True),
        (30, 3, 14, 2, False),
        (30, 3, 14, 1.024, True),
    ],
)
def test_the_best_day_agrees_with_brute_force_on_a_ring(
    price, per_switch, per_day, most_vm, switches_later
):
    """All 24-hour schedules with up to three changes, each hour solved by the plain power flow."""
    caps = {
        "max_per_switch": per_switch,
        "max_operations": per_day,
        "max_vm_pu": most_vm,
        "min_vm_pu": 0.5,
    }
    settings = on_ring(switch_price=price, wind_kw=4000, max_rounds=1, **caps)
    day = sample_day(ring(), settings)
    flows = [dp.power_flow(f, *day.loads(day.initial_kw)) for f in brute_force(ring()).values()]
    hourly = np.array([np.where(f.max_vm_pu <= most_vm, 0.65 * f.loss_kw, 1e6) for f in flows])
    until = np.pad(hourly.cumsum(axis=1), ((0, 0), (1, 0)))
    edges = np.array([(0, *cuts, 24) for cuts in combinations(range(24), 3)])
    least = np.inf
    for later in product(range(5), repeat=3):
        order = np.array([4, *later])
        moves = np.abs(np.diff(np.eye(5)[order], axis=0))
        if moves.sum() <= per_day and moves.sum(axis=0).max() <= per_switch:
            held = (until[order, edges[:, 1:]] - until[order, edges[:, :-1]]).sum(axis=1)
            least = min(least, held.min() + price * moves.sum())
    outcome = run(ring(), settings)
    assert (outcome.optimality, outcome.gap, outcome.feasible) == ("proved", 0, True)
    assert outcome.objective == pytest.approx(least + 0.41 * day.initial_kw.sum(), abs=1e-5)
    assert (len(outcome.plan["periods"]) > 1) == switches_later


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(s, marks=pytest.mark.slow) for s in range(3, 25))]
)
def test_any_feeder_gets_a_plan_that_replays_and_no_method_beats_a_proof(seed, monkeypatch):
    feeder = awkward_feeder(seed)
    settings = on_awkward(feeder, switch_price=0.5, max_rounds=1 + 4 * (seed % 2))
    best, paper = run(feeder, settings), run(feeder, settings.replace(method="paper"))
    monkeypatch.setattr(exact, "_MOST_LISTED", 0)
    descent = run(feeder, settings)
    for outcome in (best, paper, descent):
        assert outcome.objective == pytest.approx(replay(feeder, settings, outcome), abs=0.02)
        json.dumps(dict(outcome.plan), allow_nan=False)
    word = "proved" if settings.max_rounds == 1 else "partly proved"
    assert best.optimality == (word if best.feasible else "best found")
    for rival in (paper, descent):
        assert (rival.optimality, rival.bound) == ("best found", None)
        if rival.feasible and (settings.max_rounds == 1 or rival is paper):
            assert best.feasible and best.objective <= rival.objective + 1e-6


def test_the_proof_is_for_the_dispatch_that_is_reported():
    settings = on_ring(switch_price=0.05, spread_over="hour")
    outcome = run(ring(), settings)
    day = sample_day(ring(), settings)
    output = np.array([g["dispatch_kw"] for g in outcome.plan["generators"]]).T
    assert not np.allclose(output, day.initial_kw)
    assert exact.cost_table(day, output).best().objective == pytest.approx(
        outcome.objective, abs=0.01
    )


def test_a_table_updated_for_some_hours_equals_a_fresh_one():
    day = sample_day(ring(), on_ring())
    changed = np.where(np.arange(24)[:, None] % 5, day.initial_kw, day.available_kw)
    updated = exact.cost_table(day, changed, exact.cost_table(day, day.initial_kw))
    assert np.array_equal(updated.loss_kw, exact.cost_table(day, changed).loss_kw)


@pytest.mark.parametrize("method", ["best", "paper"])
def test_no_ties_and_no_devices(method):
    line = dp.Feeder(
        buses=[1, 2, 3], substations={1: 1}, kv=10, from_bus=[1, 2], to_bus=[2, 3], r_ohm=1, x_ohm=1
    ).replace(p_kw=[0, 100, 100])
    outcome = run(line, QUICK.replace(wind_buses=(), pv_buses=(), ev_buses=(), method=method))
    assert outcome.plan["periods"] == [{"from": "00:00", "to": "24:00", "open_branches": []}]
    assert outcome.objective == pytest.approx(0.65 * 24 * dp.power_flow(line).loss_kw, rel=0.01)
    assert ("nothing to switch" in outcome.scope) == (method == "best")


@pytest.mark.parametrize("method", ["best", "paper"])
@pytest.mark.parametrize(
    ("feeder", "changes", "fault"),
    [
        (ring(), {"min_vm_pu": 0.999}, "below 0.999"),
        (ring(max_a=5.0), {}, "of its rating"),
        (ring(kv=0.4), {}, "no solution"),
    ],
)
def test_with_nothing_feasible_it_names_the_limits(feeder, changes, fault, method):
    outcome = run(feeder, on_ring(method=method, **changes))
    assert fault in " ".join(outcome.broken_limits)
    assert (outcome.optimality, outcome.bound) == ("best found", None)
    assert np.isfinite(outcome.objective)


def test_the_nearest_plan_breaks_the_limit_least():
    settings = on_ring(min_vm_pu=0.999, max_rounds=1, max_reconfigurations=1)
    day = sample_day(ring(), settings)
    fixed = [operate(day, np.array([k]), day.initial_kw).violation for k in range(5)]
    assert run(ring(), settings).plan["periods"][-1]["open_branches"] == [1 + np.argmin(fixed)]


def test_the_papers_search_says_so_when_many_loops_defeat_it():
    feeder = awkward_feeder(1, buses=40, ties=20)
    outcome = run(feeder, on_awkward(feeder, method="paper", max_rounds=1))
    assert outcome.plan["switch_operations"] == 0
    assert 'Try method = "best"' in outcome.scope


def test_an_unserved_bus_is_restored_first_and_the_scope_says_so():
    outcome = run(ring(closed=[1, 1, 1, 0, 0]), on_ring(pv_buses=("b",)))
    assert "closed beforehand" in outcome.scope
    assert outcome.after.unserved_kw == 0


@pytest.mark.parametrize("cap", ["max_per_switch", "max_operations", "max_reconfigurations"])
@pytest.mark.parametrize("method", ["best", "paper"])
def test_a_cap_of_zero_leaves_the_feeder_alone(cap, method):
    assert run(ring(), on_ring(method=method, **{cap: 0})).plan["switch_operations"] == 0


@pytest.mark.parametrize("starts", [(0, 6, 16), None])
def test_every_code_is_an_allowed_schedule_with_the_cost_of_its_operation(starts):
    day = sample_day(dp.read_feeder("ieee33"), SETTINGS.replace(max_per_switch=1))
    code = LoopCode(day, day.initial_kw, starts)
    genes = code.problem().sample(60, np.random.default_rng(0))
    for each, cost, violation in zip(genes, *code.problem().evaluate(genes), strict=True):
        operation = code.operation(each)
        assert day.rules.allows(day.start, operation.schedule)
        assert not day.feeder.with_open(day.labels(operation.schedule[-1])).unserved_buses
        assert (cost, violation) == pytest.approx((operation.cost, operation.violation))


def test_the_search_problem_survives_pickling_and_keeps_a_budget():
    problem = STUDY.pose(ring(), on_ring())
    first, second = (
        paper_search(each, QUICK, np.random.default_rng(1), budget=45, drifting_rates=False)
        for each in (problem, pickle.loads(pickle.dumps(problem)))
    )
    assert (first.objective, first.evaluations[-1]) == (second.objective, 45)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"ev_buses": ("z",)}, "ev_buses"),
        ({"correlations": (0.9, -0.9, 0.9)}, "correlations"),
        ({"min_share": 0.9}, "min_share"),
        ({"min_vm_pu": 1.2}, "min_vm_pu"),
        ({"cut_in_m_s": 20}, "cut_in_m_s"),
        ({"load_profile": (1, 1)}, "load_profile"),
        ({"wind_buses": ("a",) * 21}, "wind_buses"),
    ],
)
def test_a_bad_setting_is_named(changes, named):
    with pytest.raises(dp.InputError, match=named):
        run(ring(), on_ring(**changes))


@pytest.mark.slow
def test_with_a_flat_day_the_best_schedule_is_the_known_static_optimum():
    flat = SETTINGS.replace(wind_buses=(), pv_buses=(), ev_buses=(), load_sd=0)
    outcome = run(dp.read_feeder("ieee33"), flat)
    assert [p["open_branches"] for p in outcome.plan["periods"]] == [[7, 9, 14, 32, 37]]
    assert outcome.objective == pytest.approx(24 * 139.551 * 0.65 + 8 * 5, abs=0.01)


@pytest.mark.slow
def test_the_69_bus_schedule_is_proved():
    feeder, settings = dp.read_feeder("pge69"), SETTINGS.replace(**ON_PGE69)
    outcome = run(feeder, settings)
    assert (outcome.optimality, outcome.feasible) == ("partly proved", True)
    assert "407,924" in outcome.scope
    assert outcome.objective == pytest.approx(replay(feeder, settings, outcome), abs=0.02)


@pytest.mark.parametrize("most_vm", [2, 1.024])
def test_the_code_with_free_hours_holds_the_best_schedule(most_vm):
    caps = {"max_reconfigurations": 2, "max_vm_pu": most_vm, "min_vm_pu": 0.5}
    problem = STUDY.pose(ring(), on_ring(switch_price=0.05, wind_kw=4000, **caps))
    genes = np.array(list(product(*map(range, problem.upper + 1))))
    cost, violation = problem.evaluate(genes)
    best = problem.optimum()
    assert best.proved and len(set(best.plan.schedule)) == 2
    assert cost[violation == 0].min() == pytest.approx(best.objective, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 3])
def test_at_full_output_the_best_method_does_not_lose_to_the_papers(seed):
    best, paper = (
        dp.run_study("reconfiguration", initial_share=1.0, seed=seed, method=method)
        for method in ("best", "paper")
    )
    assert best.objective <= paper.objective
    assert best.optimality == "partly proved" and "another may cost less" in best.scope
