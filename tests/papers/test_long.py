import numpy as np
import pytest

import distplan as dp
from distplan.papers.long import PAPER, standings
from distplan.papers.long.cases import Case, cost_of
from distplan.papers.long.readings import DRIVING, SETTINGS
from distplan.papers.long.rebuild import CLUSTER_COUNTS, Rebuild
from distplan.papers.standing import Standing
from distplan.papers.survey import draw
from distplan.studies.dg_siting import inputs as scenarios
from distplan.studies.dg_siting.exact import cheapest_plan

REBUILD = PAPER.rebuild(PAPER.settings)


def test_the_printed_plan_costs_what_the_printed_distributions_imply():
    costs = REBUILD.expected(6, 4)
    assert costs.running == pytest.approx(8760 * (18 * 0.4806 + 16 * 0.3178), rel=1e-3)
    assert REBUILD.most_investment_per_running == pytest.approx(1.6e6 / costs.running)


def test_the_main_reading_is_the_studys_defaults():
    assert vars(SETTINGS).items() <= vars(PAPER.settings).items()
    assert PAPER.settings_for({"driving": next(iter(DRIVING))}) == PAPER.settings


def test_no_reading_breaks_the_argument_against_the_costs():
    for reading in draw(PAPER, 15):
        r = Rebuild(PAPER.settings_for(reading))
        costs = r.tabled(r.slow, r.printed["correlated"])
        assert costs.investment / costs.running < r.most_investment_per_running < 14


def test_the_swapped_parameters_give_the_cars_longer_trips():
    r = Rebuild(PAPER.settings_for({"driving": "swapped"}))
    day_kw = scenarios.cars_day_kw(r.settings)
    assert 24 * day_kw.mean() == pytest.approx(1000 * 47.92 * 0.125 / 0.8, rel=0.01)
    assert 12.94 < day_kw.argmax() / 4 < 17


def test_the_costs_count_once_and_sums_not_at_all():
    judged = standings(PAPER)
    money = [each for each in judged if "USD" in each.unit]
    assert len(money) == 13 and not any(each.counts for each in money)
    assert {each.id for each in money if each.self_check} == {"sum-independent", "sum-correlated"}
    inconsistent = {each.id for each in judged if each.standing is Standing.INCONSISTENT}
    assert inconsistent == {"costs-follow", "saving"}
    for part in "investment", "running", "purchases", "total":
        assert judged[f"{part}-correlated"].standing is Standing.CAN_HOLD
    assert judged["saving-from-table"].standing is Standing.HOLDS


@pytest.mark.slow
def test_a_printed_plan_need_only_tie_with_the_cheapest():
    r = Rebuild(PAPER.settings)
    claim = next(claim for claim in PAPER.claims if claim.id == "wind-independent")
    plans = [r.slow.siting.plan({18: 2, bus: 1}) for bus in (15, 7)]
    tie = next(plan for plan in plans if not r.independent.planning.violation(plan[None])[0])
    assert (tie != r.independent.optimum).any()
    r.printed["independent"] = tie
    assert claim.value(r) == r.slow.siting.describe(tie)[0]


@pytest.mark.slow
def test_a_reading_with_no_feasible_plan_gives_no_optimum():
    ids = "cost-slow", "wind-correlated", "confidence", "swarm-optimal", "slow-is-cheaper"
    assert set(PAPER.values({"max_units": 0}, ids).values()) == {None}


@pytest.mark.slow
def test_the_readings_short_cuts_agree_with_the_full_computation():
    case = REBUILD.slow
    assert (case.optimum == case.best).all()
    assert REBUILD.tabled(case, case.best).total == pytest.approx(cost_of(case, case.best))
    for k in CLUSTER_COUNTS:
        assert REBUILD.thinned_davies_bouldin(k) == pytest.approx(
            REBUILD.davies_bouldin(k), rel=0.1
        )


@pytest.mark.slow
def test_a_shared_clustering_is_the_one_that_the_study_makes():
    settings = PAPER.settings.replace(chance="joint", cars_spread="by load", discount_rate=0.01)
    shared = PAPER.rebuild(settings).slow.reduction
    assert shared is REBUILD.slow.reduction
    assert (shared.centres == scenarios.clustered(settings).centres).all()


def test_the_charger_mix_moves_the_peak_and_not_the_energy():
    slow, fast = (scenarios.cars_day_kw(case.settings) for case in (REBUILD.slow, REBUILD.fast))
    assert slow.sum() == pytest.approx(fast.sum())
    assert slow.max() < fast.max()


def test_strata_take_most_of_the_noise_out_of_the_cost():
    stratified, plain = (REBUILD.noise(20, stratified=flag) for flag in (True, False))
    assert (stratified.mean(), plain.mean()) == pytest.approx((1, 1), abs=0.005)
    assert stratified.std() < plain.std() / 5


@pytest.mark.slow
def test_pruning_does_not_change_the_papers_optimum():
    for case in REBUILD.columns.values():
        assert len(case.reduction.labels) == 500 * 96
        assert (cheapest_plan(case.planning, prune=False).plan == case.best).all()
    assert (REBUILD.swarms(5).gaps() >= 0).all()


@pytest.mark.slow
def test_the_centres_hide_risk_and_the_holding_plan_removes_it():
    case = REBUILD.slow
    assert case.fresh_risk(case.best).verdict == "fails"
    assert case.fresh_risk(case.validated_plan).high <= 0.05
    assert len(case.check(case.validated_plan).assessment.scenarios) == 100_000
    costs = [
        cost_of(case, p) for p in (case.best, case.validated_plan, REBUILD.printed["correlated"])
    ]
    assert (np.diff(costs) > 0).all()


def test_the_centres_hide_risk_under_most_readings():
    judged = standings(PAPER)
    risk = 1 - judged.values("confidence")
    assert np.nanmedian(risk) > 1.4 * PAPER.settings.risk
    assert np.mean(risk < 0.05 + 1e-9) == judged["clusters-represent"].share < 0.25


@pytest.mark.slow
def test_some_reading_hides_no_risk():
    reading = standings(PAPER).witness("clusters-represent")
    assert PAPER.rebuild(PAPER.settings_for(reading)).risk_before_clustering <= SETTINGS.risk


def test_a_margin_is_positive_just_where_its_claim_comes_out():
    judged = standings(PAPER)
    for claim in PAPER.claims:
        entry = judged[claim.id]
        if claim.kind.name == "EXACT" and entry.share < 0.5:
            assert claim.margin, claim.id
        # A plan's wind units alone may match, and the margin is for the whole plan.
        if claim.margin and claim.printed is True:
            for value, margin in judged.survey.probes(claim.id):
                assert claim.agrees(value) == (margin is not None and margin > 0), claim.id


def test_cars_and_generators_exchange_reactive_power_at_their_power_factors():
    case = Rebuild(PAPER.settings.replace(power_factor=0.8, ev_power_factor=0.6)).slow
    state = scenarios.scenarios_of(np.array([[0.5, 0.0, 1.1, 320.0]]))
    p_kw, q_kvar = 1.1 * case.siting.feeder.p_kw, 1.1 * case.siting.feeder.q_kvar
    p_kw[1:], q_kvar[1:] = p_kw[1:] + 10, q_kvar[1:] + 10 * 4 / 3
    p_kw[17], q_kvar[17] = p_kw[17] - 100, q_kvar[17] - 75
    by_hand, plan = dp.power_flow(case.siting.feeder, p_kw, q_kvar), case.siting.plan({18: 2})
    # Fresh scenarios have their cars placed twice.
    for states in state, case.siting.with_cars(state):
        assert case.siting.flow(plan, states).vm_pu[0] == pytest.approx(by_hand.vm_pu, abs=1e-9)
    planning = case.planning_on(np.array([[0.5, 0.0, 1.1, 320.0]]))
    assert planning.evaluate(plan[None]).min_vm_pu[0] == pytest.approx(by_hand.min_vm_pu, abs=1e-8)


def test_whole_steps_give_each_fast_charger_a_quarter_hour_at_full_power():
    alike = {"charger_shares": [1], "charger_min_kw": [60], "charger_max_kw": [60]}
    day_kw = scenarios.cars_day_kw(PAPER.settings.replace(whole_steps=True, **alike))
    assert 24 * day_kw.mean() == pytest.approx(1000 * 60 / 4)


def test_a_rebuild_takes_other_candidates_and_other_kinds_of_charger():
    alike = {"charger_shares": [1], "charger_min_kw": [7], "charger_max_kw": [7]}
    r = Rebuild(PAPER.settings.replace(candidate_buses=[18, 33], **alike))
    assert r.slow.siting.buses == (18, 33)
    assert r.fast.settings.chargers == REBUILD.fast.settings.chargers


def test_every_setting_that_changes_the_scenarios_changes_the_clustering():
    small = PAPER.settings.replace(samples=10, day_steps=4, cars=20, clusters=2)
    usual, sharing = Case(REBUILD.feeder, small), []
    for key, value in vars(small).items():
        if type(value) in (bool, int, float):
            other = {bool: not value, int: value + 1, float: value + 0.01}[type(value)]
            case = Case(REBUILD.feeder, small.model_copy(update={key: other}))
            if case.reduction is usual.reduction:
                sharing.append(key)
                assert np.array_equal(case.crossed, usual.crossed), key
    assert "risk" in sharing and "clusters" not in sharing


def test_the_fitted_total_is_not_predicted_where_it_is_printed_again():
    judged = standings(PAPER)
    assert judged["cost-slow"].printed == judged["total-correlated"].printed
    assert judged["cost-slow"].fitted and not judged["cost-slow"].predicted
