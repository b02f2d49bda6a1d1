from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import distplan as dp
from distplan.search import random_search
from distplan.search.problem import Problem, SearchResult
from distplan.search.runs import Benchmark, Runs, run_all
from distplan.search.solution import Solution
from distplan.search.statistics import compare_runs, holm, median_interval


def bowl(genes):
    """Least at 3 in every gene, but the first may not be under 5: the optimum is 1 + 4."""
    return 1.0 + ((genes - 3) ** 2).sum(axis=1), np.maximum(5.0 - genes[:, 0], 0)


BOWL = Problem(np.zeros(4, dtype=int), np.full(4, 9), bowl)
FIELD = Benchmark(
    problem=BOWL,
    optimum=Solution(plan=None, objective=5.0, feasible=True, complete=True),
    budget=200,
    algorithm="",
    search=None,
    improvements={},
)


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


def test_a_comparison_goes_by_gap_then_by_arrival_on_the_shorter_budget():
    soon, late, short, lost = [100], [110, 110, 100], [110, 101, 101], [np.inf] * 3
    for better, worse in (soon, late), (late, short), (short, lost):
        assert compare_runs(runs_of(better), runs_of(worse)).wins == 1
        assert compare_runs(runs_of(worse), runs_of(better)).wins == 0
    assert compare_runs(runs_of(late), replace(runs_of(short), budget=20)).wins == 0
    tie = compare_runs(runs_of(lost, lost), runs_of(lost))
    assert (tie.wins, tie.low, tie.high, tie.p) == (0.5, 0.5, 0.5, 1)


def test_a_comparison_between_equals_seldom_raises_an_alarm_and_its_interval_covers():
    rng = np.random.default_rng(0)

    def sample():
        return runs_of(*([end] for end in rng.choice([100, 100, 101, 102, 105, np.inf], 30)))

    comparisons = [compare_runs(sample(), sample()) for _ in range(60)]
    assert sum(each.p < 0.05 for each in comparisons) <= 8
    assert sum(each.low <= 0.5 <= each.high for each in comparisons) >= 52
    assert max(each.high - each.low for each in comparisons) < 0.35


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
        many = run_all([FIELD.entrant("a", random_search, seeds=32)], pool)[0].gaps([32, 200])
    assert (FIELD.enter("a", random_search, seeds=17).gaps([32, 200]) == many[:17]).all()
    assert (FIELD.enter("b", random_search, seeds=32).gaps([32, 200]) != many).any()
    assert (many[:15] != many[15:30]).any()


@pytest.mark.parametrize("options", [{"seeds": 0}, {"seeds": 2.5}, {"budget": 0}])
def test_counts_are_checked(options):
    with pytest.raises(dp.InputError, match="at least 1"):
        FIELD.enter("a", random_search, **options)


def test_a_contest_needs_a_proof():
    unproved = replace(FIELD, optimum=replace(FIELD.optimum, complete=False))
    with pytest.raises(dp.DistplanError, match="proved optimum"):
        unproved.enter("a", random_search)
