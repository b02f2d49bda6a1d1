import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import distplan as dp
from distplan.runner.registry import study_names

QUICK = {"method": "paper", "generations": 3, "scenarios": 20}


def test_each_run_is_the_single_run_and_the_last_setting_changes_fastest():
    over = {"loss_weight": (0.1, 0.9), "seed": iter(range(2))}
    with ThreadPoolExecutor(2) as pool:
        runs = dp.sweep_study("reactive-dispatch", over=over, executor=pool, **QUICK)
    points = [(run.settings.loss_weight, run.settings.seed) for run in runs]
    assert points == [(0.1, 0), (0.1, 1), (0.9, 0), (0.9, 1)]
    alone = [dp.run_study("chen", loss_weight=w, seed=s, **QUICK).objective for w, s in points]
    assert [run.objective for run in runs] == alone and len(set(alone)) == 4


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ({}, "must name a setting"),
        ("seed", "must name a setting"),
        ({"seed": 3}, "give a list"),
        ({"seed": []}, "give a list"),
        ({"reactive_capability": "converter"}, "give a list"),
        ({"sede": [1]}, "Did you mean 'seed'"),
        ({"seed": [0, -1]}, "'seed' holds -1"),
        ({"generations": [1]}, "both swept and fixed"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(over, message, monkeypatch):
    monkeypatch.setattr("distplan.runner.sweeping.run_file", lambda *_: pytest.fail("ran"))
    with pytest.raises(dp.InputError, match=message):
        dp.sweep_study("reactive-dispatch", over=over, **QUICK)


def test_a_run_that_fails_says_which_it_was():
    with pytest.raises(dp.InputError, match=r"With capacitor_buses = 99: .*bus 99"):
        dp.sweep_study("reactive-dispatch", over={"capacitor_buses": [31, 99]}, **QUICK)


@pytest.mark.slow
@pytest.mark.parametrize("study", study_names())
def test_every_studys_run_can_come_back_from_a_worker(study):
    (run,) = dp.sweep_study(study, over={"seed": [0]})
    back = pickle.loads(pickle.dumps(run))
    assert (back.objective, back.plan, back.settings) == (run.objective, run.plan, run.settings)
    assert back.after.loss_kw == run.after.loss_kw and list(back.tables) == list(run.tables)
