"""Settings that studies share are declared once, and answer to their old names too."""

from collections import defaultdict

import numpy as np
import pytest

import distplan as dp
from distplan.runner.registry import load_study, study_names
from distplan.runner.running import settings_for
from distplan.runner.study_file import StudyFile

each_study = pytest.mark.parametrize("study", study_names())


def settings(study, **changes):
    return load_study(study).settings.checked(changes)


def test_a_key_of_two_studies_is_declared_once_unless_its_type_differs():
    declared = defaultdict(set)
    for kind in (load_study(name).settings for name in study_names()):
        for key, field in kind.model_fields.items():
            homes = [each for each in kind.__mro__ if key in vars(each).get("__annotations__", {})]
            declared[key, str(field.annotation)].update(homes)
    assert not {key for key, homes in declared.items() if len(homes) != 1}


@each_study
def test_every_study_states_its_voltages_alike(study):
    changed = settings(study, min_vm_pu=0.94, max_vm_pu=1.03, substation_pu=1.02)
    assert changed.limits == (0.94, 1.03)
    assert changed.supplied(dp.read_feeder("ieee33")).substations == {1: 1.02}
    assert settings(study, **dict(changed)) == changed
    with pytest.raises(dp.InputError, match="'min_vm_pu' is not below 'max_vm_pu'"):
        changed.replace(min_vm_pu=1.04)


@pytest.mark.parametrize("seed", range(20))
def test_any_value_of_an_alias_is_stored_under_it_and_comes_back(seed):
    a, b, c = np.random.default_rng(seed).uniform(0.01, 0.5, 3).tolist()
    for study, given in (
        ("dg-siting", {"confidence": 1 - a, "distance_mean_km": 99 * b, "distance_sd_km": 50 * c}),
        ("pv-ev-siting", {"max_deviation_pu": a, "charger_kw": (1 + b, 2 + c)}),
        ("reconfiguration", {"correlations": (a, -b, c), "return_sd_h": a}),
    ):
        first = settings(study, **given)
        stored = first.model_dump()
        for name, value in given.items():
            assert getattr(first, name) == stored[name] == pytest.approx(value, rel=1e-9)
        assert settings(study, **stored) == first == type(first).model_validate(stored)


def test_one_of_a_pair_of_aliases_leaves_the_other_alone():
    longer = settings("dg-siting", distance_sd_km=5).replace(distance_mean_km=40)
    assert (longer.distance_mean_km, longer.distance_sd_km) == (40, 5)


def test_a_stored_setting_can_be_changed_by_its_old_name():
    stored = dict(settings("charger-siting", max_deviation_pu=0.08))
    assert settings("charger-siting", **stored | {"max_deviation_pu": 0.05}).limits == (0.95, 1.05)


def test_two_names_that_agree_are_no_fault():
    assert settings("dg-siting", confidence=0.9, risk=1 - 0.9).risk == pytest.approx(0.1)
    both = settings("pv-ev-siting", station_buses=[2, 3], station_candidate_buses=(2, 3))
    assert both.station_buses == (2, 3)


@pytest.mark.parametrize(
    ("study", "changes"),
    [("dg-siting", {"risk": 1}), ("charger-siting", {"min_vm_pu": 0, "max_vm_pu": 2})],
)
def test_a_value_that_its_old_name_cannot_hold_is_stored_under_its_key(study, changes):
    assert settings(study, **dict(settings(study, **changes))) == settings(study, **changes)


@each_study
def test_each_key_stands_under_one_topic(study):
    kind = load_study(study).settings
    topics = kind.by_topic()
    assert sorted(key for keys in topics.values() for key in keys) == sorted(kind.model_fields)
    assert topics[""] == ["seed", "method"]


def test_an_argument_beats_the_file_under_any_name():
    file = StudyFile("dg-siting", None, {}, {"risk": 0.2, "chance": "joint"})
    changed = settings_for(file, {"confidence": 0.99, "joint": False})
    assert (changed.risk, changed.joint) == (0.01, False)


def test_one_risk_can_be_given_to_both_studies_that_have_chance_constraints():
    assert settings("dg-siting", risk=0.01).confidence == 0.99
    both = settings("pv-ev-siting", risk=0.01)
    assert (both.voltage_risk, both.current_risk) == (0.01, 0.01)


@pytest.mark.parametrize(
    ("study", "changes", "said"),
    [
        ("dg-siting", {"confidence": 0.9, "risk": 0.2}, "'confidence' is another way.*keep one"),
        ("charger-siting", {"max_deviation_pu": 0.03, "max_vm_pu": 1.07}, "'max_vm_pu' are given"),
        ("dg-siting", {"distance_mean_km": 30, "distance_log_sd": 0.8}, "keep one"),
        ("reconfiguration", {"correlations": [0, 0, 0], "sun_load_correlation": 0.5}, "keep one"),
        ("pv-ev-siting", {"charger_kw": 50}, "'charger_kw' holds .*: give a list of 2"),
        ("dg-siting", {"chance": "both"}, "'chance' holds 'both'"),
        ("dg-siting", {"distance_sd_km": -1}, "'distance_sd_km' holds -1"),
        ("charger-siting", {"max_deviation_pu": "wide"}, "'max_deviation_pu' holds 'wide'"),
        ("charger-siting", {"max_deviation_pu": np.nan}, "'max_deviation_pu'"),
        ("charger-siting", {"cars": 0}, "'cars' holds 0: it must be at least 1"),
        ("reactive-dispatch", {"scenarios": 0}, "You gave that as 'scenarios'"),
        ("reactive-dispatch", {"scenario": 5}, "Did you mean 'scenarios'"),
        ("reconfiguration", {"correlations": (0.1, 0.2)}, "'correlations' holds"),
    ],
)
def test_a_fault_is_named_as_it_was_typed(study, changes, said):
    with pytest.raises(dp.InputError, match=said):
        settings(study, **changes)
