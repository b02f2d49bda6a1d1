"""The best genes, by branch and bound over boxes of them.

The cone relaxation bounds each box from below. A box that cannot beat the best plan so far is
dropped, a small one is listed in full by the power flow, and any other is halved. Halving also
tightens the relaxation's cuts, so the bounds close in even where the relaxation is not exact.
"""

import heapq
import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd

from distplan._arrays import Floats, Ints
from distplan._progress import track
from distplan.bounds.branch_flow import Relaxed
from distplan.search.local import local_search
from distplan.search.problem import Scorer, round_significant
from distplan.search.solution import Solution
from distplan.studies.reactive_dispatch.model import Dispatch

#: A proof shows that no plan is better by more than this share of the objective.
TOLERANCE = 1e-6
_LISTED = 4096  # Listing this many plans costs about as much as one relaxation.
_BUS_BOXES = 70_000  # Time goes as buses times boxes. A count, unlike a clock, repeats exactly.
_MOST_BOXES = 2_000
_MOST_BUSES = 20_000
_BUS_FLOWS = 100_000_000


def solve(dispatch: Dispatch) -> Solution[Floats]:
    best = optimise(dispatch)
    method, plans = "Branch and bound on the cone relaxation", dispatch.extent
    if best.proved:
        scope = f"{method} showed that none of {plans} is better by one part in a million."
    elif best.complete:
        scope = f"{method} showed that none of {plans} keeps every limit."
    elif best.optimality == "bounded":
        scope = f"{method} bounded all {plans}, and stopped before the gap had closed."
    else:
        scope = f"Local search looked at some of {plans}."
    return replace(best, scope=scope)


def trade_off(dispatch: Dispatch, weights: Iterable[float], *, effort: float = 1.0) -> pd.DataFrame:
    """The best plan for each weight of the loss, with the loss counted in kW."""
    rows = []
    for weight in track(list(weights), "Tracing the trade-off"):
        weighted = dispatch.replace(loss_weight=weight, loss_unit_kw=1.0)
        best = optimise(weighted, effort=effort)
        scores = weighted.score(best.plan)
        rows.append(
            {
                "loss_weight": weight,
                "objective": float(scores.objective),
                "loss_kw": float(scores.loss_kw),
                "deviation": float(scores.deviation),
                "min_vm_pu": float(scores.min_vm_pu),
                "feasible": best.feasible,
                "optimality": best.optimality,
            }
        )
    return pd.DataFrame(rows).set_index("loss_weight")


def optimise(dispatch: Dispatch, *, effort: float = 1.0) -> Solution[Floats]:
    """Search locally, then prove or bound the result, with a share of the usual work allowed."""
    buses, controls = len(dispatch.feeder.buses), len(dispatch.steps)
    budget = max(int(min(400 * controls, effort * _BUS_FLOWS / buses)), 2)
    rng = np.random.default_rng(dispatch.settings.seed)
    idle = dispatch.encode(np.zeros(controls))
    start = local_search(dispatch.problem(), rng, budget=budget, start=idle).genes
    boxes = int(effort * min(_BUS_BOXES / buses, _MOST_BOXES)) if buses <= _MOST_BUSES else 0
    return branch_and_bound(dispatch, start, max_boxes=boxes)


def branch_and_bound(dispatch: Dispatch, start: Ints, *, max_boxes: int) -> Solution[Floats]:
    """Improve on ``start`` until it is proved optimal, or ``max_boxes`` have been opened."""
    score = Scorer(dispatch.problem())
    relaxation, leverage = dispatch.relaxation(), _leverage(dispatch)
    score(start[None])
    ticket = count()
    waiting = [(-np.inf, next(ticket), np.zeros_like(dispatch.steps), dispatch.steps.copy())]
    boxes = 0
    for _ in track(range(max_boxes), "Closing the bound"):
        if not waiting or waiting[0][0] >= _target(score):
            break
        inherited, _, low, high = heapq.heappop(waiting)
        boxes += 1
        if _size(low, high) > _LISTED:
            relaxed = relaxation.solve(dispatch.decode(low), dispatch.decode(high))
            if relaxed is None:
                continue
            score(dispatch.encode(relaxed.controls)[None])
            if relaxed.bound >= (target := _target(score)):
                continue
            low, high = _trimmed(dispatch, relaxed, target, low, high)
            inherited = max(inherited, relaxed.bound)
        if _size(low, high) <= _LISTED:
            score(_all_plans(low, high))
            continue
        axis = int(np.argmax(round_significant((high - low) * leverage)))
        below, above = high.copy(), low.copy()
        below[axis] = (low[axis] + high[axis]) // 2
        above[axis] = below[axis] + 1
        heapq.heappush(waiting, (inherited, next(ticket), low, below))
        heapq.heappush(waiting, (inherited, next(ticket), above, high))

    best, target = score.result(), _target(score)
    least_open = waiting[0][0] if waiting else np.inf
    return Solution(
        plan=dispatch.decode(best.genes),
        objective=best.objective,
        feasible=best.violation == 0,
        bound=min(target, least_open),
        complete=bool(least_open >= target),
        log={"boxes": boxes},
    )


def _target(score: Scorer) -> float:
    """What a box must be able to go below to be worth opening."""
    best = score.result()
    return best.objective - TOLERANCE * abs(best.objective) if best.violation == 0 else np.inf


def _size(low: Ints, high: Ints) -> int:
    return math.prod((high - low + 1).tolist())


def _all_plans(low: Ints, high: Ints) -> Ints:
    widths = high - low + 1
    return low + np.arange(widths.prod())[:, None] // (widths.cumprod() // widths) % widths


def _leverage(dispatch: Dispatch) -> Floats:
    """Roughly how much one step of each gene loosens the cuts on its way to the substation."""
    feeder, tree = dispatch.feeder, dispatch.feeder.tree
    per_unit = np.hypot(feeder.r_ohm, feeder.x_ohm) / feeder.kv[feeder.ends[:, 1]] ** 2
    impedance = np.zeros(len(feeder.buses))
    impedance[tree.fed] = per_unit[tree.branch[tree.fed]]
    return dispatch.step_size * np.sqrt(tree.along_path(impedance)[dispatch.devices.at] + 1e-30)


def _trimmed(
    dispatch: Dispatch, relaxed: Relaxed, target: float, low: Ints, high: Ints
) -> tuple[Ints, Ints]:
    """The box less the genes whose slope alone lifts the bound above the target."""
    rise = np.maximum(np.abs(relaxed.slopes) * dispatch.step_size, 1e-100)
    reach = np.minimum((target - relaxed.bound) / rise + 1e-6, high - low).astype(np.int64)
    rising = relaxed.slopes > 0
    return np.where(rising, low, high - reach), np.where(rising, low + reach, high)
