from dataclasses import replace

import nbformat
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import distplan as dp
from distplan.papers.ledger import Kind
from distplan.papers.survey import draw
from distplan.papers.xie import PAPER, best_dispatch, fundamental_loops, sample_day, standings
from distplan.papers.xie._race import GENETIC, IMPROVED, PLAIN, Heat, Race, _by_rank, run_race
from distplan.papers.xie._retracing import radial_genes
from distplan.papers.xie.printed import RESULTS
from distplan.papers.xie.readings import SETTINGS, STUDY_READING, SUNNY
from distplan.papers.xie.rebuild import _benchmark
from distplan.papers.xie.tallies import Tallies
from distplan.search.problem import SearchResult
from distplan.search.runs import Runs
from scripts.contents import ROOT

REBUILD = PAPER.rebuild(PAPER.settings)


def test_each_printed_number_is_a_claim():
    claimed = {claim.printed for claim in PAPER.claims}
    for results in RESULTS.values():
        assert {*results.before, *results.after, results.saving_percent} <= claimed
    assert len({claim.id for claim in PAPER.claims}) == len(PAPER.claims)


def case_of(feeder="ieee33", **reading):
    return PAPER.rebuild(PAPER.settings_for(reading)).cases[feeder]


def test_each_reading_has_the_printed_energy_as_far_as_its_weather_allows():
    kinds = set()
    for reading in draw(PAPER, 40):
        case = case_of("pge69", **reading)
        day, weather_kw = case.day, case.sampled.available_kw
        assert (day.initial_kw <= day.available_kw).all()
        assert (day.available_kw <= weather_kw + 1e-9).all()
        assert day.initial_kw.sum() == pytest.approx(min(7859.8, weather_kw.sum()))
        wanted_kwh = 7859.8 * np.array([reading["wind_part"], 1 - reading["wind_part"]])
        possible = (wanted_kwh <= weather_kw.reshape(24, 2, 2).sum(axis=(0, 2))).all()
        if possible:
            assert day.initial_kw[:, :2].sum() == pytest.approx(wanted_kwh[0])
        kinds.add((possible, weather_kw.sum() > 7859.8))
    assert len(kinds) == 3


def test_dispatch_keeps_to_the_weather_and_to_each_generators_own_start():
    case = case_of(spread_over="hour", draws_per_hour=1)
    assert len(set(case.day.initial_share)) == 2
    dispatch_kw = best_dispatch(case.day, case.before.schedule)
    assert (dispatch_kw <= case.sampled.available_kw + 1e-9).all()
    assert dispatch_kw.sum() > case.day.initial_kw.sum()
    # Where the worst hour alone counts, most hours have no reason to move.
    day = case_of(draws_per_hour=1).day
    unmoved = np.isclose(best_dispatch(day, case.before.schedule), day.initial_kw).all(axis=1)
    assert unmoved.sum() > 12


def test_a_readers_own_devices_are_not_scaled_back_to_the_printed_energy():
    usual = case_of().day.initial_kw
    assert np.allclose(case_of(wind_kw=2000).day.initial_kw, usual * [2, 2, 1, 1])
    assert np.allclose(case_of(wind_kw=0).day.initial_kw, usual * [0, 0, 1, 1])
    three = {"wind_buses": [18, 25, 33], "pv_buses": []}
    assert case_of(**three).day.initial_kw.shape == (24, 3)
    assert np.array_equal(case_of("pge69", **three).day.initial_kw, usual)


@pytest.mark.parametrize("name", RESULTS)
def test_retraced_genes_are_radial_and_radial_ones_stay(name):
    feeder, rng = dp.read_feeder(name), np.random.default_rng(0)
    loops = fundamental_loops(feeder)

    def is_tree(code):  # By counting islands, which shares nothing with the package's test.
        closed = np.delete(feeder.ends, [loop[k] for loop, k in zip(loops, code, strict=True)], 0)
        graph = sparse.coo_array((np.ones(len(closed)), closed.T), (len(feeder.buses),) * 2)
        return len(closed) < len(feeder.buses) and csgraph.connected_components(graph)[0] == 1

    codes = rng.integers([len(loop) for loop in loops], size=(100, 5))
    mended = radial_genes(feeder, codes.reshape(50, 10)).reshape(100, 5)
    assert all(map(is_tree, mended))
    assert (codes == mended).all(axis=1).tolist() == list(map(is_tree, codes))


def test_a_margin_is_positive_just_where_its_claim_comes_out():
    judged = standings(PAPER)
    for claim in (claim for claim in PAPER.claims if claim.margin):
        for value, margin in judged.survey.probes(claim.id):
            assert margin is None or (margin > 0) == claim.agrees(value), claim.id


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
    assert case_of(sun="at any hour").sampled.available_kw[:, 2:].all()
    pv_kw = case_of(sun="by day only").sampled.available_kw[:, 2:]
    assert np.flatnonzero(pv_kw.all(axis=1)).tolist() == list(range(6, 18))
    halved = case_of(shared_panels=True).sampled.available_kw
    assert np.allclose(halved, usual.available_kw * [1, 1, 0.5, 0.5])
    assert np.array_equal(case_of(buses_from_zero=True).day.generators, usual.generators + 1)
    added_kvar = case_of(ev_power_factor=0.8).day.q_kvar - usual.q_kvar
    assert np.allclose(added_kvar[:, usual.ev_buses], 0.75 * usual.ev_kw)
    at_mean_speed = case_of(mean_weather=True).sampled.available_kw[:, :2]
    assert np.allclose(at_mean_speed, 100 * (usual.sample[:, :2] - 4).clip(0, 10))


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
    assert (heat.lead_over(PLAIN), heat.lead_over(GENETIC)) == (1, -1)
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
    case = case_of(**PAPER.variants[SUNNY])
    ladder = case.ladder
    assert ladder.proved
    assert ladder.exact.cost < ladder.in_periods.cost <= ladder.searched.cost
    assert ladder.in_periods.cost < ladder.fixed.cost < ladder.unswitched.cost
    assert case.after.cost == pytest.approx(ladder.exact.cost)
    race = run_race(_benchmark(case.problem, case.in_periods), PAPER.settings, seeds=2)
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


@pytest.mark.slow
@pytest.mark.parametrize("feeder", RESULTS)
def test_the_papers_search_gives_no_printed_count_as_the_chapter_cautions(feeder):
    """Had it given one, the claim would have come out, so only those readings need a run."""
    tally, printed = Tallies(standings(PAPER)), RESULTS[feeder]
    periods, operations = (
        tally.comes_out(f"{name}-found-{feeder[-2:]}") for name in ("periods", "operations")
    )
    readings = draw(PAPER, len(periods))
    assert periods.any()
    for k in np.flatnonzero(periods | operations):
        searched = PAPER.rebuild(PAPER.settings_for(readings[k])).cases[feeder].searched
        assert len(searched.starts) != len(printed.schedule)
        assert searched.operations != int(printed.operations)


def test_the_chapters_own_code_agrees_with_the_package():
    cells = nbformat.read(ROOT / "book/papers/xie.ipynb", as_version=4).cells
    printed = "".join(out.get("text", "") for cell in cells for out in cell.get("outputs", ()))
    assert printed.count(": True") >= 7 and "False" not in printed
