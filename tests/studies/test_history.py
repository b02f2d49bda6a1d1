"""Studies on a reader's profile: planned on every other day, and checked on the rest."""

import numpy as np
import pytest

import distplan as dp
from distplan.flow import Profile
from distplan.flow.plans import net_loads
from distplan.runner import answers
from distplan.runner.registry import study_names
from distplan.runner.running import run_document
from distplan.studies.history import History
from tests.own_feeders import own_feeder
from tests.studies.plain_flow import plain_flow

each_study = pytest.mark.parametrize("study", study_names())
FEEDER = own_feeder(2, 10, ties=1, pv_share=0.4)
HOUR = np.arange(96)
KEPT_BACK = HOUR // 24 % 2 == 1
LOAD_PU = 0.65 - 0.3 * np.cos(2 * np.pi * (HOUR - 5) / 24) + 0.0005 * HOUR
SERIES = {
    "pv_pu": np.maximum(-np.cos(2 * np.pi * HOUR / 24), 0) * (0.9 - HOUR / 200),
    "wind_pu": 0.4 + 0.3 * np.sin(HOUR / 7),
    "charging_pu": 0.1 + 0.8 * (HOUR % 24 > 17),
}


def profile(load_pu=LOAD_PU, **more):
    return Profile(load_pu, **SERIES | more)


def run_on(study, steps, **more):
    settings = dp.fit_settings(study, FEEDER, profile=steps) | more
    return dp.run_study(study, FEEDER, profile=steps, **settings)


@each_study
def test_the_days_kept_back_move_the_check_and_never_the_plan(study):
    usual, heavy = (run_on(study, profile(LOAD_PU * np.where(KEPT_BACK, k, 1))) for k in (1, 3))
    assert usual.feasible and usual.plan == heavy.plan and usual.objective == heavy.objective
    assert usual.profile_check["hours"] == (2 if study == "reactive-dispatch" else 48)
    assert usual.profile_check["hours_outside_limits"] == 0
    assert heavy.profile_check["hours_outside_limits"] > 0
    assert dp.power_flow(usual.built).loss_kw == pytest.approx(usual.after.loss_kw, rel=1e-6)


@each_study
def test_the_days_planned_on_move_the_objective(study):
    usual, light = (run_on(study, profile(LOAD_PU * np.where(KEPT_BACK, 1, k))) for k in (1, 0.7))
    assert light.objective_before < 0.95 * usual.objective_before


def test_the_checks_loss_is_that_of_another_power_flow():
    run, loss_kwh = run_on("pv-ev-siting", profile()), 0.0
    new = {kind: run.plan.sizes_kw(kind) for kind in ("station", "pv")}
    station_kw, pv_kw = (np.array([own.get(b, 0) for b in FEEDER.buses]) for own in new.values())
    for hour in HOUR[KEPT_BACK]:
        p_kw = LOAD_PU[hour] * FEEDER.load_kw + SERIES["charging_pu"][hour] * station_kw
        p_kw -= SERIES["pv_pu"][hour] * (pv_kw + FEEDER.pv_kw)
        loss_kwh += plain_flow(FEEDER, p_kw, LOAD_PU[hour] * FEEDER.q_kvar).loss_kw
    assert run.profile_check["energy_loss_kwh"] == pytest.approx(loss_kwh, rel=1e-6)


def test_a_bus_with_a_series_of_its_own_keeps_it():
    steps = profile(p_kw={"N103": 50 + HOUR, "Source": HOUR}, bus_factors={"N105": HOUR / 96})
    history = History(FEEDER, steps)
    loads = net_loads(FEEDER, dp.Plan(), history.scenarios(HOUR))
    assert np.allclose(loads, steps.loads(FEEDER))
    mean = net_loads(FEEDER, dp.Plan(), history.means([HOUR[3:9]]))
    assert np.allclose(mean, np.mean(steps.loads(FEEDER, slice(3, 9)), axis=1, keepdims=True))


def test_a_sample_stands_for_the_hours_and_not_for_the_rows():
    history = History(FEEDER, Profile([0.2, 1.0] * 10, hours=[1.5, 0.5] * 10, pv_pu=0))
    sample = history.sample(8)
    assert sample.mean(sample.load_pu) == pytest.approx(0.75 * 0.2 + 0.25 * 1.0)


@each_study
@pytest.mark.parametrize("hours", [[1.0], [1.0] * 24, [24.0] * 5])
def test_short_and_coarse_profiles_run_and_say_what_was_checked(study, hours):
    run = run_on(study, Profile(np.linspace(0.5, 1, len(hours)), hours=hours))
    text = answers.profile_text(run_document(run))
    assert "PV follows the book's weather" in text
    assert ("No step is left" in text) == (run.profile_check["steps"] == 0)
    if sum(hours) > 24:
        assert run.profile_check["steps"] == 2


def test_the_papers_generators_follow_the_profile():
    places = {"wind_buses": ["N104"], "pv_buses": ["N106"], "ev_buses": ["N102"], "max_rounds": 1}
    run = dp.run_study("reconfiguration", FEEDER, profile=profile(), initial_share=1.0, **places)
    mean_day = SERIES["wind_pu"][~KEPT_BACK].reshape(2, 24).mean(axis=0)
    assert run.plan.devices[0].p_kw == pytest.approx(1000 * mean_day)


def test_a_problem_and_a_sweep_take_the_profile_too():
    steps = profile()
    settings, best = dp.fit_settings("dg-siting", FEEDER, profile=steps), run_on("dg-siting", steps)
    problem = dp.problem("dg-siting", FEEDER, profile=steps, **settings)
    assert problem.optimum().objective == best.objective
    (swept,) = dp.sweep_study("dg-siting", FEEDER, over={"seed": [0]}, profile=steps, **settings)
    assert swept.profile_check == best.profile_check
