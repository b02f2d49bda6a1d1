"""Correlated samples of variables with any distributions. Samples are ``(sample, variable)``."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from distplan._arrays import Floats
from distplan.errors import InputError
from distplan.uncertainty._checks import check_count, finite_array

_NODES = 64
_EDGE = 2.0**-53  # Keeps a probability off 0 and 1, where a quantile may be infinite.
_ROUNDING = 1e-9


class Marginal(Protocol):
    """One variable's distribution: ``Wind``, ``Sun``, ``LoadFactor`` or any of ``scipy.stats``."""

    def ppf(self, probability: Any, /) -> Any: ...


def latin_hypercube(
    marginals: Sequence[Marginal], count: int, rng: np.random.Generator, *, midpoints: bool = False
) -> Floats:
    """One value of each variable from each of ``count`` equally likely strata, paired at random.

    The value is anywhere in its stratum, or at the middle if ``midpoints`` is set.
    """
    check_count(1, count=count, variables=len(marginals))
    strata = rng.permuted(np.tile(np.arange(count), (len(marginals), 1)), axis=1).T
    within = 0.5 if midpoints else rng.random(strata.shape)
    return _quantiles(marginals, (strata + within) / count)


def nataf(marginals: Sequence[Marginal], correlation: ArrayLike) -> Floats:
    """The correlation that normal variables need, to have ``correlation`` once transformed.

    Nataf's double integral is a power series in the normal correlation, whose coefficients are
    products of the two variables' Hermite coefficients (Mehler's formula). A variable that never
    varies is left uncorrelated.

    Raises:
        InputError: If ``correlation`` is no correlation matrix, or the marginals cannot reach it.
    """
    target = _correlation_matrix(correlation, len(marginals))
    hermite = _hermite_coefficients(marginals)
    normal = np.eye(len(marginals))
    for i, j in combinations(range(len(marginals)), 2):
        series = np.polynomial.Polynomial(hermite[i] * hermite[j])
        if target[i, j] == 0 or not series.coef.any():
            continue
        if not series(-1) < target[i, j] < series(1):
            raise InputError(
                f"Variables {i + 1} and {j + 1} cannot reach a correlation of {target[i, j]:g}: "
                f"their distributions allow only {series(-1):.3f} to {series(1):.3f}."
            )
        normal[i, j] = normal[j, i] = optimize.brentq(series - target[i, j], -1, 1, xtol=1e-14)
    if np.linalg.eigvalsh(normal)[0] < _ROUNDING:
        raise InputError(
            "These distributions cannot reach all the correlations at once by Nataf's "
            "transformation, though each pair can: weaken the strongest of them."
        )
    return normal


def reorder(sample: ArrayLike, correlation: ArrayLike) -> Floats:
    """Shuffle each column so that the normal scores of its ranks have about this correlation.

    This is Iman and Conover's method: one Cholesky factor removes the correlation that the columns
    have by chance, and another imposes the target. No value changes, so strata survive.
    """
    values = finite_array(sample, "sample")
    if values.ndim != 2 or not values.size:
        raise InputError(f"sample has shape {values.shape}: give (samples, variables).")
    return np.take_along_axis(np.sort(values, axis=0), _reordered(_ranks(values), correlation), 0)


def correlated_sample(
    marginals: Sequence[Marginal],
    correlation: ArrayLike,
    count: int,
    rng: np.random.Generator,
    *,
    midpoints: bool = False,
    corrections: int = 6,
) -> Floats:
    """A Latin hypercube whose (Pearson) correlation is close to ``correlation``.

    One reordering misses by a few hundredths at 500 samples. Each of the ``corrections`` aims off
    by the last miss and reorders again, and the closest attempt is kept.
    """
    check_count(0, corrections=corrections)
    target = _correlation_matrix(correlation, len(marginals))
    aim = nataf(marginals, target)
    values = np.sort(latin_hypercube(marginals, count, rng, midpoints=midpoints), axis=0)
    # Fresh ranks, because those of a variable with repeated values are not a random permutation.
    ranks = _ranks(rng.random(values.shape))
    varies = values[0] < values[-1]
    pairs = np.ix_(varies, varies)
    best, least = values, np.inf
    for _ in range(1 + corrections):
        sample = np.take_along_axis(values, _reordered(ranks, aim), axis=0)
        if varies.sum() < 2:
            return sample
        miss = np.round(target[pairs] - np.corrcoef(sample[:, varies].T), 9)
        if np.abs(miss).max() < least:
            best, least = sample, np.abs(miss).max()
        aim[pairs] += (miss + miss.T) / 2
        if np.linalg.eigvalsh(aim)[0] < _ROUNDING:
            break
    return best


def random_sample(
    marginals: Sequence[Marginal], correlation: ArrayLike, count: int, rng: np.random.Generator
) -> Floats:
    """Independent draws from the same joint distribution, as a confidence interval requires."""
    check_count(1, count=count, variables=len(marginals))
    factor = np.linalg.cholesky(nataf(marginals, correlation))
    scores = rng.standard_normal((count, len(marginals))) @ factor.T
    return _quantiles(marginals, special.ndtr(scores))


def _quantiles(marginals: Sequence[Marginal], probability: Floats) -> Floats:
    inside = np.clip(probability, _EDGE, 1 - _EDGE).T
    values = np.column_stack([each.ppf(p) for each, p in zip(marginals, inside, strict=True)])
    if not np.isfinite(values).all():
        variable = np.flatnonzero(~np.isfinite(values).all(axis=0))[0] + 1
        raise InputError(f"Variable {variable} gives NaN or infinity: check its parameters.")
    return values


def _ranks(values: Floats) -> np.ndarray:
    return np.argsort(np.argsort(values, axis=0, kind="stable"), axis=0)


def _reordered(ranks: np.ndarray, correlation: ArrayLike, deal: int = 0) -> np.ndarray:
    count, variables = ranks.shape
    wanted = np.linalg.cholesky(_correlation_matrix(correlation, variables))
    if count <= variables:
        raise InputError(
            f"{count} samples cannot carry a correlation of {variables} variables: "
            f"draw at least {variables + 1}."
        )
    scores = special.ndtri((ranks.T + 1) / (count + 1))
    by_chance = np.atleast_2d(np.corrcoef(scores))
    if np.linalg.eigvalsh(by_chance)[0] < _ROUNDING:
        # Columns in step with each other cannot be told apart, so deal them afresh.
        dealt = np.random.default_rng(deal).random(ranks.shape)
        return _reordered(_ranks(dealt), correlation, deal + 1)
    independent = linalg.solve_triangular(np.linalg.cholesky(by_chance), scores, lower=True)
    return _ranks(np.round(wanted @ independent, 9).T)


def _hermite_coefficients(marginals: Sequence[Marginal]) -> Floats:
    """Each standardised variable, as a function of its normal score, in orthonormal polynomials."""
    nodes, weights = special.roots_hermitenorm(_NODES)
    degrees = np.arange(_NODES)[:, None]
    basis = special.eval_hermitenorm(degrees, nodes) / np.sqrt(special.factorial(degrees))
    values = _quantiles(marginals, np.tile(special.ndtr(nodes)[:, None], len(marginals)))
    coefficients = ((basis * weights) @ (values - values[0])).T
    coefficients[:, 0] = 0.0
    spread = np.linalg.norm(coefficients, axis=1, keepdims=True)
    return coefficients / np.where(spread > 0, spread, 1.0)


def _correlation_matrix(correlation: ArrayLike, variables: int) -> Floats:
    matrix = finite_array(correlation, "correlation")
    if matrix.shape != (variables, variables):
        fault = f"its shape is {matrix.shape}, and {variables} variables need a row and column each"
    elif np.abs(np.diag(matrix) - 1).max() > _ROUNDING:
        fault = f"its diagonal is {np.diag(matrix).tolist()}, and must hold ones"
    elif np.abs(matrix - matrix.T).max() > _ROUNDING:
        fault = "it must be symmetric"
    elif np.abs(matrix).max() > 1 + _ROUNDING:
        fault = "every entry must lie between -1 and 1"
    elif np.linalg.eigvalsh(matrix)[0] < _ROUNDING:
        fault = (
            "it is not positive definite, so its entries contradict each other or make one "
            "variable a copy of others; weaken the strongest"
        )
    else:
        return matrix
    raise InputError(f"correlation is not a usable correlation matrix: {fault}.")
