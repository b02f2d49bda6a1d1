from dataclasses import replace

import numpy as np
import pytest

import distplan as dp
from distplan.papers.ledger import Kind
from distplan.papers.survey import draw
from distplan.papers.xie import PAPER, sample_day, standings
from distplan.papers.xie._race import GENETIC, IMPROVED, PLAIN, Heat, Race, _by_rank, run_race
from distplan.papers.xie.printed import RESULTS
from distplan.papers.xie.readings import SETTINGS, STUDY_READING, SUNNY
from distplan.search.problem import SearchResult
from distplan.search.runs import Runs

REBUILD = PAPER.rebuild(PAPER.settings)


def test_each_printed_number_is_a_claim():
    claimed = {claim.printed for claim in PAPER.claims}
    for results in RESULTS.values():
        assert {*results.before, *results.after, results.saving_percent} <= claimed
    assert len({claim.id for claim in PAPER.claims}) == len(PAPER.claims)


def case_of(feeder="ieee33", **reading):
    return PAPER.rebuild(PAPER.settings_for(reading)).cases[feeder]


def test_each_reading_has_the_printed_energy_in_its_own_parts_and_within_the_rating():
    for reading in draw(PAPER, 20):
        day = case_of("pge69", **reading).day
        assert day.initial_kw.sum() == pytest.approx(7859.8)
        assert day.initial_kw[:, :2].sum() == pytest.approx(7859.8 * reading["wind_part"])
        assert day.available_kw[:, :2].max() <= 1000 + 1e-9


def test_the_studys_defaults_are_one_of_the_readings():
    own = sample_day(dp.read_feeder("ieee33"), SETTINGS)
    read = PAPER.rebuild(STUDY_READING).cases["ieee33"].day
    for name in "initial_kw", "p_kw", "q_kvar":
        assert np.array_equal(getattr(own, name), getattr(read, name))
    assert own.initial_kw.sum() == pytest.approx(7859.8, abs=0.05)


def test_a_mean_of_many_draws_steadies_the_day_and_keeps_its_energy():
    one, many = (case_of(draws_per_hour=count) for count in (1, 100))
    assert np.ptp(many.before.flows.min_vm_pu) < np.ptp(one.before.flows.min_vm_pu) / 3
    expected_kw = 1000 * SETTINGS.wind.capacity_factor
    assert many.sampled.available_kw[:, :2].mean() == pytest.approx(expected_kw, rel=0.001)


def test_the_structural_readings_change_what_they_name():
    usual = case_of().sampled
    pv_kw = case_of(sun="by day only").sampled.available_kw[:, 2:]
    assert np.flatnonzero(pv_kw.all(axis=1)).tolist() == list(range(6, 18))
    halved = case_of(shared_panels=True).sampled.available_kw
    assert np.allclose(halved, usual.available_kw * [1, 1, 0.5, 0.5])
    assert np.array_equal(case_of(buses_from_zero=True).day.generators, usual.generators + 1)
    added_kvar = case_of(ev_power_factor=0.8).day.q_kvar - usual.q_kvar
    assert np.allclose(added_kvar[:, usual.ev_buses], 0.75 * usual.ev_kw)
    at_mean_speed = case_of(mean_weather=True).sampled.available_kw[:, :2]
    assert np.allclose(at_mean_speed, 100 * (usual.sample[:, :2] - 4).clip(0, 10))


def test_the_printed_energy_cannot_be_met_with_nothing():
    with pytest.raises(dp.InputError, match="wind_part"):
        _ = case_of(wind_kw=0).day


def test_the_main_reading_is_the_fitted_one():
    assert PAPER.settings_for(standings(PAPER).survey.fitted) == PAPER.settings


def test_whether_a_later_change_pays_depends_on_the_sun():
    sunny = case_of(**PAPER.variants[SUNNY])
    assert (len(sunny.after.starts), sunny.after.operations) == (3, 10)
    assert sunny.later_gain > 0 == case_of().later_gain


@pytest.mark.slow
@pytest.mark.parametrize("index", [1, 3, 13])  # A single descent is trapped in each of these.
def test_branch_exchange_reaches_the_proved_schedule(index):
    case = case_of(**draw(PAPER, index + 1)[index])
    assert case.exact.proved and case.after.cost == pytest.approx(case.exact.objective)
    assert case.fixed.cost == pytest.approx(case.table.best(starts=(0,)).objective)


def test_of_two_single_runs_the_cheaper_wins_and_then_the_earlier():
    costs = {IMPROVED: [3, 2, 2], PLAIN: [3, 3, 2], GENETIC: [3, 3, 1]}
    heat = Heat({name: np.array(each) for name, each in costs.items()})
    assert heat.is_sooner(PLAIN) and not heat.is_sooner(GENETIC)
    assert heat.settles_in(IMPROVED) == 1 and not heat.ends_level


def test_the_papers_arithmetic_holds():
    sums = [claim for claim in PAPER.claims if claim.kind is Kind.ARITHMETIC]
    assert len(sums) == 6
    assert all(claim.agrees(claim.rebuilt(REBUILD)) for claim in sums)


def test_ranks_are_shared_by_ties_and_put_feasible_plans_first():
    fitness = _by_rank(np.array([5.0, 1.0, 5.0, 0.0]), np.array([0.0, 0.0, 0.0, 1.0]))
    assert fitness.tolist() == [2.5, 4, 2.5, 1]


@pytest.mark.slow
def test_each_freedom_can_only_lower_the_cost():
    case = REBUILD.cases["ieee33"]
    assert case.rounds.log["settled"]
    for price in (0.5, 5.0):
        ladder = case.ladder(price)
        assert ladder.proved
        assert ladder.exact.cost <= ladder.in_periods.cost <= ladder.searched.cost
        assert ladder.in_periods.cost <= ladder.fixed.cost <= ladder.unswitched.cost
    assert ladder.exact.cost == case.exact.objective
    race = run_race(case.in_periods(case.table), PAPER.settings, seeds=2)
    assert all((race.gaps(method) >= 0).all() for method in race.runs)
    for method, runs in race.runs.items():
        spent = np.minimum(100 + 100 * race.arrival(method), 5100)
        assert np.allclose([run.evaluations[-1] for run in runs], spent, rtol=0, atol=100)
    assert np.array_equal(race.gaps(IMPROVED)[:, 0], race.gaps(PLAIN)[:, 0])


@pytest.mark.slow
def test_nothing_that_follows_from_the_calibrated_energy_counts_as_reproduced():
    fitted = ("energy-", "cost-", "greener-")
    claims = tuple(claim for claim in PAPER.claims if claim.id.startswith(fitted))
    entries = replace(PAPER, claims=claims).ledger()
    assert [entry.verdict for entry in entries] == ["not reproduced"] * 10


@pytest.mark.parametrize(("lag", "clear"), [(1, False), (20, True), (-20, False)])
def test_a_lead_counts_only_if_luck_cannot_explain_it(lag, clear):
    def arriving_in(iteration):
        spent = np.array([100, 100 + 100 * iteration])
        return SearchResult(np.zeros(1), 1.0, 0.0, spent, np.array([2.0, 1.0]))

    own, rival = ([arriving_in(k + shift) for k in range(21, 31)] for shift in (0, lag))
    race = Race({IMPROVED: Runs(own, 1.0, 5100), PLAIN: Runs(rival, 1.0, 5100)}, PAPER.settings)
    assert race.against(PLAIN).leads is clear
