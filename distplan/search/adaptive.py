"""Particle swarm with mutation, adaptive inertia and arccos learning factors (Cheng et al.)."""

import math

import numpy as np

from distplan._arrays import Floats
from distplan.search.problem import (
    Problem,
    Scorer,
    SearchResult,
    beats,
    continuous_box,
    ranking,
    round_significant,
)


def learning_factor(start: float, end: float, progress: float) -> float:
    """Eq. 30 and 31: from ``start`` at progress 0 to ``end`` at 1, fastest at the two ends."""
    # Rounded, because the last bit of arccos differs between maths libraries.
    return end + (start - end) * round(1 - math.acos(1 - 2 * progress) / math.pi, 12)


def adaptive_inertia(fitness: Floats, least: float, most: float) -> Floats:
    """Eq. 29: full inertia up to the mean fitness, falling to ``least`` at the highest."""
    mean = fitness.mean()
    if fitness.max() <= mean:
        return np.full(len(fitness), most)
    return most - (most - least) * np.maximum(fitness - mean, 0) / (fitness.max() - mean)


def adaptive_swarm(
    problem: Problem,
    rng: np.random.Generator,
    *,
    particles: int,
    iterations: int,
    inertia: tuple[float, float] = (0.4, 0.9),
    c1: tuple[float, float] = (2.0, 0.5),
    c2: tuple[float, float] = (0.5, 2.0),
    max_speed: float = 0.2,
    stall_speed: float = 0.1,
    mutation_rate: float = 0.2,
    budget: int | None = None,
) -> SearchResult:
    """Fly a swarm through the box, rounding each position to the nearest whole numbers.

    Args:
        problem: What to minimise.
        rng: The source of all randomness.
        particles: The size of the swarm.
        iterations: How often it moves.
        inertia: Least and greatest inertia weight. Equal values switch adaptation off.
        c1: First and last pull towards a particle's own best.
        c2: First and last pull towards the swarm's best.
        max_speed: The speed limit, as a share of each gene's range.
        stall_speed: A particle slower than this share of the limit has stalled.
        mutation_rate: The chance that a stalled particle is kicked.
        budget: Stop after this many evaluations.
    """
    score = Scorer(problem, budget)
    low, high = continuous_box(problem)
    limit, shape = max_speed * (high - low), (particles, len(low))
    position = low + (high - low) * rng.random(shape)
    velocity = limit * (2 * rng.random(shape) - 1)
    objective, violation = score(np.rint(position).astype(np.int64))
    best, best_objective, best_violation = position.copy(), objective.copy(), violation.copy()

    for k in range(1, iterations + 1):
        if score.exhausted:
            break
        leader = best[ranking(best_objective, best_violation)[0]]
        fitness = round_significant(objective + violation)
        finite = np.isfinite(fitness)
        fitness = np.where(finite, fitness, fitness[finite].max() if finite.any() else 0.0)
        own, social = rng.random((2, *shape))
        velocity = (
            adaptive_inertia(fitness, *inertia)[:, None] * velocity
            + learning_factor(*c1, k / iterations) * own * (best - position)
            + learning_factor(*c2, k / iterations) * social * (leader - position)
        ).clip(-limit, limit)

        stalled = (np.abs(velocity) < stall_speed * limit).all(axis=1)
        kicked = stalled & (rng.random(particles) < mutation_rate)
        kick = limit * (2 * rng.random(shape) - 1)  # Eq. 28: a random sign, and beta in [0, 1].
        position = (position + velocity + kicked[:, None] * kick).clip(low, high)

        objective, violation = score(np.rint(position).astype(np.int64))
        better = beats(objective, violation, best_objective, best_violation)
        best[better] = position[better]
        best_objective[better], best_violation[better] = objective[better], violation[better]
    return score.result()
