import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import distplan as dp
from distplan.flow.plans import Scenarios, assess_plan
from distplan.papers.chen import PAPER, retuned
from distplan.studies.reactive_dispatch import STUDY, exact
from distplan.studies.reactive_dispatch.heuristic import paper_search
from distplan.studies.reactive_dispatch.inputs import Controls
from distplan.studies.reactive_dispatch.model import Dispatch
from distplan.studies.reactive_dispatch.report import plan_of, summarise
from tests.dispatch_cases import NO_DEVICES, small_dispatch
from tests.random_feeders import random_feeder, solved_by_pandapower

run = STUDY.run
SETTINGS = PAPER.settings.replace(scenarios=100)
IEEE33 = dp.read_feeder("ieee33")


def chain(kv=10.0, **changes):
    arguments = {
        "buses": ["grid", "a", "b"],
        "substations": {"grid": 1.0},
        "from_bus": ["grid", "a"],
        "to_bus": ["a", "b"],
        "r_ohm": 1.0,
        "x_ohm": 1.0,
        "p_kw": [0, 20, 30],
        "q_kvar": [0, 0, 200],
    }
    return dp.Feeder(kv=kv, **arguments | changes)


def only(**changes):
    return SETTINGS.replace(**NO_DEVICES | {"substation_pu": 0} | changes)


@pytest.mark.slow
def test_the_objective_is_what_pandapower_gives_for_the_same_injections():
    set_points = [100, -20, 30, 40, -50, 60, 70]
    p_kw, q_kvar = IEEE33.p_kw.copy(), IEEE33.q_kvar.copy()
    p_kw[[2, 25]] -= 850 - 20 + 40, 500 + 30 - 50
    q_kvar[[30, 2, 25]] -= 100, 60, 70
    net = solved_by_pandapower(IEEE33.replace(p_kw=p_kw, q_kvar=q_kvar).with_substation_pu(1.05))
    loss_kw, deviation = (
        1e3 * net.res_line.pl_mw.sum(),
        (((net.res_bus.vm_pu - 1) / 0.1) ** 2).sum(),
    )
    dispatch = Dispatch(IEEE33, SETTINGS.replace(loss_weight=0.2, loss_unit_kw=10))
    assert dispatch.score(set_points).objective == pytest.approx(0.02 * loss_kw + 0.8 * deviation)


def test_a_capacitor_cancels_the_reactive_load_at_its_bus():
    settings = only(capacitor_buses=("b",), capacitor_steps=30, loss_weight=1)
    outcome = run(chain(), settings)
    assert outcome.optimality == "proved"
    assert outcome.plan["set_points"] == [
        {"device": "capacitor", "bus": "b", "output": 200, "unit": "kvar"}
    ]


@pytest.mark.parametrize("name", [pytest.param("ieee33", marks=pytest.mark.slow), "pge69"])
def test_the_papers_settings_give_a_proof_that_its_algorithm_does_not_beat(name):
    feeder = dp.read_feeder(name)
    best, paper = (run(feeder, SETTINGS.replace(method=method)) for method in ("best", "paper"))
    assert (best.optimality, paper.optimality, paper.bound) == ("proved", "best found", None)
    assert best.feasible
    assert best.gap < 2e-6
    assert best.bound <= best.objective <= paper.objective < 1.1 * best.objective
    assert best.after.loss_kw < best.before.loss_kw
    front = best.tables["trade_off"]
    assert front["loss_kw"].is_monotonic_decreasing
    assert front["deviation"].is_monotonic_increasing
    assert json.loads(json.dumps(best.plan)) == best.plan


@pytest.mark.slow
def test_too_little_work_for_a_proof_is_not_called_one(monkeypatch):
    settings = SETTINGS.replace(loss_weight=0.01)
    least = exact.optimise(Dispatch(IEEE33, settings)).objective
    monkeypatch.setattr(exact, "_MOST_BOXES", 1)
    bounded = run(IEEE33, settings)
    assert bounded.optimality == "bounded"
    assert bounded.bound < least <= bounded.objective
    monkeypatch.setattr(exact, "_MOST_BUSES", 10)
    searched = run(IEEE33, settings)
    assert (searched.optimality, searched.bound) == ("best found", None)


def test_with_nothing_feasible_it_gives_the_nearest_plan_and_the_limit():
    outcome = run(IEEE33, SETTINGS.replace(substation_pu=1.0))
    assert (outcome.optimality, outcome.feasible) == ("best found", False)
    assert "keeps every limit" in outcome.scope
    assert "below 0.95" in outcome.broken_limits[0]
    table = outcome.tables["set_points"]
    assert table["output"].tolist() == pytest.approx(table["most"].tolist())


def test_a_rating_is_kept_or_reported():
    settings = only(storage_buses=("b",), loss_weight=0, reference_vm_pu=0.9)
    free = run(chain(q_kvar=0), settings).after.current_a.max()
    assert run(chain(q_kvar=0, max_a=free / 2), settings).after.current_a.max() <= free / 2
    assert "Current is above" in run(chain(max_a=5), settings).broken_limits[0]


@pytest.mark.parametrize("method", ["best", "paper"])
def test_a_feeder_that_collapses_under_the_papers_sizes_says_so(method):
    outcome = run(chain(kv=0.4, q_kvar=0), only(wind_buses=("b",), method=method))
    assert (outcome.objective, outcome.optimality) == (np.inf, "best found")
    assert "no solution" in outcome.broken_limits[0]


def test_controls_that_can_change_nothing_stay_at_zero():
    settings = only(wind_buses=("grid",), ev_buses=("a",), ev_cars=(0,), storage_buses=("grid",))
    for method in "best", "paper":
        outcome = run(chain(r_ohm=[0, 1], x_ohm=[0, 1]), settings.replace(method=method))
        assert outcome.tables["set_points"]["output"].tolist() == [0, 0, 0]
        assert outcome.after.loss_kw == outcome.before.loss_kw


def test_unserved_buses_count_for_nothing_and_take_no_device():
    feeder = chain(closed=[True, False])
    assert run(feeder, only(storage_buses=("a",))).optimality == "proved"
    with pytest.raises(dp.InputError, match="pv_buses"):
        run(feeder, only(pv_buses=("b",)))


@pytest.mark.slow
def test_a_large_forest_is_at_least_bounded():
    feeder = random_feeder(1, 500, substations=3, drop_pu=0.06)
    outcome = run(feeder, SETTINGS.replace(wind_buses=(300,), capacitor_buses=(31, 250, 499)))
    assert outcome.feasible
    assert outcome.gap < 1e-3


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"wind_buses": (99,)}, "wind_buses"),
        ({"ev_buses": (3, 4, 5)}, "ev_cars"),
        ({"min_vm_pu": 1.05}, "min_vm_pu"),
        ({"elites": 40}, "elites"),
        ({"rated_m_s": 2}, "rated_m_s"),
        ({"storage_kw": (-1,)}, "storage_kw"),
        (NO_DEVICES, "nothing to dispatch"),
    ],
)
def test_a_bad_setting_is_named(changes, named):
    with pytest.raises(dp.InputError, match=named):
        run(IEEE33, SETTINGS.replace(**changes))


def test_genes_span_each_range_in_even_steps():
    dispatch = Dispatch(IEEE33, SETTINGS)
    planned, genes = (
        dispatch.devices.planned,
        dispatch.problem().sample(50, np.random.default_rng(0)),
    )
    assert dispatch.decode(genes) == pytest.approx(
        planned.lower + (planned.upper - planned.lower) * genes / 31
    )
    assert (dispatch.encode(dispatch.decode(genes)) == genes).all()
    with pytest.raises(dp.InputError, match="Capacitor at bus 31"):
        dispatch.score([1, 2])


def test_the_search_problem_pickles_and_repeats():
    problem = STUDY.pose(IEEE33, SETTINGS)
    first, again = (
        paper_search(each, SETTINGS, np.random.default_rng(0), budget=300)
        for each in (problem, pickle.loads(pickle.dumps(problem)))
    )
    assert first.history.tolist() == again.history.tolist()


@pytest.mark.parametrize("capability", ["converter", "power factor"])
def test_generators_keep_to_their_reactive_capability(capability):
    devices = Dispatch(IEEE33, SETTINGS.replace(reactive_capability=capability)).devices
    state = devices.sample(np.random.default_rng(0))
    kva = np.hypot(state.generation_kw, state.upper)[:, 5:]
    limit = [850, 500] if capability == "converter" else state.generation_kw[:, 5:]
    assert 0.9 * kva == pytest.approx(np.broadcast_to(limit, kva.shape))
    assert state.generation_kw[:, 5].mean() == pytest.approx(
        850 * devices.wind.capacity_factor, 0.02
    )


def test_with_nothing_varying_the_scenarios_are_the_planned_state():
    dispatch = Dispatch(IEEE33, SETTINGS)
    steady, most = (
        dispatch.devices.sample(np.random.default_rng(0), ()),
        dispatch.devices.planned.upper,
    )
    table = summarise(dispatch, {"all": (most, steady), "too much": (2 * most, steady)})
    assert table["mean_loss_kw"].tolist() == pytest.approx([dispatch.flow(most).loss_kw] * 2)
    assert table["share_not_delivered"].tolist() == [0, 1]


def assessed(dispatch, set_points, state):
    """By the check that the other studies share, with what each scenario delivers as its step."""
    delivered = np.clip(set_points, state.lower, state.upper).T
    devices = [
        replace(device, **{"q_kvar" if device.q_kvar else "p_kw": tuple(column)})
        for device, column in zip(plan_of(dispatch, set_points).devices, delivered, strict=True)
    ]
    wind_pu, pv_pu = (state.generation_kw[:, 5:] / [850, 500]).T
    scenarios = Scenarios(np.ones(len(wind_pu)), wind_pu=wind_pu, pv_pu=pv_pu)
    return assess_plan(dispatch.feeder, dp.Plan(devices), scenarios, dispatch.settings.limits)


def test_the_check_under_varying_weather_agrees_with_the_shared_one():
    dispatch = Dispatch(IEEE33, SETTINGS.replace(min_vm_pu=0.983))
    case = dispatch.devices.planned.upper, dispatch.devices.sample(np.random.default_rng(0))
    ours, shared = summarise(dispatch, {"": case}).iloc[0], assessed(dispatch, *case)
    assert ours["mean_loss_kw"] == pytest.approx(shared.loss_kw.mean())
    assert ours["min_vm_pu"] == pytest.approx(shared.min_vm_pu.min())
    assert 0 < ours["share_outside_limits"] == pytest.approx(shared.any_limit)
    assert shared.any_limit < 1


def test_unlike_the_shared_check_it_holds_only_load_buses_to_the_band():
    dispatch = Dispatch(IEEE33, SETTINGS.replace(substation_pu=1.051))
    case = np.zeros(7), dispatch.devices.sample(np.random.default_rng(0))
    assert summarise(dispatch, {"": case}).iloc[0]["share_outside_limits"] == 0
    assert assessed(dispatch, *case).any_limit == 1


def test_devices_that_only_give_keep_the_tops_of_their_ranges():
    both_ways = Dispatch(IEEE33, SETTINGS)
    giving = Dispatch(IEEE33, SETTINGS, Controls(giving_only=True))
    planned = giving.replace(loss_weight=0).devices.planned
    assert not planned.lower.any() and both_ways.devices.planned.lower[1:].all()
    assert planned.upper.tolist() == both_ways.devices.planned.upper.tolist()


def test_retuning_in_the_planned_state_comes_near_the_proved_optimum():
    dispatch = small_dispatch(2, loss_weight=1, max_vm_pu=1.2, code_bits=6, scenarios=2)
    steady = dispatch.devices.sample(np.random.default_rng(0), ())
    found = dispatch.score(retuned(dispatch, np.zeros(4), steady), steady).objective
    assert found == pytest.approx([exact.optimise(dispatch).objective] * 2, rel=0.02)
