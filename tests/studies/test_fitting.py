"""Settings fitted to a feeder give a plan that an engineer could use."""

from functools import cache

import numpy as np
import pandapower.networks
import pytest

import distplan as dp
from distplan.flow.plans import Scenarios, net_loads
from distplan.runner.answers import gain_text, made_worse_text
from distplan.runner.registry import study_names
from distplan.runner.running import run_document
from distplan.studies.fitting import round_down
from distplan.studies.reconfiguration import exact
from tests.own_feeders import own_feeder
from tests.studies.plain_flow import plain_flow

each_study = pytest.mark.parametrize("study", study_names())
QUICK = {"dg-siting": {"samples": 100, "clusters": 30, "fresh_scenarios": 2000}}
QUICK["pv-ev-siting"] = {"station_days": 50, "typical_days": 3, "fresh_scenarios": 2000}
FEEDERS = {
    "village with PV": own_feeder(1, kv=0.4, pv_share=0.6),
    "town with ties": own_feeder(2, kv=20, ties=2),
    "sagging": own_feeder(3, drop_pu=0.1, ties=1),
}


def fitted_run(study, feeder, **more):
    return dp.run_study(
        study, feeder, **dp.fit_settings(study, feeder) | QUICK.get(study, {}) | more
    )


@cache
def run_on(study, name):
    return fitted_run(study, FEEDERS[name])


@each_study
@pytest.mark.parametrize("name", FEEDERS)
def test_the_plan_keeps_the_feeders_own_limits_by_another_power_flow(study, name):
    feeder, run = FEEDERS[name], run_on(study, name)
    assert run.feasible and not run.notes
    flow = plain_flow(run.built, run.built.p_kw, run.built.q_kvar)
    worst_before = np.abs(plain_flow(feeder, feeder.load_kw, feeder.load_kvar).voltage).min()
    assert flow.loss_kw == pytest.approx(run.after.loss_kw, rel=1e-6)
    assert abs(flow.voltage[0]) == 1.02
    assert np.abs(flow.voltage).min() >= min(0.95, worst_before - 0.001)
    assert np.abs(flow.voltage).max() <= 1.05
    assert (flow.current_a <= feeder.max_a).all()
    assert bool(run.broken_before) == (name == "sagging")


@pytest.mark.parametrize("study", study_names()[:4])
@pytest.mark.parametrize("name", FEEDERS)
def test_devices_are_in_proportion_and_away_from_the_substation(study, name):
    feeder, plan = FEEDERS[name], run_on(study, name).plan
    assert "Source" not in {device.bus for device in plan.devices}
    new = [d for d in plan.devices if study != "reactive-dispatch" or d.kind == "storage"]
    assert 0.01 < sum(device.size_kw for device in new) / feeder.load_kw.sum() <= 1


@pytest.mark.parametrize("study", ["dg-siting", "reactive-dispatch", "reconfiguration"])
def test_a_study_that_need_do_nothing_gains_on_doing_nothing(study):
    run = run_on(study, "town with ties")
    assert run.objective < 0.99 * run.objective_before


def test_no_device_stands_on_a_busbar_and_an_overload_gets_no_worse():
    feeder = dp.read_feeder(pandapower.networks.create_cigre_network_mv("pv_wind"))
    run = fitted_run("charger-siting", feeder)
    assert run.feasible and not {0, 1, 12} & set(run.settings.candidate_buses)
    assert "Branch trafo 0 carries 101.4 % of its rating." in run.broken_before
    assert np.array_equal(run.after.feeder.max_a, feeder.max_a)
    allowed_a = np.maximum(feeder.max_a, 1.001 * run.before.current_a)
    assert (run.after.current_a <= allowed_a).all()
    assert not fitted_run("charger-siting", feeder, no_worse=False).feasible


def two_laterals(sound_kw):
    """One sags below 0.95 p.u. The other, with the only room, is near that limit."""
    return dp.Feeder(
        buses=range(9),
        substations={0: 1.0},
        kv=10,
        from_bus=[0, 1, 2, 3, 0, 5, 6, 7],
        to_bus=range(1, 9),
        r_ohm=1.0,
        x_ohm=0.5,
        p_kw=[0, *[1000] * 4, *[sound_kw] * 4],
    )


@pytest.mark.parametrize("study", ["charger-siting", "pv-ev-siting"])
def test_an_eased_limit_is_not_spent_on_the_healthy_buses(study):
    feeder = two_laterals(430)
    run = fitted_run(study, feeder)
    before, after = (np.abs(plain_flow(f, f.p_kw, f.q_kvar).voltage) for f in (feeder, run.built))
    assert run.feasible and before.min() < 0.9 and sum(run.plan.sizes_kw("station").values()) > 40
    assert (after >= np.minimum(0.95, before - 0.001)).all()
    assert not made_worse_text(run_document(run))


def test_a_plan_that_spends_it_names_the_buses():
    settings = dp.fit_settings("charger-siting", two_laterals(100)) | {"candidate_buses": [6, 7, 8]}
    run = dp.run_study("charger-siting", two_laterals(430), **settings)
    assert run.feasible and "8 outside the voltage band" in made_worse_text(run_document(run))


def test_a_limit_that_the_plan_comes_no_nearer_does_not_hold_it_back():
    run = fitted_run("charger-siting", two_laterals(100))
    assert run.after.min_vm_pu == pytest.approx(run.before.min_vm_pu)
    assert not any("voltage" in limit for limit in run.binding)


@pytest.mark.parametrize("stated", [False, True])
def test_no_transformer_is_switched_off(stated):
    feeder = dp.read_feeder(pandapower.networks.create_cigre_network_mv())
    feeder = feeder.replace(has_switch=[stated] * len(feeder.branches))
    movable = dp.fit_settings("reconfiguration", feeder)["switch_branches"]
    assert len(movable) == 15 and not any("trafo" in str(branch) for branch in movable)


def test_an_overloaded_tapped_transformer_forces_no_switching():
    feeder = FEEDERS["town with ties"]
    first = np.arange(len(feeder.branches)) == dp.power_flow(feeder).current_a.argmax()
    feeder = feeder.replace(g_us=40 * first, from_weight=1 - 0.025 * first)
    feeder = feeder.replace(max_a=np.where(first, dp.power_flow(feeder).current_a / 1.1, np.inf))
    run = fitted_run("reconfiguration", feeder, switch_price=1e6)
    assert run.broken_before and run.feasible and run.objective == run.objective_before


def test_dispatch_aims_at_no_voltage_outside_the_limits():
    feeder = FEEDERS["town with ties"].replace(substations={"Source": 1.06})
    run = fitted_run("reactive-dispatch", feeder)
    assert run.settings.reference_vm_pu == 1.0 and run.state == "the feeder's own load"


@pytest.mark.parametrize("switch_price", [0.0, 0.02, 5.0])
def test_screening_the_configurations_keeps_the_optimum(monkeypatch, switch_price):
    feeder = own_feeder(4, 20, pv_share=0.8, ties=3)
    whole = fitted_run("reconfiguration", feeder, switch_price=switch_price)
    monkeypatch.setattr(exact, "_MOST_UNSCREENED", 0)
    monkeypatch.setattr(exact, "cost_table", None)
    for descend in exact.descend, lambda held: held:  # Also from a poor start.
        monkeypatch.setattr(exact, "descend", descend)
        screened = fitted_run("reconfiguration", feeder, switch_price=switch_price)
        assert screened.objective == pytest.approx(whole.objective, rel=1e-9)
        assert screened.optimality == whole.optimality == "proved"


@each_study
def test_every_objective_is_explained(study):
    assert len(run_on(study, "town with ties").objective_meaning.split()) > 15


def test_a_cost_below_zero_is_given_no_percentage():
    result = {"objective_name": "cost", "objective_unit": "EUR", "feasible": True}
    text = gain_text(result | {"objective_before": -100.0, "objective": -150.0})
    assert text.startswith("The cost falls by 50, from -100 to -150 EUR.") and "income" in text


def test_a_feeder_with_no_room_is_told_so_and_not_given_a_plan():
    trunk = dp.Feeder(
        buses=[1, 2, 3],
        substations={1: 1.0},
        kv=0.4,
        from_bus=[1, 2],
        to_bus=[2, 3],
        r_ohm=0.02,
        x_ohm=0.01,
        p_kw=[0, 40, 40],
        max_a=100,
    )
    run = fitted_run("charger-siting", trunk)
    assert run.broken_before and not run.feasible


def test_with_no_tie_there_is_nothing_to_decide():
    decision = run_document(run_on("reconfiguration", "village with PV"))["decision"]
    assert decision == ["There is nothing to switch: the feeder has no tie."]


def test_only_branches_with_a_switch_are_moved():
    feeder = FEEDERS["town with ties"]
    moved = set(run_on("reconfiguration", "town with ties").plan.schedule[12])
    moved -= set(feeder.open_branches)
    assert moved
    feeder = feeder.replace(has_switch=[branch not in moved for branch in feeder.branches])
    schedule = fitted_run("reconfiguration", feeder).plan.schedule
    assert not moved & {branch for opened in schedule for branch in opened}


def test_the_feeders_own_plants_are_dispatched_and_not_counted_twice():
    feeder, run = FEEDERS["village with PV"], run_on("reactive-dispatch", "village with PV")
    plants = run.plan.sizes_kw("pv")
    assert sorted(plants.values()) == pytest.approx(np.sort(feeder.pv_kw)[-3:], abs=1e-6)
    assert run.before.supply_kw == pytest.approx(dp.power_flow(feeder).supply_kw, abs=1e-4)
    assert run.built.pv_kw == pytest.approx(feeder.pv_kw, abs=1e-6)


def test_existing_pv_follows_the_sun_and_not_the_load():
    feeder = FEEDERS["village with PV"]
    p_kw, _ = net_loads(feeder, dp.Plan(), Scenarios([1.0, 0.5], pv_pu=[0.0, 1.0]))
    assert p_kw[0] == pytest.approx(feeder.load_kw)
    assert p_kw[1] == pytest.approx(feeder.load_kw / 2 - feeder.pv_kw)


def test_existing_pv_counts_in_the_proof_and_in_the_bill():
    """The same plants, once as the feeder's and once as a plan."""
    feeder, run = FEEDERS["village with PV"], run_on("pv-ev-siting", "village with PV")
    problem = dp.problem("pv-ev-siting", feeder, **dict(run.settings))
    loss_kwh, violation = problem.evaluate(problem.sample(20_000, np.random.default_rng(0)))
    assert run.optimality == "proved" and (violation == 0).any()
    assert loss_kwh[violation == 0].min() >= run.objective * (1 - 1e-9)

    free = {"pv_cost_per_kw": 0, "pv_cost_per_kwh": 0}
    plants = dp.Plan.of(pv={b: kw for b, kw in zip(feeder.buses, feeder.pv_kw, strict=True) if kw})
    built = fitted_run("dg-siting", feeder.without_generation(), plan=plants, **free)
    had = run_on("dg-siting", "village with PV").objective_before
    assert built.your_plan["objective"] == pytest.approx(had)


@each_study
def test_examples_are_keys_and_a_named_currency_is_none(study):
    settings = dp.fit_settings(study, FEEDERS["sagging"], currency="CHF", min_vm_pu=0.9)
    assert settings["examples"] and set(settings["examples"]) <= settings.keys()
    assert settings.get("currency", "CHF") == "CHF" and "currency" not in settings["examples"]
    assert settings["min_vm_pu"] == 0.9


def test_settings_of_another_feeder_are_named():
    town, quick = FEEDERS["town with ties"], {"max_stations": 3}
    (note,) = dp.run_study("charger-siting", town, cars=400, **quick).notes
    assert "substation_pu = 1.05" in note and "cars" not in note
    assert "distplan new charger-siting --feeder" in note
    assert not dp.run_study("charger-siting", "ieee33", **quick).notes
    fitted = dp.fit_settings("charger-siting", town)
    (note,) = dp.run_study("charger-siting", town.replace(name="other"), **fitted).notes
    assert "fitted to own-2" in note
    with pytest.raises(dp.InputError, match=r"lacks.*distplan new dg-siting --feeder"):
        dp.run_study("dg-siting", town)


def test_a_round_figure_is_never_above_its_value_nor_far_below():
    for value in 10 ** np.random.default_rng(0).uniform(-3, 6, 500):
        assert 0.74 * value < round_down(value) <= value
    assert [round_down(each) for each in (0.3, 1000, 1.2)] == [0.3, 1000, 1.2]
