"""The checks of the chapter on Long et al."""

from functools import cache, partial
from typing import Any

import numpy as np
from scipy import optimize, stats

from distplan.exercises._checking import exercise
from distplan.exercises._comparing import call, close, numbers, require
from distplan.exercises._racing import race
from distplan.flow import power_flow
from distplan.grid import builtin_feeder
from distplan.papers.long.readings import SETTINGS
from distplan.runner.running import problem
from distplan.search.problem import Problem
from distplan.studies.dg_siting.heuristic import paper_search
from distplan.studies.dg_siting.model import CostModel

_BUS_RISKS = 0.04, 0.03
_RACE = {"cars": 2000, "samples": 100, "day_steps": 24}


@exercise("long-joint")
def _joint(least: Any, most: Any) -> str:
    first, second = _BUS_RISKS
    apart = {"Independent failures are neither extreme.": first + second - first * second}
    both = {"A scenario counts if either bus fails, and not only if both do.": min(first, second)}
    close(least, max(first, second), "the least joint risk", slips=apart | both)
    close(most, first + second, "the greatest joint risk", slips=apart)
    return "So the limits per bus do not settle whether the joint one holds."


@exercise("long-pays")
def _pays(rate: Any) -> None:
    def break_even(**changes: float) -> float:
        def added_cost(rate: float) -> float:
            settings = SETTINGS.model_copy(update={"discount_rate": rate, **changes})
            return float(CostModel(settings, factor, 0.0, 0.0)(1, 0).total)

        factor = changes.pop("factor", SETTINGS.wind.capacity_factor)
        return float(optimize.brentq(added_cost, 0, 1))

    slips = {
        "Each kWh also has a running cost, by equation (18).": break_even(wind_cost_per_kwh=0.0),
        "A turbine does not give its rating all year.": break_even(factor=1.0),
        "The price must be repaid within the lifetime.": break_even(lifetime_years=10_000),
    }
    close(rate, break_even(), "the discount rate", rtol=0.02, slips=slips)


@exercise("long-exact")
def _exact(risk: Any) -> None:
    feeder, load = builtin_feeder("ieee33"), stats.norm(1, SETTINGS.load_sd)

    def critical(reactive: bool) -> float:
        def spare_pu(factor: float) -> float:
            q_kvar = feeder.q_kvar * (factor if reactive else 1)
            return power_flow(feeder, factor * feeder.p_kw, q_kvar).min_vm_pu - SETTINGS.min_vm_pu

        return float(optimize.brentq(spare_pu, 1, 2))

    slips = {
        "That is the probability that the limit holds.": load.cdf(critical(True)),
        "The load factor scales the reactive load too.": load.sf(critical(False)),
        "Only one tail of the load lowers the voltage.": 2 * load.sf(critical(True)),
    }
    close(risk, load.sf(critical(True)), "the risk", rtol=0.03, slips=slips)


@exercise("long-index-code")
def _index(davies_bouldin: Any) -> None:
    rng = np.random.default_rng(14)
    for clusters, features in (4, 2), (7, 4):
        labels = rng.permutation(np.arange(20 * clusters) % clusters)
        scatter = rng.uniform(0.2, 1.5, (clusters, 1))[labels]
        points = rng.normal(size=(clusters, features))[labels] * 2
        points += scatter * rng.normal(size=points.shape)
        centres = np.array([points[labels == k].mean(axis=0) for k in range(clusters)])
        away = np.linalg.norm(points - centres[labels], axis=1)
        apart = np.linalg.norm(centres[:, None] - centres, axis=2)
        np.fill_diagonal(apart, np.inf)
        mean, square = (np.bincount(labels, away**n) / np.bincount(labels) for n in (1, 2))
        ratios, by_rms = ((size[:, None] + size) / apart for size in (mean, np.sqrt(square)))
        given = numbers(call(davies_bouldin, points, labels), "the index", ())
        require(np.isfinite(given), "The index is not finite. Is a cluster compared with itself?")
        slips = {
            "Divide by the number of clusters.": ratios.max(axis=1).sum(),
            "Take each cluster's worst neighbour, and then average.": ratios.max(),
            "A cluster's size is its mean distance, with no squares.": by_rms.max(axis=1).mean(),
        }
        close(given, ratios.max(axis=1).mean(), "the index", slips=slips)


@exercise("long-ring")
def _ring(ring_leaders: Any) -> None:
    rng = np.random.default_rng(19)
    for count in 5, 12, 50:
        cost = rng.permutation(count) + 100.0
        violation = rng.random(count) * (rng.random(count) < 0.5)
        cost[-1], violation[-1] = 1.0, 0.0  # The best is at the seam of the ring.
        given = numbers(call(ring_leaders, cost, violation), "the leaders", (count,))
        rank, own = np.lexsort((cost, violation)).argsort(), np.arange(count)[:, None]
        ring = (own + np.array([-1, 0, 1])) % count
        slips = {
            "A smaller violation wins, whatever the cost.": (ring, cost),
            "A particle may be its own leader.": (ring[:, ::2], rank),
            "The first particle and the last are neighbours.": (
                (own + np.array([-1, 0, 1])).clip(0, count - 1),
                rank,
            ),
            "Each looks only at its two neighbours and itself.": (np.tile(own.T, (count, 1)), rank),
        }
        for hint, slip in slips.items():
            wrong = _best_of(*slip)
            require((given != wrong).any() or (wrong == _best_of(ring, rank)).all(), hint)
        misled = np.flatnonzero(given != _best_of(ring, rank))
        require(
            not len(misled),
            f"Of {count} particles, {len(misled)} follow the wrong leader. Return positions in "
            "the whole swarm, and compare violations before costs.",
        )


def _best_of(groups: np.ndarray, rank: np.ndarray) -> np.ndarray:
    return groups[np.arange(len(groups)), rank[groups].argmin(axis=1)]


@exercise("long-project")
def _project(optimiser: Any) -> str:
    swarm = partial(paper_search, settings=SETTINGS)
    return race(optimiser, _race_problem(), swarm, budget=1000, seeds=5)


@cache
def _race_problem() -> Problem:
    return problem("dg-siting", "ieee33", **_RACE)
