"""The problem as whole numbers in a box, and the paper's two ways of searching it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from distplan._arrays import Floats, Ints, frozen
from distplan.grid import Feeder
from distplan.search.coevolution import (
    Block,
    Memory,
    coevolve,
    count_crossover,
    draw_blocks,
    mutate_blocks,
)
from distplan.search.genetic import genetic_search
from distplan.search.problem import Problem, SearchResult
from distplan.studies.pv_ev_siting.model import AT, STEPS, Plan, Siting, above
from distplan.studies.pv_ev_siting.scenarios import typical_days
from distplan.studies.pv_ev_siting.settings import Settings

_KW_PER_MW = 1000.0


@dataclass(frozen=True, eq=False)
class SitingProblem(Problem):
    """Genes hold each device's place among its candidate buses, and then each one's steps."""

    model: Siting

    def plan(self, genes: Ints) -> Plan:
        """What these genes build."""
        return self.model.decode(plans_of(self.model, genes[None])[0])


def search_problem(feeder: Feeder, settings: Settings) -> SitingProblem:
    """Expected daily loss in kWh, with the paper's four weighted penalties as the violation."""
    return problem_of(Siting(feeder, settings, typical_days(settings).hours()))


def problem_of(model: Siting) -> SitingProblem:
    """The search problem of a model that is already built."""
    kinds = [kind for kind in model.technologies for _ in range(kind.count)]
    upper = [len(kind.buses) - 1 for kind in kinds] + [kind.sizes for kind in kinds]
    lower = np.repeat([0, 1], len(kinds))
    return SitingProblem(frozen(lower), frozen(np.array(upper)), partial(_evaluate, model), model)


def fitness(scale_kwh: float, loss_kwh: Floats, penalty: Floats) -> Floats:
    """Our reconstruction of the paper's equation 8."""
    return scale_kwh / np.maximum(loss_kwh, 1e-9) - penalty


def paper_search(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    *,
    budget: int | None = None,
    coevolution: bool = True,
    keep_counts: bool = True,
) -> SearchResult:
    """Search on the paper's chromosomes: one gene for each candidate bus, holding 0 or a size.

    A plan that was met before counts as an evaluation, but its power flows are not run again.

    Args:
        problem: What ``search_problem`` gave.
        settings: The sizes and rates of the search.
        rng: The source of every random draw.
        budget: Search until exactly this many evaluations are spent.
        coevolution: If False, one population holds whole plans, as in the paper's comparison.
        keep_counts: If False, that one population is bred by ordinary operators on the problem's
            own genes, where two devices may land on one bus. This turns co-evolution off too.
    """
    options: dict[str, Any] = {
        "population": settings.population,
        "generations": settings.generations,
        "crossover_rate": settings.crossover_rate,
        "mutation_rate": settings.mutation_rate,
        "fitness": partial(fitness, settings.fitness_scale_kwh),
        "budget": budget,
    }
    if not keep_counts:
        remembered = Problem(problem.lower, problem.upper, Memory(problem.evaluate))
        return genetic_search(remembered, rng, **options)

    places, sizes = problem.upper.reshape(2, -1).tolist()
    stations = min(settings.stations, places[0] + 1)
    blocks = (
        Block(places[0] + 1, stations, sizes[0]),
        Block(places[-1] + 1, len(places) - stations, sizes[-1]),
    )
    upper = np.repeat([block.kinds for block in blocks], [block.length for block in blocks])
    evaluate = Memory(lambda chromosomes: problem.evaluate(_genes(blocks, chromosomes)))
    coded = Problem(np.zeros_like(upper), upper, evaluate)
    if coevolution:
        found = coevolve(coded, blocks, rng, **options)
    else:
        start, mutation = partial(draw_blocks, blocks), partial(mutate_blocks, blocks)
        found = genetic_search(
            coded, rng, start=start, mutation=mutation, crossover=count_crossover, **options
        )
    return replace(found, genes=frozen(_genes(blocks, found.genes[None])[0]))


def _genes(blocks: tuple[Block, Block], chromosomes: Ints) -> Ints:
    """The problem's genes, from the paper's chromosomes."""
    taken = chromosomes != 0
    places = np.nonzero(taken)[1].reshape(len(chromosomes), -1)
    places[:, blocks[0].count :] -= blocks[0].length
    return np.hstack([places, chromosomes[taken].reshape(places.shape)])


def plans_of(model: Siting, genes: Ints) -> Ints:
    """The model's own form of each row of genes."""
    plans = np.array(genes, dtype=np.int64).reshape(len(genes), 2, model.pv.span.stop)
    for kind in model.technologies:
        plans[:, AT, kind.span] = kind.buses[plans[:, AT, kind.span]]
    return plans


def _evaluate(model: Siting, genes: Ints) -> tuple[Floats, Floats]:
    """Penalties count the MW by which a total is missed, and the share of a risk that is excess."""
    plans, weights = plans_of(model, genes), model.settings.penalty_weights
    found = model.score(plans)
    penalty = found.diverged.copy()
    for kind, weight in zip(model.technologies, weights[:2], strict=True):
        missed = np.abs(plans[:, STEPS, kind.span].sum(axis=1) - kind.total)
        buses = np.sort(plans[:, AT, kind.span], axis=1)
        shared = (buses[:, 1:] == buses[:, :-1]).sum(axis=1)  # The paper's coding cannot do this.
        penalty += weight * kind.step_kw / _KW_PER_MW * (missed + shared)
    risks = found.voltage_risk, found.current_risk
    for risk, allowed, weight in zip(risks, model.allowed, weights[2:], strict=True):
        penalty += weight * above(risk, allowed) / np.maximum(risk, allowed)
    return found.loss_kwh, penalty
