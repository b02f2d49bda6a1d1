import numpy as np
import pytest
from scipy import stats

from distplan.errors import InputError
from distplan.uncertainty import (
    LoadFactor,
    correlated_sample,
    latin_hypercube,
    nataf,
    random_sample,
    reorder,
)

MARGINALS = [stats.weibull_min(2.32, scale=8.96), stats.beta(0.66, 1.82), stats.norm(1, 0.1)]
WEAK = np.array([[1, -0.159, -0.188], [-0.159, 1, 0.245], [-0.188, 0.245, 1]])
STRONG = np.array([[1, -0.6, -0.5], [-0.6, 1, 0.8], [-0.5, 0.8, 1]])


def pair(correlation):
    return [[1, correlation], [correlation, 1]]


def shares_of(sample):
    return np.column_stack([m.cdf(x) for m, x in zip(MARGINALS, sample.T, strict=True)])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("target", [WEAK, STRONG, np.eye(3)])
def test_strata_survive_and_the_correlation_meets_its_target(seed, target):
    sample = correlated_sample(MARGINALS, target, 500, np.random.default_rng(seed))
    strata = np.sort(np.floor(500 * shares_of(sample)), axis=0)
    assert (strata == np.arange(500)[:, None]).all()
    assert np.corrcoef(sample.T) == pytest.approx(target, abs=0.002)


def test_nataf_alone_removes_the_bias_of_reordering():
    rng = np.random.default_rng(0)
    plain = reorder(latin_hypercube(MARGINALS, 20_000, rng), STRONG)
    once = correlated_sample(MARGINALS, STRONG, 20_000, rng, corrections=0)
    assert np.abs(np.corrcoef(once.T) - STRONG).max() < 0.01
    assert np.abs(np.corrcoef(plain.T) - STRONG).max() > 0.03


def test_midpoints_are_the_middle_of_each_stratum():
    sample = latin_hypercube(MARGINALS, 4, np.random.default_rng(0), midpoints=True)
    assert np.sort(shares_of(sample).T) == pytest.approx(np.tile([1, 3, 5, 7], (3, 1)) / 8)


@pytest.mark.parametrize("target", [-0.4, 0.1, 0.9])
def test_nataf_agrees_with_closed_forms(target):
    def normal(*marginals):
        return nataf(marginals, pair(target))[0, 1]

    assert normal(stats.norm(), stats.norm(3, 2)) == pytest.approx(target)
    assert normal(stats.uniform(), stats.uniform()) == pytest.approx(2 * np.sin(np.pi * target / 6))
    log_normal = np.log1p(target * np.expm1(0.25)) / 0.25
    assert normal(stats.lognorm(0.5), stats.lognorm(0.5)) == pytest.approx(log_normal)


@pytest.mark.parametrize("count", [4, 5, 200])
def test_reordering_changes_no_value_even_of_sorted_columns(count):
    sample = np.sort(np.random.default_rng(1).normal(size=(count, 3)), axis=0)
    shuffled = reorder(sample, STRONG)
    assert (np.sort(shuffled, axis=0) == sample).all()
    if count == 200:
        assert np.corrcoef(shuffled.T) == pytest.approx(STRONG, abs=0.04)


def test_independent_draws_have_the_marginals_and_the_correlation():
    sample = random_sample(MARGINALS, STRONG, 20_000, np.random.default_rng(0))
    assert np.corrcoef(sample.T) == pytest.approx(STRONG, abs=0.02)
    assert all(stats.kstest(share, "uniform").pvalue > 0.001 for share in shares_of(sample).T)


def test_a_certain_variable_is_left_alone():
    marginals = [*MARGINALS[:2], LoadFactor(sd=0)]
    sample = correlated_sample(marginals, STRONG, 300, np.random.default_rng(0))
    assert (sample[:, 2] == 1).all()
    assert np.corrcoef(sample[:, :2].T)[0, 1] == pytest.approx(-0.6, abs=0.005)


def test_a_seed_repeats_and_another_differs():
    a, b, c = (correlated_sample(MARGINALS, WEAK, 50, np.random.default_rng(s)) for s in (1, 1, 2))
    assert (a == b).all()
    assert (a != c).any()


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (-WEAK, "diagonal"),
        (np.triu(WEAK), "symmetric"),
        (pair(0.5), "shape"),
        ([[1, 2, 0], [2, 1, 0], [0, 0, 1]], "between -1 and 1"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "positive definite"),
        (WEAK * np.nan, "NaN"),
    ],
)
def test_what_is_no_correlation_matrix_is_refused(matrix, message):
    rng = np.random.default_rng(0)
    with pytest.raises(InputError, match=message):
        correlated_sample(MARGINALS, matrix, 50, rng)
    with pytest.raises(InputError, match=message):
        reorder(rng.random((50, 3)), matrix)


def test_a_correlation_beyond_the_marginals_is_refused_with_their_range():
    with pytest.raises(InputError, match=rf"cannot reach.*{-1 / np.e:.3f} to 1.000"):
        nataf([stats.lognorm(1)] * 2, pair(-0.5))
    with pytest.raises(InputError, match="at once"):
        nataf([stats.lognorm(1)] * 3, 1.3 * np.eye(3) - 0.3)


def test_too_few_samples_are_refused():
    with pytest.raises(InputError, match="at least 4"):
        correlated_sample(MARGINALS, WEAK, 3, np.random.default_rng(0))
