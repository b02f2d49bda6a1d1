"""Co-evolution against the single GA, over many seeds."""

from dataclasses import dataclass, replace

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._progress import track
from distplan.search.problem import SearchResult
from distplan.studies.pv_ev_siting import Settings, paper_search
from distplan.studies.pv_ev_siting.evolution import SitingProblem
from distplan.studies.pv_ev_siting.model import Plan

SEEDS = 30


@dataclass(frozen=True, eq=False)
class Runs:
    """One method from several seeds.

    Attributes:
        results: Each run.
        loss_kwh: The best feasible loss after each generation, ``(run, generation)``.
        evaluations: How many plans have been scored after each generation.
        distinct: For each run, how many different plans it met.
        first_plans: The plan that each run scored first.
        first_loss_kwh: The loss of that plan.
    """

    results: tuple[SearchResult, ...]
    loss_kwh: Floats
    evaluations: Ints
    distinct: Ints
    first_plans: tuple[Plan, ...]
    first_loss_kwh: Floats

    def generation_reaching(self, loss_kwh: float | Floats) -> Floats:
        """For each run, the first generation with a feasible plan this good; infinite if none."""
        reached = self.loss_kwh <= np.reshape(loss_kwh, (-1, 1)) * (1 + 1e-9)
        reached &= np.isfinite(self.loss_kwh)
        return np.where(reached.any(axis=1), reached.argmax(axis=1), np.inf)

    def after(self, evaluations: int) -> Floats:
        """Each run's best feasible loss within this many evaluations."""
        return self.loss_kwh[:, self.evaluations <= evaluations].min(axis=1, initial=np.inf)


def repeat(
    problem: SitingProblem, settings: Settings, *, coevolution: bool, seeds: int = SEEDS
) -> Runs:
    """Run one of the paper's two methods from several seeds."""
    results, distinct, firsts = [], [], []
    batches: list[Ints] = []

    def evaluate(genes: Ints) -> tuple[Floats, Floats]:
        batches.append(genes)  # The search asks only for plans that are new to it.
        return problem.evaluate(genes)

    watched = replace(problem, evaluate=evaluate)
    for rng in track(np.random.default_rng(settings.seed).spawn(seeds), "Repeating the search"):
        batches.clear()
        results.append(paper_search(watched, settings, rng, coevolution=coevolution))
        distinct.append(sum(map(len, batches)))
        firsts.append(batches[0][0])
    turns = 2 if coevolution else 1
    ends = slice(turns - 1, None, turns)
    return Runs(
        results=tuple(results),
        loss_kwh=np.array([result.history[ends] for result in results]),
        evaluations=results[0].evaluations[ends],
        distinct=np.array(distinct),
        first_plans=tuple(map(problem.plan, firsts)),
        first_loss_kwh=problem.evaluate(np.array(firsts))[0],
    )


def share_of_wins(own_kwh: Floats, rival_kwh: Floats) -> tuple[float, float]:
    """How often a run beats a rival's run, over all pairs, and the Mann-Whitney p-value."""
    from scipy.stats import mannwhitneyu

    own, rival = (np.minimum(loss, 1e12).round(4) for loss in (own_kwh, rival_kwh))
    test = mannwhitneyu(rival, own)
    return float(test.statistic) / (len(own) * len(rival)), float(test.pvalue)
