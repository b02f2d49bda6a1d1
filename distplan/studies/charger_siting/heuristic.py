"""The paper's method: an adaptive particle swarm for each design."""

import numpy as np

from distplan._progress import track
from distplan.search import adaptive_swarm
from distplan.search.problem import Problem, SearchResult
from distplan.search.solution import Solution
from distplan.studies.charger_siting.inputs import Design
from distplan.studies.charger_siting.model import Placement, Siting, best_of
from distplan.studies.charger_siting.settings import Settings


def paper_search(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    *,
    budget: int | None = None,
    mutation: bool = True,
    adaptive_inertia: bool = True,
    learning_schedule: bool = True,
    **speeds: float,
) -> SearchResult:
    """The paper's swarm. An improvement that is switched off holds its middle value.

    ``speeds`` are the ``max_speed`` and ``stall_speed`` of ``adaptive_swarm``.
    """

    def held(pair: tuple[float, float], varies: bool) -> tuple[float, float]:
        return pair if varies else (sum(pair) / 2, sum(pair) / 2)

    return adaptive_swarm(
        problem,
        rng,
        particles=settings.particles,
        iterations=settings.iterations,
        inertia=held(settings.inertia, adaptive_inertia),
        c1=held(settings.c1, learning_schedule),
        c2=held(settings.c2, learning_schedule),
        mutation_rate=settings.mutation_rate if mutation else 0.0,
        budget=budget,
        **speeds,
    )


def by_swarm(siting: Siting, options: list[Design]) -> Placement:
    """The paper's loop over charger counts, for one station count."""
    rng = np.random.default_rng([siting.settings.seed, options[0].stations])
    placements = []
    for design in options:
        found = paper_search(siting.placing(design), siting.settings, rng)
        placements.append(siting.place(design, siting.candidates[found.genes]))
    return best_of(placements)


def solve(siting: Siting) -> Solution[Placement]:
    """The best of what the swarm finds for each station count."""
    counts = track(siting.paper_designs.values(), "Placing stations")
    by_count = [by_swarm(siting, options).solution() for options in counts]
    return best_of(each.plan for each in by_count).solution(
        scope=f"The paper's swarm looked at some of the plans of {siting.extent}.",
        log={"by_count": by_count},
    )
