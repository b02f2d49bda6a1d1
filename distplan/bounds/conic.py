"""Second-order cone programmes whose lower bound does not rest on the solver's word.

Any multipliers in the dual cones give a lower bound, once the Lagrangian is minimised over a box
that holds the variables (Neumaier and Shcherbina's safe bound). The solver only proposes them, so
one that stops early or struggles makes the bound weaker, never wrong. Rounding in the last sum is
covered by a margin, not by interval arithmetic.
"""

from dataclasses import dataclass, field

import clarabel
import numpy as np
from scipy import sparse

from distplan._arrays import Floats, Ints

_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Affine:
    """A vector of affine expressions: sparse coefficients of the variables, plus a constant."""

    rows: Ints
    columns: Ints
    values: Floats
    constant: Floats

    __array_ufunc__ = None  # An array on the left of an operator defers to the methods below.

    def __add__(self, other: "Affine | Floats | float") -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.rows, self.columns, self.values, self.constant + other)
        return Affine(
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.columns, other.columns]),
            np.concatenate([self.values, other.values]),
            self.constant + other.constant,
        )

    def __mul__(self, factor: Floats | float) -> "Affine":
        each = factor[self.rows] if isinstance(factor, np.ndarray) else factor
        return Affine(self.rows, self.columns, self.values * each, self.constant * factor)

    def __sub__(self, other: "Affine | Floats | float") -> "Affine":
        return self + other * -1.0

    def summed_into(self, targets: Ints, size: int) -> "Affine":
        """A vector of ``size``, with each expression added at its target."""
        constant = np.bincount(targets, self.constant, size).astype(np.float64)
        return Affine(targets[self.rows], self.columns, self.values, constant)

    def at(self, point: Floats) -> Floats:
        terms = self.values * point[self.columns]
        return self.constant + np.bincount(self.rows, terms, len(self.constant))


def variables(columns: Ints) -> Affine:
    """The vector of the variables in these columns."""
    return Affine(np.arange(len(columns)), columns, np.ones(len(columns)), np.zeros(len(columns)))


@dataclass(frozen=True, eq=False)
class Certificate:
    """A lower bound, infinite if nothing is feasible, and the point at which the solver stopped.

    A feasible point that holds a variable ``d`` away from the end of its range that ``slopes``
    favours has an objective of at least ``bound + abs(slope) * d``.
    """

    bound: float
    point: Floats
    slopes: Floats


@dataclass(eq=False)
class ConeProgramme:
    """Variables with finite ranges, and constraints on affine expressions of them."""

    _ranges: list[Floats] = field(default_factory=list)
    _equalities: list[Affine] = field(default_factory=list)
    _inequalities: list[Affine] = field(default_factory=list)
    _variable_bounds: list[Affine] = field(default_factory=list)
    _cones: list[Affine] = field(default_factory=list)

    def declare(self, lower: Floats, upper: Floats, *, implied: bool = False) -> Ints:
        """The columns of new variables. An ``implied`` range serves the certificate alone."""
        columns = np.arange(len(lower)) + sum(each.shape[1] for each in self._ranges)
        self._ranges.append(np.array([lower, upper]))
        if not implied:
            self._variable_bounds += [variables(columns) - lower, variables(columns) * -1.0 + upper]
        return columns

    def zero(self, expression: Affine) -> None:
        self._equalities.append(expression)

    def not_negative(self, expression: Affine) -> None:
        self._inequalities.append(expression)

    def add_rotated_cone(self, a: Affine, b: Affine, x: Affine, y: Affine) -> None:
        """Require ``a * b >= x**2 + y**2``, with ``a`` and ``b`` not negative."""
        first = 4 * np.arange(len(a.constant))
        parts = [a + b, a - b, x * 2.0, y * 2.0]
        placed = [part.summed_into(first + k, 4 * len(first)) for k, part in enumerate(parts)]
        self._cones.append(sum(placed[1:], placed[0]))

    def minimise(self, terms: Affine) -> Certificate:
        """Bound the least sum of ``terms`` from below."""
        lower, upper = np.concatenate(self._ranges, axis=1)
        groups = self._equalities, self._inequalities, self._variable_bounds, self._cones
        sizes = [sum(len(each.constant) for each in group) for group in groups]
        matrix, constant = _stacked([each for group in groups for each in group], len(lower))
        cost = np.bincount(terms.columns, terms.values, len(lower))

        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        cones = [clarabel.ZeroConeT(sizes[0]), clarabel.NonnegativeConeT(sizes[1] + sizes[2])]
        cones += [clarabel.SecondOrderConeT(4)] * (sizes[3] // 4)
        no_squares = sparse.csc_matrix((len(cost), len(cost)))
        found = clarabel.DefaultSolver(no_squares, cost, -matrix, constant, cones, settings).solve()

        multipliers = _into_dual_cones(np.array(found.z), sizes)
        pull, offset = matrix.T @ multipliers, constant @ multipliers
        magnitude = (abs(matrix).T @ abs(multipliers) + abs(cost)) @ np.maximum(-lower, upper)
        margin = _ROUNDING * (magnitude + abs(constant) @ abs(multipliers))

        def least(slopes: Floats) -> float:
            return float(np.minimum(slopes * lower, slopes * upper).sum() - offset - margin)

        # With no cost at all, a positive bound is a contradiction.
        bound = np.inf if least(-pull) > 0 else least(cost - pull) + float(terms.constant.sum())
        point = np.clip(np.nan_to_num(found.x), -1e50, 1e50)
        return Certificate(-np.inf if np.isnan(bound) else bound, point, cost - pull)


def _stacked(blocks: list[Affine], width: int) -> tuple[sparse.csc_matrix, Floats]:
    starts = np.cumsum([0, *(len(block.constant) for block in blocks)])
    rows = np.concatenate(
        [block.rows + start for block, start in zip(blocks, starts, strict=False)]
    )
    columns = np.concatenate([block.columns for block in blocks])
    values = np.concatenate([block.values for block in blocks])
    matrix = sparse.csc_matrix((values, (rows, columns)), shape=(starts[-1], width))
    matrix.eliminate_zeros()
    return matrix, np.concatenate([block.constant for block in blocks])


def _into_dual_cones(multipliers: Floats, sizes: list[int]) -> Floats:
    """Mend the solver's multipliers. Those of the variables' bounds give way to the box itself."""
    multipliers = np.where(np.abs(multipliers) < 1e100, multipliers, 0.0)
    _, inequalities, on_bounds, cones = np.split(multipliers, np.cumsum(sizes[:3]))
    np.maximum(inequalities, 0.0, out=inequalities)
    on_bounds[:] = 0.0
    cones = cones.reshape(-1, 4)
    cones[:, 0] = np.maximum(cones[:, 0], np.linalg.norm(cones[:, 1:], axis=1))
    return multipliers
