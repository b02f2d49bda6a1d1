from dataclasses import replace

import numpy as np
import pytest

from distplan.papers.ledger import Kind
from distplan.papers.xie import PAPER
from distplan.papers.xie._race import IMPROVED, PLAIN, Race, _by_rank, run_race
from distplan.papers.xie.printed import RESULTS
from distplan.search.problem import SearchResult
from distplan.search.runs import Runs

REBUILD = PAPER.rebuild(PAPER.settings)


def test_each_printed_number_is_a_claim():
    claimed = {claim.printed for claim in PAPER.claims}
    for results in RESULTS.values():
        assert {*results.before, *results.after, results.saving_percent} <= claimed
    assert len({claim.id for claim in PAPER.claims}) == len(PAPER.claims)


def test_the_calibrated_share_gives_the_printed_energy_for_any_seed():
    for seed in range(3):
        day = PAPER.rebuild(PAPER.settings.replace(seed=seed)).cases["pge69"].day
        assert day.initial_kw.sum() == pytest.approx(7859.8, abs=0.05)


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
