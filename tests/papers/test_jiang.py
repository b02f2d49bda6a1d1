from functools import partial

import numpy as np
import pytest

from distplan.papers.jiang import PAPER, compare_losses, paper_search, printed
from distplan.papers.jiang._race import race
from distplan.papers.ledger import Verdict
from distplan.search.runs import Benchmark
from distplan.studies.pv_ev_siting.exact import best_plan
from distplan.studies.pv_ev_siting.inputs import typical_days
from tests.siting_cases import random_model


def test_every_assumption_bears_on_some_claim():
    assert {key for claim in PAPER.claims for key in claim.assumptions} == {
        each.key for each in PAPER.assumptions
    }


def test_the_decoded_digits_agree_with_each_other():
    for shares in printed.STATION_SHARES, printed.PV_SHARES:
        assert sum(map(float, shares)) == pytest.approx(100)
    fitness = PAPER.settings.fitness_scale_kwh / float(printed.BEST_LOSS_KWH)
    assert f"{fitness:.3f}" == printed.BEST_FITNESS


@pytest.mark.parametrize(("coevolution", "per_generation"), [(True, 40), (False, 19)])
def test_a_race_counts_generations_and_evaluations(coevolution, per_generation):
    model = random_model(2, min_rating_a=500.0)
    search = partial(paper_search, settings=model.settings)
    parts = {"problem": model.problem(), "optimum": best_plan(model), "search": search}
    runs = race(
        Benchmark(budget=1, algorithm="", **parts), model.settings, coevolution=coevolution, seeds=3
    )
    assert runs.loss_kwh.shape == (3, model.settings.generations + 1)
    assert set(np.diff(runs.evaluations)) == {per_generation}
    assert (
        runs.evaluations[-1]
        == search(
            model.problem(), rng=np.random.default_rng(0), coevolution=coevolution
        ).evaluations[-1]
    )
    assert set(runs.evaluations) <= set(runs.runs.results[0].evaluations)
    assert (runs.distinct < runs.evaluations[-1]).all()
    np.testing.assert_array_equal(runs.after(runs.evaluations[4]), runs.loss_kwh[:, 4])
    assert np.isinf(runs.generation_reaching(0.0)).all()


@pytest.mark.slow
@pytest.mark.parametrize("changes", [*PAPER.variants.values(), {"stations": 5}])
def test_shared_days_are_those_that_a_reading_would_draw_for_itself(changes):
    settings = PAPER.settings.replace(station_days=40, fresh_scenarios=1000, **changes)
    rebuild = PAPER.rebuild(settings)
    np.testing.assert_equal(vars(rebuild.days.hours()), vars(typical_days(settings).hours()))
    np.testing.assert_equal(vars(rebuild.fresh), vars(rebuild.model.fresh_hours()))


def test_wins_are_counted_over_all_pairs():
    assert compare_losses(np.array([1.0, 3.0]), np.array([2.0, np.inf])).wins == 0.75


@pytest.mark.slow
def test_the_ledger_follows_from_the_rebuild():
    verdicts = {entry.id: entry.verdict for entry in PAPER.ledger(generations=5)}
    assert len(verdicts) == len(PAPER.claims)
    assert verdicts["loss-saved"] == verdicts["time-saved"] == Verdict.REPRODUCED
    assert verdicts["no-overload"] == verdicts["rating"] == Verdict.NOT_REPRODUCED
    assert verdicts["model-feasible"] == Verdict.NOT_REPRODUCED  # The stations' use was fitted.
    raised = {e.id: e.verdict for e in PAPER.ledger(generations=5, substation_raise_pu=0.05)}
    assert raised["rating"] == Verdict.ASSUMED


@pytest.mark.slow
def test_no_neighbour_of_the_optimum_beats_it():
    rebuild = PAPER.rebuild(PAPER.settings)
    assert rebuild.optimum.proved and rebuild.as_printed.optimum.proved
    assert (
        rebuild.optimum.objective
        < rebuild.as_printed.optimum.objective
        < rebuild.printed.daily_loss_kwh
    )
    stations, pv = map(rebuild.optimum.plan.sizes_kw, ("station", "pv"))
    sizes = [kw / 400 for kw in stations.values()] + [kw / 500 for kw in pv.values()]
    genes = np.array([bus - 2 for bus in (*stations, *pv)] + sizes, dtype=int)
    moved = np.tile(genes, (8, 32, 1))
    moved[np.arange(8), :, np.arange(8)] = np.arange(32)
    loss_kwh, violation = rebuild.model.problem().evaluate(moved.reshape(-1, 16))
    assert loss_kwh[violation == 0].min() == pytest.approx(rebuild.optimum.objective)
