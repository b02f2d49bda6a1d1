"""The search for a reading: one that reaches a claim, or one that fits several at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from distplan.papers.ledger import Claim, Value
from distplan.papers.omitted import Omitted, Reading, positions, reading_at
from distplan.papers.paper import Paper
from distplan.search.problem import round_significant

_ELITE = 6


class Sought(NamedTuple):
    """What a search gave for a claim: each value that it met, and the reading that agrees."""

    values: list[Value]
    reading: Reading | None


def seek(paper: Paper[Any, Any], steps: int, drawn: dict[str, list[Value]]) -> dict[str, Sought]:
    """Look for a reading for each of these claims, starting from their values on the drawn ones.

    The claims take turns to steer, and every reading is tried on all that are still open.
    """
    inputs, rng = paper.drawn, np.random.default_rng(0)
    claims = [claim for claim in paper.claims if claim.id in drawn]
    count = min(map(len, drawn.values()))
    met = list(positions(inputs, count))
    misses = {claim.id: list(map(claim.miss, drawn[claim.id][:count])) for claim in claims}
    found = {claim.id: Sought([], None) for claim in claims}
    for step in range(steps):
        if not (still := [claim for claim in claims if found[claim.id].reading is None]):
            break
        met.append(_proposal(inputs, met, misses[still[step % len(still)].id], rng))
        reading = reading_at(inputs, met[-1])
        values = paper.values(reading, [claim.id for claim in still])
        for claim in still:
            value = values[claim.id]
            misses[claim.id].append(claim.miss(value))
            agreed = reading if claim.agrees(value) else None
            found[claim.id] = Sought([*found[claim.id].values, value], agreed)
    return found


def fitted_reading(paper: Paper[Any, Any], steps: int) -> Reading:
    """The fit's inputs at their least squared miss, with all others as in the main reading."""
    if paper.fit is None:
        return {}
    inputs = [each for each in paper.omitted if each.key in paper.fit.inputs]
    claims: list[Claim[Any]] = [claim for claim in paper.claims if claim.id in paper.fit.claims]
    rng = np.random.default_rng(0)

    def squared_miss(position: np.ndarray) -> float:
        values = paper.values(reading_at(inputs, position), [claim.id for claim in claims])
        return sum(claim.miss(values[claim.id]) ** 2 for claim in claims)

    met = list(positions(inputs, max(steps // 4, 1)))
    misses = list(map(squared_miss, met))
    while len(met) < steps:
        met.append(_proposal(inputs, met, misses, rng))
        misses.append(squared_miss(met[-1]))
    return reading_at(inputs, met[np.argmin(round_significant(np.array(misses)))])


def _proposal(
    inputs: Sequence[Omitted], met: list[np.ndarray], misses: list[float], rng: np.random.Generator
) -> np.ndarray:
    """A step of differential evolution among the nearest readings, with a few inputs shaken.

    Of equal misses the later wins. So where nothing gives a direction, the search drifts, and it
    favours the ends of the ranges, where a statement is likeliest to turn.
    """
    order = np.lexsort((-np.arange(len(met)), round_significant(np.array(misses))))
    elite = np.array([met[index] for index in order[:_ELITE]])
    a, b, donor = elite[rng.integers(len(elite), size=3)]
    base = np.where(rng.random(len(inputs)) < 0.25, donor, elite[0])
    shaken = rng.random(len(inputs)) < max(0.25, 1 / len(inputs))
    shake = 10 ** rng.uniform(-2, 0.3) * rng.normal(size=len(inputs))
    return np.clip(base + rng.uniform(0, 0.8) * (a - b) + shaken * shake, 0, 1)
