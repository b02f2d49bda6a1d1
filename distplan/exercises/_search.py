"""The checks of the chapter on search."""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Floats, Ints
from distplan.exercises._checking import exercise
from distplan.exercises._comparing import call, close, numbers, require, same_items
from distplan.flow import power_flow
from distplan.grid import builtin_feeder
from distplan.search import constriction_swarm
from distplan.search.problem import Problem

_BUSES = range(2, 34)
_UNIT_KW, _UNITS = 200, 10


def _loss_kw(buses: ArrayLike, sizes_kw: ArrayLike) -> Floats:
    """The loss for each row of buses, with generators of these sizes there."""
    feeder, buses = builtin_feeder("ieee33"), np.asarray(buses)
    p_kw = np.tile(feeder.p_kw, (len(buses), 1))
    np.subtract.at(p_kw, (np.arange(len(buses))[:, None], buses - 1), sizes_kw)
    return np.asarray(power_flow(feeder, p_kw).loss_kw)


@exercise("search-count")
def _count(gene_lists: Any, feasible_share: Any) -> None:
    buses, sizes = len(_BUSES), _UNITS**3
    slips: dict[str, float] = {
        "Bus 1 is the substation, and no candidate.": (buses + 1) ** 3 * sizes,
        "The encoding lets the buses come in any order.": math.comb(buses, 3) * sizes,
        "The encoding lets a bus repeat.": math.perm(buses, 3) * sizes,
    }
    close(gene_lists, buses**3 * sizes, "the number of lists", slips=slips)
    slips = {
        "A plan may also use fewer than ten units.": math.comb(_UNITS - 1, 2) / sizes,
        "Each generator has at least one unit.": math.comb(_UNITS + 3, 3) / sizes,
    }
    close(feasible_share, math.comb(_UNITS, 3) / sizes, "the feasible share", slips=slips)


@exercise("search-best")
def _best(chance: Any) -> None:
    hit, runs = 1 / 5, 10
    slips = {
        "That is the chance that every run misses.": (1 - hit) ** runs,
        "That is the expected number of successes. When do all ten miss?": hit * runs,
    }
    close(chance, 1 - (1 - hit) ** runs, "the chance", rtol=5e-3, slips=slips)


@exercise("search-inertia")
def _inertia(swarm: Callable[..., Any], successes: Any) -> None:
    numbers(successes, "the successes", (3,))
    least_kw = _loss_kw(list(product(_BUSES, repeat=2)), 1000).min()

    def final_kw(seed: int, inertia: float) -> float:
        return swarm(np.random.default_rng(seed), inertia=inertia)[-1][1]

    ends = [[call(final_kw, seed, inertia) for seed in range(30)] for inertia in (0, 0.73, 1)]
    right = np.isclose(ends, least_kw, rtol=1e-7).sum(axis=1)
    slips = {
        "The swarm rounds its losses, so none equals the optimum exactly.": 0 * right,
        "Give counts, and not shares.": right / 30,
    }
    close(successes, right, "the list of counts", slips=slips)


@exercise("search-greedy")
def _greedy(placed: Any) -> None:
    buses = numbers(placed, "the list of buses", (_UNITS,))
    require(np.isin(buses, _BUSES).all(), "Give bus numbers, from 2 to 33.")
    right: list[int] = []
    for _ in range(_UNITS):
        right.append(_BUSES[_loss_kw([[*right, bus] for bus in _BUSES], _UNIT_KW).argmin()])
    require(np.ptp(buses) > 0, "Keep the units placed so far in the feeder as you try the next.")
    require(right[0] in buses, "Which bus is best for the very first unit? It is not in the list.")
    same = sorted(buses) == sorted(right)
    require(same, "A later unit is misplaced. Try every bus each time, even one that has a unit.")


@exercise("search-weights")
def _weights(missed_kw: Any) -> None:
    given = np.atleast_1d(numbers(missed_kw, "the sizes"))
    sizes_kw = np.arange(_UNIT_KW, 4001, _UNIT_KW)
    least_kw = np.array([_loss_kw(np.c_[_BUSES], kw).min() for kw in sizes_kw])
    front = sizes_kw[least_kw == np.minimum.accumulate(least_kw)]
    chosen = sizes_kw[(least_kw + np.linspace(0, 0.2, 1000)[:, None] * sizes_kw).argmin(axis=1)]
    require(np.isin(given, front).all(), "List only sizes that are on the Pareto front, in kW.")
    same_items(given.ravel().tolist(), np.setdiff1d(front, chosen).tolist(), "the missed sizes")


@exercise("search-check")
def _check(by_enumeration: Callable[..., Any]) -> None:
    for candidates, count, load_kw in ([5, 9, 16, 21, 24, 31], 2, 300), ([*range(6, 28, 2)], 4, 90):
        plans = np.array(list(combinations(candidates, count)))
        found = numbers(call(by_enumeration, candidates, count, load_kw), "the buses", (count,))
        as_generators = plans[_loss_kw(plans, load_kw).argmin()]
        require(set(found) != set(as_generators), "In loss_kw, a load is a negative size.")
        best = plans[_loss_kw(plans, -load_kw).argmin()]
        same_items(found.tolist(), best.tolist(), f"the best {count} buses among {candidates}")


@exercise("search-mccormick")
def _mccormick(mccormick: Callable[..., Any]) -> None:
    x0, x1, y0, y1 = -1.0, 4.0, 0.5, 2.5
    for s, t in (0.2, 0.3), (0.9, 0.6), (0.4, 0.8):
        x, y = x0 + s * (x1 - x0), y0 + t * (y1 - y0)
        # The product misses each plane by a product of the distances to two sides of the box.
        area = (x1 - x0) * (y1 - y0)
        floors = x * y - area * np.array([s * t, (1 - s) * (1 - t)])
        ceilings = x * y + area * np.array([s * (1 - t), (1 - s) * t])
        slips = {
            "Return the least first.": [ceilings.min(), floors.max()],
            "All four must hold, so take the tighter of each pair.": [floors.min(), ceilings.max()],
            "Each side has two inequalities.": [floors[0], ceilings[1]],
        }
        found = call(mccormick, x, y, x0, x1, y0, y1)
        close(found, [floors.max(), ceilings.min()], "the pair", atol=1e-9, slips=slips)


@exercise("search-encoding")
def _encoding(bus_of: Any, median_gap: Any) -> None:
    numbers(median_gap, "the median gap", ())
    buses = numbers(bus_of, "the numbering", (34,)).astype(np.int64)
    require(sorted(buses[2:]) == list(_BUSES), "From position 2 on, bus_of lists each bus once.")
    usual, shuffled = (_swarm_gaps(each) for each in (np.arange(34), buses))
    slips = {
        "That is for the usual numbering. Translate the genes by bus_of.": np.median(usual),
        "That is the mean, and not the median.": shuffled.mean(),
    }
    close(median_gap, np.median(shuffled), "the median gap", rtol=0.015, slips=slips)


def _swarm_gaps(bus_of: Ints) -> Floats:
    def score(genes: Ints) -> tuple[Floats, Floats]:
        excess = np.maximum(genes[:, 3:].sum(axis=1) - _UNITS, 0) / _UNITS
        return _loss_kw(bus_of[genes[:, :3]], _UNIT_KW * genes[:, 3:]), excess

    problem = Problem(np.repeat([2, 1], 3), np.repeat([33, _UNITS], 3), score)
    rngs = map(np.random.default_rng, range(15))
    runs = [constriction_swarm(problem, r, particles=30, iterations=99, budget=1500) for r in rngs]
    return np.array([run.objective for run in runs]) / _optimum_kw() - 1


@cache
def _optimum_kw() -> float:
    """Among plans that use all ten units, which on this feeder the best one does."""
    sites = np.array(list(combinations(_BUSES, 3)))
    shares = (units for units in product(range(_UNITS + 1), repeat=3) if sum(units) == _UNITS)
    return min(_loss_kw(sites, _UNIT_KW * np.array(units)).min() for units in shares)
