"""The names on the API page, their parameters, and the objects that they give back."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import pytest

import distplan as dp
from tests.release import probes
from tests.release.probes import DATA, assert_holds, key_paths, plain, recorded

API, OBJECTS = recorded("api.json"), recorded("objects.json")


def assert_takes_released_calls(function, released):
    parameters = probes.parameters(function)
    now = {name: (at, kind, default) for at, (name, kind, *default) in enumerate(parameters)}
    for position, (name, kind, *default) in enumerate(released):
        if kind.startswith("VAR_"):
            assert kind in [each[1] for each in parameters]
            continue
        assert name in now
        at, kind_now, default_now = now[name]
        if kind == "KEYWORD_ONLY":
            assert kind_now in (kind, "POSITIONAL_OR_KEYWORD"), name
        else:
            assert (at, kind_now) == (position, kind), name
        if default:
            assert default_now == default, name
    for name in now.keys() - {each[0] for each in released}:
        _, kind, default = now[name]
        assert default or kind.startswith("VAR_"), f"The new parameter {name} needs a default."


@pytest.mark.parametrize(("module", "name"), [(m, name) for m in API for name in API[m]])
def test_a_name_is_offered_as_it_was(module, name):
    then, module = API[module][name], import_module(module)
    assert name in module.__all__
    assert name in dir(module)
    thing = getattr(module, name)
    if "parameters" in then:
        assert_takes_released_calls(thing, then["parameters"])
    if "bases" in then:
        assert set(then["bases"]) <= {base.__name__ for base in thing.__mro__}
        assert all(issubclass(thing, getattr(dp, b)) for b in then["bases"] if b in dp.__all__)
    if "value" in then:
        assert plain(thing) == then["value"]


@pytest.mark.parametrize("name", OBJECTS)
def test_an_object_has_its_attributes_and_methods(name):
    thing = probes.OBJECTS[name]()
    if name in API["distplan"]:
        assert isinstance(thing, getattr(dp, name))
    for member, then in OBJECTS[name].items():
        value = getattr(thing, member)
        if "parameters" in then:
            assert_takes_released_calls(value, then["parameters"])
        elif then["kind"]:
            assert probes.kind_of(value) == then["kind"], member
            assert not key_paths(then["value"]) - key_paths(plain(value)), member


def test_a_profile_summary_has_its_keys():
    printed = recorded("commands.json")["flow ring.csv --kv 10 --profile day.csv --json"]["json"]
    assert printed.keys() - {"feeder"} <= probes.OBJECTS["ProfileFlow"]().summary().keys()


def test_the_version_is_text():
    assert dp.__version__[0].isdigit()


@pytest.mark.parametrize("study", probes.STUDIES)
def test_a_plan_serves_as_a_dict(study):
    run = probes.small_run(f"{study}-paper")
    plan, then = run.plan, recorded("runs.json")[f"{study}-paper"]["figures"]["plan"]
    same = plain(plan)
    assert isinstance(plan, dict)
    assert [key for key in plan if key in then] == list(then)
    assert all(type(plan[key]) is type(then[key]) for key in then)
    assert all(key in plan and plan.get(key) == plan[key] for key in then)
    assert plan.get("no such key") is None
    with pytest.raises(KeyError):
        plan["no such key"]
    assert plan == same
    assert same == plan
    assert plan != {}
    assert len(plan) == len(same)
    assert list(plan.items()) == list(same.items())
    assert dict(plan) == {**plan} == plan.copy() == same
    assert plan | {"mine": 1} == same | {"mine": 1}
    assert json.loads(json.dumps(plan)) == same
    assert repr(plan) == str(plan) == f"{plan}" == repr(same)
    assert pickle.loads(pickle.dumps(plan)) == copy.deepcopy(plan) == same


@pytest.mark.parametrize("study", probes.STUDIES)
def test_a_run_survives_pickling(study):
    run = probes.small_run(f"{study}-paper")
    again = pickle.loads(pickle.dumps(run))
    assert probes.run_figures(again) == probes.run_figures(run)
    assert (again.study, again.settings) == (study, run.settings)


def test_a_sweep_gives_a_tuple_of_runs_with_the_last_setting_changing_fastest():
    file, over = DATA / "studies" / "charger-siting-best.toml", {"cars": [300, 400], "seed": (1, 2)}
    with ThreadPoolExecutor(1) as pool:
        runs = dp.sweep_study(file, probes.village(), over=over, executor=pool, max_stations=3)
    assert isinstance(runs, tuple)
    assert all(isinstance(run, dp.StudyRun) and run.settings.max_stations == 3 for run in runs)
    points = [(run.settings.cars, run.settings.seed) for run in runs]
    assert points == [(300, 1), (300, 2), (400, 1), (400, 2)]


def test_a_feeder_gives_changed_copies():
    feeder = probes.village()
    assert feeder.with_open([7, 8]).open_branches == (7, 8)
    assert feeder.with_substation_pu(1.04).substations == {1: 1.04}
    assert feeder.replace(name="mine", p_kw=10).p_kw.tolist() == [10] * 8
    assert feeder.bus_index([8, 1]).tolist() == [7, 0]
    assert feeder.branch_index([9]).tolist() == [8]
    assert pickle.loads(pickle.dumps(feeder)).open_branches == (8, 9)


def test_a_profile_gives_its_loads():
    feeder, profile = probes.village(), probes.OBJECTS["Profile"]()
    p_kw, q_kvar = profile.loads(feeder)
    assert len(profile) == 4
    assert_holds(plain(p_kw), plain(np.outer([0.5, 1, 0.8, 1.7], feeder.p_kw)))
    assert q_kvar.shape == p_kw.shape


@pytest.mark.parametrize(
    ("error", "call"),
    [
        ("InputError", lambda: dp.read_feeder(DATA / "missing.csv")),
        ("InputError", lambda: dp.read_result(DATA / "missing.json")),
        ("InputError", lambda: dp.run_study("no-such-study")),
        ("InputError", lambda: dp.run_study("charger-siting", no_such_setting=1)),
        ("InputError", lambda: dp.run_study("charger-siting", cars=-1)),
        ("TopologyError", lambda: probes.village().with_open([])),
        (
            "ConvergenceError",
            lambda: dp.power_flow(probes.village(), [1e6] * 8).require_converged(),
        ),
    ],
)
def test_a_fault_raises_the_same_error(error, call):
    with pytest.raises(getattr(dp, error)):
        call()
