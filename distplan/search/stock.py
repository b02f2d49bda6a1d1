"""An algorithm off the shelf: pymoo's differential evolution, with its default operators."""

import numpy as np

from distplan.errors import DistplanError
from distplan.search.problem import Problem, Scorer, SearchResult, coarse

_WORST = 1e30  # pymoo does arithmetic on scores, so they must be finite.


def stock_search(
    problem: Problem, rng: np.random.Generator, *, budget: int, population: int = 50
) -> SearchResult:
    """Evolve real vectors in the box, and round each to the nearest whole numbers to score it."""
    try:
        from pymoo.algorithms.soo.nonconvex.de import DE
        from pymoo.core.problem import Problem as Base
        from pymoo.core.termination import NoTermination
    except ImportError:
        raise DistplanError(
            "This search needs pymoo, which the book extra brings: pip install 'distplan[book]'."
        ) from None

    score = Scorer(problem, budget)

    class Rounded(Base):
        def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], **_: object) -> None:
            scores = score(np.rint(x).astype(np.int64))
            out["F"], out["G"] = coarse(np.minimum(scores, _WORST))

    # Half a unit of margin gives the end values as wide a basin as the others.
    low, high = problem.lower - 0.499, problem.upper + 0.499
    algorithm = DE(pop_size=population).setup(
        Rounded(n_var=len(low), n_ieq_constr=1, xl=low, xu=high),
        seed=int(rng.integers(2**63)),
        termination=NoTermination(),
    )
    while not score.exhausted:
        algorithm.next()
    return score.result()
