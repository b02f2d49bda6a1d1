"""The checks of the contest of methods. They are given the runs, which are dear to make again."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from distplan.exercises._checking import Unanswered, exercise
from distplan.exercises._comparing import call, close, require
from distplan.search.runs import Benchmark, Runs
from distplan.search.statistics import compare_runs, holm
from distplan.uncertainty import probability_interval


def _require_runs(answer: Any, keys: tuple[Any, ...]) -> None:
    hint = f"Pass a dictionary that holds the runs for {keys[0]!r} and for {keys[1]!r}."
    require(isinstance(answer, dict) and set(answer) == set(keys), hint)
    if any(runs is ... for runs in answer.values()):
        raise Unanswered
    require(all(isinstance(runs, Runs) for runs in answer.values()), hint)


@exercise("contest-none")
def _none(runs_needed: Any) -> None:
    right, one_sided = (math.ceil(math.log(tail, 1 - 0.01)) for tail in (0.025, 0.05))
    slips = {"A 95 % interval leaves 2.5 % on each side, and not 5 %.": one_sided}
    close(runs_needed, right, "the number of runs", slips=slips)


@exercise("contest-many")
def _many(false_alarm: Any, correction: Callable[..., Any]) -> None:
    level, tests = 0.05, 7
    slips = {
        "The chances do not simply add. When does none of the tests raise an alarm?": level * tests,
        "That is the chance of no false alarm.": (1 - level) ** tests,
    }
    close(false_alarm, 1 - (1 - level) ** tests, "the chance", rtol=0.01, slips=slips)
    p = np.array([0.04, 0.7, 0.002, 0.6, 0.035])
    ranks = p.argsort().argsort()
    products = p * (len(p) - ranks)
    mistakes = {
        "Only the smallest is multiplied by N.": np.minimum(p * len(p), 1),
        "A product may not fall below the one before it.": np.minimum(products, 1),
        "Put the results back in the order in which they were given.": np.sort(holm(p)),
        "No probability is above 1.": np.maximum.accumulate(products[p.argsort()])[ranks],
    }
    close(call(correction, p), holm(p), "the list of corrected values", slips=mistakes)


@exercise("contest-restart")
def _restart(long_runs: Any, all_miss: Any) -> None:
    require(isinstance(long_runs, Runs), "Pass the swarm's runs first, as the starter does.")
    restarts = long_runs.budget // 1000
    share = np.mean(long_runs.gaps(1000) == 0)
    low, high = probability_interval(share, len(long_runs))
    slips = {
        "That uses the observed share, and not the lower end.": (1 - share) ** restarts,
        "That uses the upper end of the interval.": (1 - high) ** restarts,
        "That is the chance that all of them succeed.": low**restarts,
    }
    close(all_miss, (1 - low) ** restarts, "the chance", rtol=0.15, slips=slips)


@exercise("contest-chen")
def _chen(chen: Any, without: Any, matters_more: Any) -> None:
    require(isinstance(chen, Benchmark), "Pass Chen's benchmark first, as the starter does.")
    parts = "crossover", "elitism"
    _require_runs(without, parts)
    for part, runs in without.items():
        require(len(runs) >= 10, f"Make ten runs without {part}.")
        (first,) = chen.enter(part, partial(chen.search, **{part: False}), seeds=1)
        hint = (
            f"The runs without {part} need the name {part!r}, and only that keyword set to False."
        )
        require(np.array_equal(first.history, runs.results[0].history), hint)
    require(isinstance(matters_more, str) and matters_more in parts, "Name one of the two parts.")
    worse = max(parts, key=lambda part: np.median(without[part].gaps()))
    require(matters_more == worse, "Which set of runs ends with the larger gaps?")


@exercise("contest-fair")
def _fair(local_runs: Any, by_population: Any, wins: Any) -> None:
    require(isinstance(local_runs, Runs), "Pass local search's runs first, as the starter does.")
    populations = 15, 50
    _require_runs(by_population, populations)
    for population, runs in by_population.items():
        require(runs.budget == local_runs.budget, "Give it the whole of Cheng's budget.")
        hint = f"The runs for {population} were made with another population."
        require(runs.results[0].evaluations[0] == population, hint)
    right = np.array([compare_runs(by_population[each], local_runs).wins for each in populations])
    slips = {"That is the share that local search wins.": 1 - right}
    close(wins, right, "the pair of shares", atol=0.006, slips=slips)
