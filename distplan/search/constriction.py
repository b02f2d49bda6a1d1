"""Particle swarm with Clerc and Kennedy's constriction factor, as Long et al. use it."""

import math
from itertools import count

import numpy as np

from distplan.errors import InputError
from distplan.search.problem import Problem, Scorer, SearchResult, beats, continuous_box, ranking


def constriction_factor(c1: float, c2: float) -> float:
    """The damping under which a swarm with these two pulls settles without a speed limit."""
    phi = c1 + c2
    if not phi > 4:
        raise InputError(f"c1 and c2 add up to {phi:g}: constriction needs more than 4.")
    return 2 / (phi - 2 + math.sqrt(phi * phi - 4 * phi))


def constriction_swarm(
    problem: Problem,
    rng: np.random.Generator,
    *,
    particles: int,
    iterations: int,
    c1: float = 2.05,
    c2: float = 2.05,
    constricted: bool = True,
    budget: int | None = None,
) -> SearchResult:
    """Fly a swarm through the box, rounding each position to the nearest whole numbers.

    Args:
        problem: What to minimise.
        rng: The source of all randomness.
        particles: The size of the swarm.
        iterations: How often it moves.
        c1: The pull towards a particle's own best position.
        c2: The pull towards the swarm's best.
        constricted: False gives the original swarm, which only its speed limit holds back.
        budget: Move until this many evaluations are spent, whatever ``iterations`` says.
    """
    damping = constriction_factor(c1, c2) if constricted else 1.0
    score = Scorer(problem, budget)
    low, high = continuous_box(problem)
    span, shape = high - low, (particles, len(low))
    position = low + span * rng.random(shape)
    velocity = (low + span * rng.random(shape) - position) / 2
    best = position.copy()
    best_objective, best_violation = score(np.rint(position).astype(np.int64))

    for _ in range(iterations) if budget is None else count():
        if score.exhausted:
            break
        leader = best[ranking(best_objective, best_violation)[0]]
        own, social = rng.random((2, *shape))
        pull = c1 * own * (best - position) + c2 * social * (leader - position)
        velocity = (damping * (velocity + pull)).clip(-span, span)
        position = (position + velocity).clip(low, high)
        objective, violation = score(np.rint(position).astype(np.int64))
        better = beats(objective, violation, best_objective, best_violation)
        best[better] = position[better]
        best_objective[better], best_violation[better] = objective[better], violation[better]
    return score.result()
