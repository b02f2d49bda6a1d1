"""The paper's method, cooperative co-evolution, and the single GA that it is compared with."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from distplan._arrays import Floats, Ints, frozen
from distplan._progress import working
from distplan.grid import Plan
from distplan.search.coevolution import (
    Block,
    coevolve,
    count_crossover,
    draw_blocks,
    mutate_blocks,
)
from distplan.search.genetic import genetic_search
from distplan.search.memory import Memory
from distplan.search.problem import Problem, SearchResult
from distplan.search.solution import Solution
from distplan.studies.pv_ev_siting.inputs import SEARCH, stream
from distplan.studies.pv_ev_siting.model import Siting
from distplan.studies.pv_ev_siting.settings import Settings

_MOST_WORK = 6_000_000_000  # In buses times hours times plans.


def solve(model: Siting) -> Solution[Plan]:
    settings, problem = model.settings, model.problem()
    most = max(_MOST_WORK // model.work, 2 * settings.population)
    budget = min(2 * settings.population * (settings.generations + 1), most)
    with working("Co-evolving"):
        found = paper_search(problem, settings, stream(settings, SEARCH), budget=budget)
    return Solution(
        plan=problem.decode(found.genes),
        objective=found.objective,
        feasible=found.violation == 0,
        scope=model.extent("Co-evolution searched"),
    )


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
    elites: int = 1,
) -> SearchResult:
    """Search on the paper's chromosomes: one gene for each candidate bus, holding 0 or a size.

    A plan that was met before counts as an evaluation, but its power flows are not run again.

    Args:
        problem: What the model's ``problem`` gave.
        settings: The sizes and rates of the search.
        rng: The source of every random draw.
        budget: Search until exactly this many evaluations are spent.
        coevolution: If False, one population holds whole plans, as in the paper's comparison.
        elites: How many of a population's best pass unchanged to the next generation.
    """
    options: dict[str, Any] = {
        "population": settings.population,
        "generations": settings.generations,
        "crossover_rate": settings.crossover_rate,
        "mutation_rate": settings.mutation_rate,
        "fitness": partial(fitness, settings.fitness_scale_kwh),
        "elites": elites,
        "budget": budget,
    }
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
