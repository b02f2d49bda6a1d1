"""Runs of co-evolution or of the single GA, seen generation by generation as the paper does."""

from dataclasses import dataclass, replace

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.papers.jiang.readings import PaperSettings
from distplan.search.problem import Problem, SearchResult
from distplan.search.runs import SEEDS, best_after
from distplan.studies.pv_ev_siting.heuristic import paper_search


@dataclass(frozen=True, eq=False)
class Race:
    """One method from several seeds.

    Attributes:
        loss_kwh: The best feasible loss after each generation, ``(run, generation)``.
        evaluations: How many plans have been scored after each generation.
        first_loss_kwh: The loss of the plan that each run scored first.
    """

    loss_kwh: Floats
    evaluations: Ints
    first_loss_kwh: Floats

    def generation_reaching(self, loss_kwh: float | Floats) -> Floats:
        """For each run, the first generation with a feasible plan this good; infinite if none."""
        reached = self.loss_kwh <= np.reshape(loss_kwh, (-1, 1)) * (1 + 1e-9)
        reached &= np.isfinite(self.loss_kwh)
        return np.where(reached.any(axis=1), reached.argmax(axis=1), np.inf)


def race(
    problem: Problem, settings: PaperSettings, *, coevolution: bool, seeds: int = SEEDS
) -> Race:
    """Run one of the paper's two methods for its generations, from several seeds."""
    size = settings.population if coevolution else settings.single_population
    sized, elites = settings.replace(population=size), int(settings.elitism)
    met: list[list[Ints]] = []  # For each run, its batches. It asks only for plans new to it.

    def score(genes: Ints) -> tuple[Floats, Floats]:
        met[-1].append(genes)
        return problem.score(genes)

    def run(rng: np.random.Generator) -> SearchResult:
        met.append([])
        watched = replace(problem, score=score)
        return paper_search(watched, sized, rng, coevolution=coevolution, elites=elites)

    # The single GA does not score its elite again.
    first, later = (2 * size, 2 * size) if coevolution else (size, size - elites)
    evaluations = first + later * np.arange(settings.generations + 1)
    results = list(map(run, np.random.default_rng(settings.seed).spawn(seeds)))
    firsts = np.array([batches[0][0] for batches in met])
    return Race(
        loss_kwh=np.array([best_after(result, evaluations) for result in results]),
        evaluations=evaluations,
        first_loss_kwh=problem.evaluate(firsts)[0],
    )
