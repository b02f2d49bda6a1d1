"""The paper's method: a genetic algorithm on the coded set-points."""

import numpy as np

from distplan._arrays import Floats
from distplan.search import genetic_search
from distplan.search.genetic import Fitness, reciprocal_fitness
from distplan.search.problem import Problem, SearchResult
from distplan.search.solution import Solution
from distplan.studies.reactive_dispatch.model import Dispatch
from distplan.studies.reactive_dispatch.settings import Settings


def paper_search(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    *,
    budget: int | None = None,
    crossover: bool = True,
    elitism: bool = True,
    fitness: Fitness = reciprocal_fitness,
) -> SearchResult:
    """The paper's genetic algorithm. Its own fitness is one over the objective."""
    return genetic_search(
        problem,
        rng,
        population=settings.population,
        generations=settings.generations,
        crossover_rate=settings.crossover_rate if crossover else 0.0,
        mutation_rate=settings.mutation_rate,
        elites=settings.elites if elitism else 0,
        budget=budget,
        fitness=fitness,
    )


def solve(dispatch: Dispatch) -> Solution[Floats]:
    rng, _ = np.random.default_rng(dispatch.settings.seed).spawn(2)  # The other draws scenarios.
    found = paper_search(dispatch.problem(), dispatch.settings, rng)
    return Solution(
        plan=dispatch.decode(found.genes),
        objective=found.objective,
        feasible=found.violation == 0,
        scope=f"The paper's genetic algorithm looked at some of {dispatch.extent}.",
    )
