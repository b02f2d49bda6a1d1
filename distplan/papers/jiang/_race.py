"""Runs of co-evolution or of the single GA, seen generation by generation as the paper does."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.grid import Plan
from distplan.search.problem import Problem, SearchResult
from distplan.search.runs import SEEDS, Benchmark, Runs
from distplan.search.statistics import Comparison, compare
from distplan.studies.pv_ev_siting import Settings


@dataclass(frozen=True, eq=False)
class Race:
    """One method from several seeds.

    Attributes:
        runs: Each run.
        evaluations: How many plans have been scored after each generation.
        distinct: For each run, how many different plans it met.
        first_plans: The plan that each run scored first.
        first_loss_kwh: The loss of that plan.
    """

    runs: Runs
    evaluations: Ints
    distinct: Ints
    first_plans: tuple[Plan, ...]
    first_loss_kwh: Floats

    @cached_property
    def loss_kwh(self) -> Floats:
        """The best feasible loss after each generation, ``(run, generation)``."""
        return self.runs.best_after(self.evaluations)

    def generation_reaching(self, loss_kwh: float | Floats) -> Floats:
        """For each run, the first generation with a feasible plan this good; infinite if none."""
        reached = self.loss_kwh <= np.reshape(loss_kwh, (-1, 1)) * (1 + 1e-9)
        reached &= np.isfinite(self.loss_kwh)
        return np.where(reached.any(axis=1), reached.argmax(axis=1), np.inf)

    def after(self, evaluations: int) -> Floats:
        """Each run's best feasible loss in the whole generations that this much work allows."""
        return self.loss_kwh[:, self.evaluations <= evaluations].min(axis=1, initial=np.inf)


def race(field: Benchmark, settings: Settings, *, coevolution: bool, seeds: int = SEEDS) -> Race:
    """Run one of the paper's two methods for its generations, from several seeds."""
    met: list[list[Ints]] = []  # For each run, its batches. It asks only for plans new to it.

    def watched(problem: Problem, rng: np.random.Generator, budget: int) -> SearchResult:
        def score(genes: Ints) -> tuple[Floats, Floats]:
            met[-1].append(genes)
            return problem.score(genes)

        met.append([])
        watching = replace(problem, score=score)
        return field.search(watching, rng=rng, budget=budget, coevolution=coevolution)

    size = settings.population  # The single GA does not score its elite again.
    first, later = (2 * size, 2 * size) if coevolution else (size, size - 1)
    evaluations = first + later * np.arange(settings.generations + 1)
    rngs = np.random.default_rng(settings.seed).spawn(seeds)
    runs = field.repeat(rngs, watched, budget=int(evaluations[-1]), stop_early=False)
    firsts = np.array([batches[0][0] for batches in met])
    return Race(
        runs=runs,
        evaluations=evaluations,
        distinct=np.array([sum(map(len, batches)) for batches in met]),
        first_plans=tuple(map(field.problem.decode, firsts)),
        first_loss_kwh=field.problem.evaluate(firsts)[0],
    )


def compare_losses(own_kwh: Floats, rival_kwh: Floats) -> Comparison:
    """One method's runs against another's. Runs that end at one plan tie on any processor."""
    return compare(own_kwh.round(4), rival_kwh.round(4))
