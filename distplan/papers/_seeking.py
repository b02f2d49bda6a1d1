"""The search for a reading: one that reaches a claim, or one that fits several at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from distplan.papers.ledger import Claim, Probe, Value
from distplan.papers.omitted import Omitted, Reading, positions, reading_at
from distplan.papers.paper import Paper
from distplan.search.problem import round_significant

_ELITE = 6


class Sought(NamedTuple):
    """What a search gave for a claim: each value that it met, and the reading that agrees."""

    values: list[Value]
    reading: Reading | None


def seek(paper: Paper[Any, Any], id_: str, drawn: Sequence[Probe], steps: int) -> Sought:
    """Look for a reading that gives this claim, starting from what the drawn ones gave."""
    inputs, rng = paper.drawn, np.random.default_rng(0)
    claim = next(claim for claim in paper.claims if claim.id == id_)
    met, misses = list(positions(inputs, len(drawn))), list(map(claim.distance, drawn))
    values: list[Value] = []
    for step in range(steps):
        trend = step % 3 == 0 and len(set(misses)) > 1
        met.append(_trend(met, misses, rng) if trend else _proposal(inputs, met, misses, rng))
        reading = reading_at(inputs, met[-1])
        probe = paper.probes(reading, [id_])[id_]
        values.append(probe.value)
        misses.append(claim.distance(probe))
        if claim.agrees(probe.value):
            return Sought(values, reading)
    return Sought(values, None)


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


def _trend(met: list[np.ndarray], misses: list[float], rng: np.random.Generator) -> np.ndarray:
    """The nearest reading, with each input that has helped so far moved on towards its end.

    This reaches the corners of many ranges at once, which steps at random never do.
    """
    ranks = stats.rankdata(round_significant(np.array(misses)))
    centred = np.array(met) - np.mean(met, axis=0)
    # A correlation in standard errors, so about 1 for an input that does nothing.
    effect = (ranks - ranks.mean()) @ centred / ranks.std() / np.sqrt(len(met) / 12)
    effect = np.round(effect, 6)
    best = met[int(np.argmin(ranks))]
    moved = np.abs(effect) > rng.uniform(0.5, 3)
    return best + moved * min(1.0, rng.uniform(0.1, 1.4)) * ((effect < 0) - best)
