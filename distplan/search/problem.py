"""What every search method is given, how it keeps score, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from distplan._arrays import Floats, Ints, frozen


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise an objective over vectors of whole numbers in a box.

    Attributes:
        lower: The least value of each gene.
        upper: The greatest value of each gene, itself allowed.
        evaluate: Takes ``(candidate, gene)`` and gives each candidate's objective and violation.
            The violation is 0 where every constraint holds, and grows with the distance from that.
        good_enough: A search may stop once a feasible candidate has this objective or less.
    """

    lower: Ints
    upper: Ints
    evaluate: Callable[[Ints], tuple[Floats, Floats]]
    good_enough: float = field(default=-np.inf, kw_only=True)

    def sample(self, count: int, rng: np.random.Generator) -> Ints:
        """Candidates drawn uniformly from the box."""
        return rng.integers(self.lower, self.upper + 1, size=(count, len(self.lower)))


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The best candidate that a search met, and how it got there.

    Attributes:
        genes: The feasible candidate of least objective, or else the least infeasible one.
        objective: Its objective.
        violation: Its violation.
        evaluations: For each batch that was scored, how many candidates had been by its end.
        history: For each batch, the best feasible objective so far; infinite before the first.
    """

    genes: Ints
    objective: float
    violation: float
    evaluations: Ints
    history: Floats


def coarse(values: Floats) -> Floats:
    """Values cut to about nine digits, so that no choice hangs on the last bits."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.rint(mantissa * 2.0**30) / 2.0**30, exponent)


def ranking(objective: Floats, violation: Floats) -> Ints:
    """Positions from best to worst: by violation, then by objective, then by position."""
    return np.lexsort((coarse(objective), coarse(violation)))


def beats(
    objective: Floats, violation: Floats, rival: Floats, rival_violation: Floats
) -> np.ndarray:
    """Where a candidate ranks strictly before its rival."""
    own, other = coarse(violation), coarse(rival_violation)
    return (own < other) | ((own == other) & (coarse(objective) < coarse(rival)))


class Scorer:
    """Evaluates candidates for a search method, counts them, and remembers the best.

    Args:
        problem: What to evaluate.
        budget: How many evaluations count. Candidates past it are scored as worthless, so methods
            with different batch sizes can be given exactly the same budget.
    """

    def __init__(self, problem: Problem, budget: int | None = None) -> None:
        self._problem, self._budget = problem, budget
        self._best = problem.lower, np.full(1, np.inf), np.full(1, np.inf)
        self._counts: list[int] = []
        self._history: list[float] = []
        self.spent = 0

    @property
    def exhausted(self) -> bool:
        """Whether the budget is spent, or the best candidate is good enough."""
        if self._history and self._history[-1] <= self._problem.good_enough:
            return True
        return self._budget is not None and self.spent >= self._budget

    def __call__(self, genes: Ints) -> tuple[Floats, Floats]:
        """Objective and violation of each candidate. NaN in either makes both infinite."""
        scores = np.full((2, len(genes)), np.inf)
        allowed = genes if self._budget is None else genes[: self._budget - self.spent]
        if len(allowed):
            scores[:, : len(allowed)] = self._problem.evaluate(allowed)
            scores[:, np.isnan(scores).any(axis=0)] = np.inf
            top = int(ranking(*scores)[0])
            objective, violation = scores[:, [top]]
            if not self.spent or beats(objective, violation, *self._best[1:])[0]:
                self._best = genes[top].copy(), objective, violation
            self.spent += len(allowed)
            self._counts.append(self.spent)
            self._history.append(self._best[1][0] if self._best[2][0] == 0 else np.inf)
        return scores[0], scores[1]

    def result(self) -> SearchResult:
        genes, objective, violation = self._best
        return SearchResult(
            genes=frozen(genes.copy()),
            objective=objective.item(),
            violation=violation.item(),
            evaluations=frozen(np.array(self._counts, dtype=np.int64)),
            history=frozen(np.array(self._history)),
        )
