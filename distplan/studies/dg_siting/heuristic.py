"""The paper's method: a particle swarm with a constriction factor."""

import numpy as np

from distplan._arrays import Ints
from distplan._progress import working
from distplan.search import constriction_swarm
from distplan.search.problem import Problem, SearchResult
from distplan.search.solution import Solution
from distplan.studies.dg_siting.inputs import Stream
from distplan.studies.dg_siting.model import Case
from distplan.studies.dg_siting.settings import Settings


def paper_search(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    *,
    budget: int | None = None,
    constriction: bool = True,
) -> SearchResult:
    """The paper's swarm. Without constriction it is the original particle swarm."""
    return constriction_swarm(
        problem,
        rng,
        particles=settings.particles,
        iterations=settings.iterations,
        c1=settings.c1,
        c2=settings.c2,
        constricted=constriction,
        budget=budget,
    )


def solve(case: Case) -> Solution[Ints]:
    with working("Flying the swarm"):
        found = paper_search(case.problem(), case.settings, Stream.SEARCH.of(case.settings))
    scope = f"The paper's swarm looked for a cheap plan that {case.goal}."
    return case.planning.solution(found.genes, scope=scope)
