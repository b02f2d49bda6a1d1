from dataclasses import replace

import numpy as np
import pytest

from distplan.experiments.contest import LOCAL, METHODS, PYMOO, benchmark, hold_contest
from distplan.runner.registry import load_paper, paper_keys
from distplan.search import local_search


@pytest.mark.slow
@pytest.mark.parametrize("key", paper_keys())
def test_the_budget_is_one_run_of_the_paper_and_stopping_early_changes_no_gap(key):
    field = benchmark(key)
    assert field.search(field.problem, rng=np.random.default_rng(0)).evaluations[-1] == field.budget
    spent = np.arange(0, field.budget + 1, 10)
    rngs = field.entrant(LOCAL, None, seeds=1).rngs
    for search in field.search, local_search:
        short, full = (field.repeat(rngs, search, stop_early=stop) for stop in (True, False))
        assert (short.gaps(spent) == full.gaps(spent)).all() and full.gaps() >= 0
    assert short.gaps() == 0 and short.results[0].evaluations[-1] < field.budget


@pytest.mark.slow
@pytest.mark.parametrize("key", paper_keys())
def test_every_switch_changes_the_search(key):
    field = benchmark(key)

    def plans_tried(seed, **switches):
        seen = []

        def evaluate(genes):
            seen.append(genes.tobytes())
            return field.problem.evaluate(genes)

        problem = replace(field.problem, score=evaluate)
        field.search(problem, rng=np.random.default_rng(seed), budget=3030, **switches)
        return b"".join(seen)

    assert plans_tried(0) == plans_tried(0)
    for switches in field.improvements.values():
        # Cheng's mutation acts in few runs.
        assert any(plans_tried(seed) != plans_tried(seed, **switches) for seed in range(30))


@pytest.mark.slow
def test_the_contest_gives_every_method_the_papers_budget_unless_pymoo_is_cut_short():
    for cut in 100, None:
        runs = hold_contest("xie", seeds=1, pymoo_budget=cut)["xie"]
        assert list(runs) == [*METHODS, "without drifting rates"]
        assert runs.pop(PYMOO).budget == (cut or 5100)
        assert {each.budget for each in runs.values()} == {5100}


@pytest.mark.parametrize("key", paper_keys())
def test_a_study_defaults_to_the_best_method_and_keeps_the_papers(key):
    settings = load_paper(key).settings
    assert settings.method == "best" and settings.replace(method="paper").method == "paper"
