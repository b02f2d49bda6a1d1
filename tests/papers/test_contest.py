import random
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import distplan as dp
from distplan.papers import STUDY_OF, load_paper
from distplan.papers.contest import (
    LOCAL,
    METHODS,
    STOCK,
    Arena,
    Runs,
    arena,
    duel,
    hold_contest,
    holm,
    median_interval,
    run_method,
)
from distplan.search.local import local_search, random_search
from distplan.search.problem import Problem, SearchResult
from distplan.search.stock import stock_search


def bowl(genes):
    """Least at 3 in every gene, but the first may not be under 5: the optimum is 1 + 4."""
    return 1.0 + ((genes - 3) ** 2).sum(axis=1), np.maximum(5.0 - genes[:, 0], 0)


BOWL = Problem(np.zeros(4, dtype=int), np.full(4, 9), bowl)
FIELD = Arena(problem=BOWL, optimum=5.0, budget=200, algorithm="", search=None, improvements={})


def runs_of(*histories):
    """Runs with an optimum of 100 and a batch of 10 evaluations, on a budget of 30."""
    results = [
        SearchResult(np.zeros(1), h[-1], 0.0, 10 * np.arange(1, len(h) + 1), np.array(h, float))
        for h in histories
    ]
    return Runs(tuple(results), 100.0, 30)


def test_gaps_and_arrivals_by_hand():
    runs = runs_of([np.inf, 120, 110], [105, 100.00001])
    assert runs.gaps().tolist() == [0.1, 0]
    assert runs.gaps([9, 10, 29]).tolist() == [[np.inf, np.inf, 0.2], [np.inf, 0.05, 0]]
    assert runs.arrivals.tolist() == [np.inf, 20]
    with pytest.raises(dp.InputError, match="stopped at 30"):
        runs.gaps(31)


def test_a_duel_goes_by_gap_then_by_arrival_on_the_shorter_budget():
    soon, late, short, lost = [100], [110, 110, 100], [110, 101, 101], [np.inf] * 3
    for better, worse in (soon, late), (late, short), (short, lost):
        assert duel(runs_of(better), runs_of(worse)).wins == 1
        assert duel(runs_of(worse), runs_of(better)).wins == 0
    assert duel(runs_of(late), replace(runs_of(short), budget=20)).wins == 0
    tie = duel(runs_of(lost, lost), runs_of(lost))
    assert (tie.wins, tie.low, tie.high, tie.p) == (0.5, 0.5, 0.5, 1)


def test_a_duel_between_equals_seldom_raises_an_alarm_and_its_interval_covers():
    rng = np.random.default_rng(0)

    def sample():
        return runs_of(*([end] for end in rng.choice([100, 100, 101, 102, 105, np.inf], 30)))

    duels = [duel(sample(), sample()) for _ in range(60)]
    assert sum(each.p < 0.05 for each in duels) <= 8
    assert sum(each.low <= 0.5 <= each.high for each in duels) >= 52
    assert max(each.high - each.low for each in duels) < 0.35


def test_holm_by_hand():
    assert holm([0.04, 0.001, 0.03, 0.6]) == pytest.approx([0.09, 0.004, 0.09, 0.6])
    assert holm([0.6, 0.7]).tolist() == [1, 1]


@pytest.mark.parametrize("count", [6, 9, 30, 101])
def test_the_medians_interval_is_scipys(count):
    values = np.random.default_rng(count).normal(size=count)
    low, middle, high = median_interval(values)
    assert (low, high) == tuple(stats.quantile_test(values).confidence_interval())
    assert middle == np.median(values)


def test_five_values_give_no_interval():
    assert median_interval(np.arange(5.0)) == (-np.inf, 2, np.inf)


def test_a_run_depends_on_its_name_and_seed_alone():
    with ThreadPoolExecutor(3) as pool:
        many = run_method(FIELD, random_search, "a", seeds=32, executor=pool).gaps([32, 200])
    assert (run_method(FIELD, random_search, "a", seeds=17).gaps([32, 200]) == many[:17]).all()
    assert (run_method(FIELD, random_search, "b", seeds=32).gaps([32, 200]) != many).any()
    assert (many[:15] != many[15:30]).any()


@pytest.mark.parametrize("options", [{"seeds": 0}, {"seeds": 2.5}, {"budget": 0}])
def test_counts_are_checked(options):
    with pytest.raises(dp.InputError, match="at least 1"):
        run_method(FIELD, random_search, "a", **options)


def test_pymoo_keeps_the_budget_the_box_and_the_constraint():
    seen = []
    watched = replace(BOWL, evaluate=lambda genes: seen.append(genes) or bowl(genes))
    found = stock_search(watched, np.random.default_rng(0), budget=610, population=20)
    seen = np.concatenate(seen)
    assert len(seen) == found.evaluations[-1] == 610 and (seen.min(), seen.max()) == (0, 9)
    assert found.genes.tolist() == [5, 3, 3, 3]


def test_pymoo_heeds_no_global_seed_no_unstable_sort_and_no_last_bit(monkeypatch):
    def plans_tried(noise):
        np.random.seed(noise)  # noqa: NPY002
        random.seed(noise)
        seen, rng = [], np.random.default_rng(noise)

        def evaluate(genes):
            seen.extend(genes.tolist())
            return np.array(bowl(genes)) * (1 + 1e-14 * noise * rng.random(len(genes)))

        problem = replace(BOWL, evaluate=evaluate)
        stock_search(problem, np.random.default_rng(0), budget=300, population=20)
        return seen

    usual, argsort = plans_tried(0), np.argsort
    monkeypatch.setattr(np, "argsort", lambda a: len(a) - 1 - argsort(a[::-1], kind="stable"))
    assert plans_tried(1) == usual


def test_without_pymoo_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo.algorithms.soo.nonconvex.de", None)
    with pytest.raises(dp.DistplanError, match=r"distplan\[book\]"):
        stock_search(BOWL, np.random.default_rng(0), budget=10)


@pytest.mark.slow
@pytest.mark.parametrize("key", STUDY_OF)
def test_the_budget_is_one_run_of_the_paper_and_stopping_early_changes_no_gap(key):
    field = arena(key)
    endless = replace(field, problem=replace(field.problem, good_enough=-np.inf))
    assert (
        field.search(endless.problem, rng=np.random.default_rng(0)).evaluations[-1] == field.budget
    )
    spent = np.arange(0, field.budget + 1, 10)
    for search in field.search, local_search:
        short, full = (run_method(each, search, LOCAL, seeds=1) for each in (field, endless))
        assert (short.gaps(spent) == full.gaps(spent)).all() and full.gaps() >= 0
    assert short.gaps() == 0 and short.results[0].evaluations[-1] < field.budget


@pytest.mark.slow
@pytest.mark.parametrize("key", STUDY_OF)
def test_every_switch_changes_the_search(key):
    field = arena(key)

    def plans_tried(seed, **switches):
        seen = []

        def evaluate(genes):
            seen.append(genes.tobytes())
            return field.problem.evaluate(genes)

        problem = replace(field.problem, evaluate=evaluate, good_enough=-np.inf)
        field.search(problem, rng=np.random.default_rng(seed), budget=3030, **switches)
        return b"".join(seen)

    assert plans_tried(0) == plans_tried(0)
    for switches in field.improvements.values():
        # Cheng's mutation acts in few runs.
        assert any(plans_tried(seed) != plans_tried(seed, **switches) for seed in range(30))


@pytest.mark.slow
def test_the_contest_gives_every_method_the_papers_budget_unless_pymoo_is_cut_short():
    for cut in 100, None:
        runs = hold_contest("xie", seeds=1, stock_budget=cut)["xie"]
        assert list(runs) == [*METHODS, "without drifting rates"]
        assert runs.pop(STOCK).budget == (cut or 5100)
        assert {each.budget for each in runs.values()} == {5100}


@pytest.mark.parametrize("key", STUDY_OF)
def test_a_study_defaults_to_the_best_method_and_keeps_the_papers(key):
    settings = load_paper(key).settings
    assert settings.method == "best" and settings.replace(method="paper").method == "paper"
