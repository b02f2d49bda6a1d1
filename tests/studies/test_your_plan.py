"""A reader's own plan is judged by the study's objective and limits."""

from dataclasses import replace

import numpy as np
import pytest

import distplan as dp
from distplan.runner import answers
from distplan.runner.registry import load_study
from distplan.runner.running import run_document
from distplan.studies.charger_siting.model import stability_index
from tests.studies.plain_flow import plain_flow
from tests.studies.test_one_shape import FEEDER, best_run, each_study, problem_of, run


@each_study
def test_the_studys_own_plan_scores_its_own_objective(study, tmp_path):
    best = best_run(study)
    best.save(tmp_path)
    judged = run(study, plan=tmp_path / "plan.csv")
    assert judged.your_plan["objective"] == pytest.approx(best.objective, rel=1e-6)
    assert judged.your_plan["feasible"] == best.feasible
    assert judged.plan == best.plan


@each_study
def test_any_decoded_plan_scores_what_its_genes_score(study):
    own, problem = load_study(study), problem_of(study)
    model = own.model(FEEDER, best_run(study).settings)
    genes = problem.sample(40, np.random.default_rng(1))
    for row, objective, violation in zip(genes, *problem.evaluate(genes), strict=True):
        found = own.appraise(model, problem.decode(row))
        assert bool(found.broken_limits) == (violation > 0)
        if violation == 0:
            assert found.objective == pytest.approx(objective, rel=1e-6)


def test_unequal_stations_load_their_own_buses():
    sizes_kw = {"Mill": 200.0, "Quay": 70.0}
    judged = run("charger-siting", plan=dp.Plan.of(station=sizes_kw), power_factor=1.0).your_plan
    p_kw = FEEDER.p_kw + [sizes_kw.get(bus, 0) for bus in FEEDER.buses]
    flow = dp.power_flow(FEEDER.with_substation_pu(1.05), p_kw, keep_flows=True)
    assert judged["objective"] == pytest.approx(stability_index(flow))


def test_a_switching_costs_its_loss_and_its_operations():
    still = {"wind_buses": [], "pv_buses": [], "ev_buses": [], "load_sd": 0}
    judged = run("reconfiguration", plan=dp.Plan(schedule=[[3]]), **still).your_plan
    loss_kw = plain_flow(FEEDER, FEEDER.p_kw, FEEDER.q_kvar, opened=[3]).loss_kw
    assert judged["objective"] == pytest.approx(0.65 * 24 * loss_kw + 2 * 0.1)


def test_a_plan_that_beats_the_proof_is_said_to_lie_outside_its_scope():
    best = best_run("dg-siting")
    *others, last = best.plan.devices
    leaner = dp.Plan([*others, replace(last, size_kw=last.size_kw - 0.5)])
    text = answers.your_plan_text(run_document(run("dg-siting", plan=leaner)))
    assert "below the study's plan" in text and "lies outside the plans" in text


@pytest.mark.parametrize(
    ("study", "plan", "words"),
    [
        ("charger-siting", dp.Plan.of(station={"Farm": 9000, "Inn": 9000}), "no solution"),
        ("dg-siting", dp.Plan.of(pv={"Kirk": 100}), "Kirk is not a place"),
        ("dg-siting", dp.Plan.of(wind={"Farm": 900}), "too many units"),
        ("pv-ev-siting", dp.Plan.of(station={"Inn": 400}), "add up to 400 kW"),
        ("reactive-dispatch", dp.Plan([dp.Device("capacitor", "Inn", q_kvar=900)]), "0 to 600"),
        ("reconfiguration", dp.Plan(schedule=[[3], [6]] * 12), "max_operations"),
    ],
)
def test_each_broken_rule_is_named(study, plan, words):
    judged = run(study, plan=plan).your_plan
    assert not judged["feasible"] and words in " ".join(judged["broken_limits"])


@pytest.mark.parametrize(
    ("study", "plan", "words"),
    [
        ("charger-siting", dp.Plan.of(pv={"Farm": 90}), "decides only on station"),
        ("dg-siting", dp.Plan(schedule=[[3]]), "does no switching"),
        ("dg-siting", dp.Plan([dp.Device("pv", "Inn", p_kw=50)]), "size_kw alone"),
        ("reactive-dispatch", dp.Plan([dp.Device("capacitor", "Kirk", q_kvar=9)]), "has none"),
        ("reactive-dispatch", dp.Plan([dp.Device("capacitor", "Inn", p_kw=9)]), "under q_kvar"),
        ("reconfiguration", dp.Plan(schedule=[[3, 6]]), "not radial"),
        ("reconfiguration", dp.Plan.of(pv={"Inn": 9}), "one of pv_buses"),
    ],
)
def test_a_decision_that_the_study_does_not_take_is_refused(study, plan, words):
    with pytest.raises(dp.InputError, match=words):
        run(study, plan=plan)
