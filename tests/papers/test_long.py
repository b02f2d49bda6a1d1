import numpy as np
import pytest

from distplan.papers.ledger import Verdict
from distplan.papers.long import PAPER
from distplan.papers.long.rebuild import cost_of
from distplan.studies.dg_siting import inputs as scenarios
from distplan.studies.dg_siting.exact import cheapest_plan

REBUILD = PAPER.rebuild(PAPER.settings)


def test_the_printed_plan_costs_what_the_printed_distributions_imply():
    costs = REBUILD.expected(6, 4)
    assert costs.running == pytest.approx(8760 * (18 * 0.4806 + 16 * 0.3178), rel=1e-3)
    assert REBUILD.ceiling(6, 4).investment == pytest.approx(1.6e6, rel=1e-5)


def test_the_ceiling_has_every_charger_flat_out_all_day():
    cars_kw = 700 * 1.9 + 200 * 25.6 + 100 * 100
    assert REBUILD.ceiling(0, 0).purchases == pytest.approx((3715 + cars_kw) * 8760 * 0.05)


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
    assert (REBUILD.swarms().gaps() >= 0).all()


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


@pytest.mark.slow
def test_the_verdicts_that_the_chapter_explains():
    entries = {entry.id: entry for entry in PAPER.ledger()}
    verdicts = {key: entry.verdict for key, entry in entries.items()}
    for column in REBUILD.columns:
        assert verdicts[f"sum-{column}"] is Verdict.REPRODUCED
        assert verdicts[f"feasible-{column}"] is Verdict.ASSUMED
        assert verdicts[f"running-{column}"] is Verdict.NOT_REPRODUCED
        for part in "investment", "purchases", "total":
            assert verdicts[f"{part}-{column}"] is Verdict.INCONSISTENT
    assert verdicts["saving-from-table"] is Verdict.NOT_REPRODUCED
    assert verdicts["saving"] is Verdict.INCONSISTENT
    assert verdicts["slow-lowers-load"] is Verdict.ASSUMED
    assert verdicts["clusters-represent"] is Verdict.NOT_REPRODUCED
    for key in "slow-is-cheaper", "correlation-is-cheaper":
        assert verdicts[key] is Verdict.NOT_REPRODUCED
        assert entries[key].note.startswith("True on the cluster centres, but not without")
