from itertools import product

import numpy as np
import pytest

import distplan as dp
from distplan.papers.chen import PAPER, own_findings, printed
from distplan.papers.chen.rebuild import tournament_odds
from distplan.papers.standing import standings
from distplan.studies.reactive_dispatch import STUDY
from distplan.studies.reactive_dispatch.model import Dispatch

REBUILD = PAPER.rebuild(PAPER.settings)


def under(**reading):
    return PAPER.rebuild(PAPER.settings_for(reading))


def test_every_assumption_bears_on_some_claim():
    keys = {assumption.key for assumption in PAPER.assumptions}
    assert {key for claim in PAPER.claims for key in claim.assumptions} == keys


def test_the_table_is_in_the_order_of_the_devices_and_inside_their_ranges():
    devices = REBUILD.dispatch.devices
    assert devices.buses == (31, 3, 26, 3, 26, 3, 26)
    assert devices.units == tuple(unit for _, _, unit in printed.TABLE.values())
    assert (REBUILD.set_points <= devices.planned.upper).all()


def test_the_reasons_given_for_the_assumptions_hold():
    for _, text, _ in printed.TABLE.values():
        nearest = round(float(text) * 31 / 100) * 100 / 31
        assert f"{nearest:.{len(text.partition('.')[2])}f}" == text
    at_nominal = PAPER.rebuild(PAPER.settings.replace(substation_pu=1.0)).optimum
    assert (at_nominal.complete, at_nominal.feasible) == (True, False)


@pytest.mark.slow
def test_the_printed_set_points_are_beaten_on_both_counts_at_once():
    ours, front = REBUILD.dispatch.score(REBUILD.set_points), REBUILD.trade_off
    assert (front["optimality"] == "proved").all()
    assert ((front["loss_kw"] < ours.loss_kw) & (front["deviation"] < ours.deviation)).any()


@pytest.mark.slow
def test_the_plain_bound_fails_only_at_small_weights_and_the_cuts_mend_it():
    bounds = REBUILD.exactness
    plain, cut = (1 - bounds[key] / bounds["optimum"] for key in ("plain_bound", "cut_bound"))
    assert np.minimum(plain, cut).min() > -1e-8
    assert cut.max() < 1e-3
    assert plain[0.0] > 0.4
    assert plain[bounds["plain_phantom_kw"] < 0.01].max() < 1e-4


@pytest.mark.slow
def test_the_ledger_judges_every_claim_and_explains_each_failure():
    ledger = PAPER.ledger()
    assert len({entry.id for entry in ledger}) == len(PAPER.claims)
    assert all(entry.note for entry in ledger if entry.verdict == "not reproduced")
    assert all(entry.rebuilt is not None for entry in ledger)
    fitted = [entry for entry in ledger if entry.id in ("band", "voltage-before")]
    assert [entry.note.partition(":")[0] for entry in fitted] == ["Calibrated"] * 2


def test_the_main_reading_poses_the_studys_own_problem():
    assert vars(STUDY.defaults).items() <= vars(PAPER.settings).items()
    ours = REBUILD.benchmark.problem
    genes = ours.sample(20, np.random.default_rng(0))
    study = Dispatch(dp.read_feeder("ieee33"), STUDY.defaults).problem()
    assert np.array_equal(ours.evaluate(genes), study.evaluate(genes))


@pytest.mark.parametrize(
    ("reading", "before_kw", "before_pu", "after_kw"),
    [
        ({}, 140.3, 0.9765, 96.9),
        ({"giving_only": True}, 140.3, 0.9765, 96.9),
        ({"charging_share": 0}, 133.3, 0.9783, 96.9),
        ({"charging_share": 0, "first_bus": 0}, 126.5, 0.9804, 89.3),
        ({"loss_counted_twice": True}, 280.6, 0.9765, 193.8),
    ],
)
def test_the_states_before_and_after_follow_the_reading(reading, before_kw, before_pu, after_kw):
    values = PAPER.values(reading, ["loss-before", "voltage-before", "loss-after"])
    assert values["loss-before"] == pytest.approx(before_kw, abs=0.06)
    assert values["voltage-before"] == pytest.approx(before_pu, abs=6e-5)
    assert values["loss-after"] == pytest.approx(after_kw, abs=0.06)


def test_the_cars_charge_with_and_without_the_generators():
    r = under(load="printed totals", load_pu=0.5)
    drawn_kw = 0.5 * float(printed.LOAD_KW) - r.undispatched.sum()
    assert r.undispatched.sum() < 0
    assert r.bare.supply_kw - r.bare.loss_kw == pytest.approx(drawn_kw)
    assert r.before.supply_kw - r.before.loss_kw == pytest.approx(drawn_kw - 850 - 500)


def test_set_points_that_no_device_could_give_are_not_optimal():
    reading = {"reactive_capability": "power factor", "wind_output_pu": 0, "pv_output_pu": 0}
    r = under(**reading, storage_soc=0.1, hour=4, loss_weight=1, reference_vm_pu=1.05)
    assert r.gap(r.set_points) < 0.02
    assert PAPER.values(vars(r.settings), ["optimal"]) == {"optimal": False}


@pytest.mark.parametrize("id_", printed.TABLE)
def test_a_drawn_or_searched_reading_gives_each_printed_set_point(id_):
    claim = next(claim for claim in PAPER.claims if claim.id == id_)
    assert claim.agrees(PAPER.values(standings(PAPER).witness(id_), [id_])[id_])


def test_a_statement_is_true_just_where_its_stored_margin_is_above_zero():
    survey = standings(PAPER).survey
    for claim in (claim for claim in PAPER.claims if claim.printed is True):
        probes = [probe for probe in survey.probes(claim.id) if probe.margin is not None]
        assert probes and all(value == (margin > 0) for value, margin in probes), claim.id


@pytest.mark.parametrize("substation_pu", [1.0, 1.02, 1.05, 1.06])
def test_the_margin_of_the_band_agrees_with_the_studys_own_check(substation_pu):
    r = under(substation_pu=substation_pu)
    assert (r.band_margin > 0) == (not r.dispatch.broken_limits(r.after))
    assert r.deviation(r.after) == pytest.approx(r.dispatch.score(r.set_points).deviation)


def test_storage_and_cars_may_give_kvar_but_they_charge_in_kw():
    r = under(batteries_give="kvar")
    assert r.before.loss_kw == pytest.approx(REBUILD.before.loss_kw)
    assert r.after.supply_kw - r.after.loss_kw == pytest.approx(3715 - 850 - 500)
    reactive_loss_kvar = np.sum(3e-3 * r.after.current_a**2 * r.feeder.x_ohm)
    assert r.after.supply_kvar - reactive_loss_kvar == pytest.approx(2300 - sum(printed.SET_POINTS))


def test_before_may_mean_the_case_with_no_generators():
    r = under(before_case=1)
    assert r.before.loss_kw == pytest.approx(REBUILD.bare.loss_kw)
    assert PAPER.values({"before_case": 1}, ["generation-lifts"]) == {"generation-lifts": True}


def test_tighter_limits_narrow_only_the_ranges_that_are_not_printed():
    r, usual = under(generator_share=0.25, car_share=0.5), REBUILD.dispatch.devices.planned
    shares = np.array([1, 1, 1, 0.5, 0.5, 0.25, 0.25])
    assert r.dispatch.devices.planned.upper == pytest.approx(shares * usual.upper)
    assert r.dispatch.devices.planned.lower == pytest.approx(shares * usual.lower)
    assert REBUILD.allowed and not r.allowed


@pytest.mark.parametrize("size", [2, 4])
def test_the_odds_of_a_tournament_are_those_of_every_possible_draw(size):
    objective, violation = np.array([3.0, 1.0, 5.0, 2.0]), np.array([0.0, 0.2, 0.0, 0.0])
    draws = product(range(4), repeat=size)
    winners = [min(draw, key=lambda k: (violation[k], objective[k])) for draw in draws]
    assert tournament_odds(objective, violation, size) == pytest.approx(
        np.bincount(winners) / 4**size
    )


def test_the_printed_plan_needs_the_papers_devices():
    assert REBUILD.printed_plan and not under(capacitor_buses=[18, 31]).printed_plan


def test_the_algorithm_follows_the_reading():
    usual, other = under(seed=1), under(seed=1, elites=0)
    assert np.median(usual.ga_runs.gaps()) < np.median(other.ga_runs.gaps())
    tournaments = under(seed=1, elites=0, selection="tournament of 2")
    assert np.median(tournaments.ga_runs.gaps()) < np.median(other.ga_runs.gaps())
    assert under(mutation_per="chromosome").dispatch.settings.mutation_rate == 0.1 / 7


def test_the_stored_run_says_what_the_chapter_says():
    judged = standings(PAPER)
    assert (judged.values("fall") > 0).all()
    assert (judged.values("voltage-after") > judged.values("voltage-before")).all()
    low, high = judged.band(["fall"]).ravel()
    assert low < float(printed.LOSS_FALL_PERCENT) < high
    assert judged["ga-effective"].depends_on == "selection"
    assert 0 < judged["optimal"].share < 0.01
    assert not judged["fall"].predicted
    assert 0.002 < float(printed.MIN_VM_AFTER_PU) - judged.under_fit["voltage-after"] < 0.0025


@pytest.mark.slow
def test_our_own_findings_leave_out_readings_with_no_feasible_plan():
    own = own_findings(PAPER, 3)
    assert own.index.tolist() == [1] and own["proved"].all()
    assert own["cut_shortfall"].max() < 1e-3 < own["plain_shortfall"].max()
    assert own["saving"].min() > 0
