"""Harmony search on whole numbers, with constant rates or with rates that drift."""

import numpy as np

from distplan._arrays import Ints
from distplan.errors import InputError
from distplan.search.problem import Problem, Scorer, SearchResult, ranking

__all__ = ["harmony_search", "improvise"]

Rate = float | tuple[float, float]
"""A constant probability, or its values at the start and at the end of the search."""


def improvise(
    problem: Problem,
    memory: Ints,
    count: int,
    rng: np.random.Generator,
    *,
    recall_rate: float,
    adjust_rate: float,
    bandwidth: int,
) -> Ints:
    """New candidates. Each gene is recalled from memory and perhaps nudged, or drawn afresh."""
    shape = count, memory.shape[1]
    recalled = np.take_along_axis(memory, rng.integers(len(memory), size=shape), axis=0)
    step = rng.integers(-bandwidth, bandwidth, size=shape)
    step += step >= 0  # A nudge is never zero.
    nudged = np.clip(recalled + step, problem.lower, problem.upper)
    recalled = np.where(rng.random(shape) < adjust_rate, nudged, recalled)
    return np.where(rng.random(shape) < recall_rate, recalled, problem.sample(count, rng))


def harmony_search(
    problem: Problem,
    rng: np.random.Generator,
    *,
    memory_size: int,
    iterations: int,
    recall_rate: Rate,
    adjust_rate: Rate,
    bandwidth: int = 1,
    batch: int | None = None,
    budget: int | None = None,
) -> SearchResult:
    """Improvise from a memory of good candidates, each better one replacing the worst.

    Constant rates give the plain search. The improved search of Xie et al. lets the recall rate
    fall and the adjustment rate rise, both in a straight line.

    Args:
        problem: What to minimise.
        rng: The source of every random draw.
        memory_size: Candidates in memory (HMS).
        iterations: Batches that follow the first memory. Each is one entry of the history.
        recall_rate: The chance that a gene comes from memory (HMCR).
        adjust_rate: The chance that a recalled gene is nudged (PAR).
        bandwidth: The largest nudge (BW).
        batch: Candidates improvised in each iteration; by default, as many as the memory holds.
        budget: Spend exactly this many evaluations, whatever ``iterations`` is.
    """
    batch = memory_size if batch is None else batch
    for name, size in {"memory_size": memory_size, "batch": batch, "bandwidth": bandwidth}.items():
        if size < 1:
            raise InputError(f"{name} is {size}: give at least 1.")
    if budget is not None:
        iterations = -((memory_size - budget) // batch)
    recall = _course(recall_rate, iterations, "recall_rate")
    adjust = _course(adjust_rate, iterations, "adjust_rate")

    score = Scorer(problem, budget)
    memory = problem.sample(memory_size, rng)
    scores = np.array(score(memory))
    for now_recall, now_adjust in zip(recall, adjust, strict=True):
        if score.exhausted:
            break
        new = improvise(
            problem,
            memory,
            batch,
            rng,
            recall_rate=now_recall,
            adjust_rate=now_adjust,
            bandwidth=bandwidth,
        )
        # A tie goes to the earlier position, so a newcomer must be strictly better to enter.
        scores = np.concatenate([scores, score(new)], axis=1)
        kept = ranking(*scores)[:memory_size]
        memory, scores = np.concatenate([memory, new])[kept], scores[:, kept]
    return score.result()


def _course(rate: Rate, iterations: int, name: str) -> list[float]:
    """The rate in iterations 1, 2 and so on. The last one reaches the end value."""
    first, last = np.broadcast_to(rate, 2)
    if not (0 <= first <= 1 and 0 <= last <= 1):
        raise InputError(f"{name} is {rate}: give probabilities, from 0 to 1.")
    return np.linspace(first, last, max(iterations, 0) + 1)[1:].tolist()
