"""The largest size that a feeder can take, for many placements and steps at once.

Each lane searches for the size at which its first limit is reached. The three margins, of high
voltage, low voltage and current, are nearly linear in the size, so the secant method needs half
the flows of a bisection. It starts from a small size, because a generator's voltage rises and
then falls again: a search from above could miss the range in which it is too high.

A limit that is broken before anything is added moves to where it stands: it may get no worse.
"""

from typing import Any

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._compile import kernel
from distplan.flow.kernels.lanes import (
    any_lane,
    filled,
    maximum,
    minimum,
    negate,
    sqrt,
    where,
    width_of,
)
from distplan.flow.kernels.sweep import I2, LOAD_P, LOAD_Q, MAX_SWEEPS, TIE, TOLERANCE_PU, V, sweep
from distplan.flow.kernels.sweep import TABLES as SWEEP_TABLES
from distplan.flow.kernels.workspace import table

# The loads and the limits of a block, and then one row each for what differs from lane to lane.
BASE_P, BASE_Q, HIGHEST, LOWEST, PER_RATING, UNIT, SIZE, CEILING, CAUSE = range(
    SWEEP_TABLES, SWEEP_TABLES + 9
)
TABLES = SWEEP_TABLES + 9

#: A cause is one of these times the number of nodes, plus the row of the node.
OVERVOLTAGE, UNDERVOLTAGE, OVERLOAD, COLLAPSE = range(4)
#: A size is found to this share of itself, or this many kW if that is more.
PRECISION, PRECISION_KW = 1e-4, 1e-3
BOUNDLESS_KW = 1e9
_FIRST_RISE_PU = 0.04
_SECANT_STEPS = 24
_HAIR = 20 * TIE


@kernel
def cautious_sizes(nodes: np.ndarray, roots: int, per_rating2: Floats, rows: Ints) -> Floats:
    """For each placement, a size that is near its capacity but moves no voltage far."""
    impedance, per_rating = np.zeros(len(nodes)), np.zeros(len(nodes))
    for k in range(roots, len(nodes)):
        node = nodes[k]
        impedance[k] = impedance[node.parent] + np.sqrt(node.r * node.r + node.x * node.x)
        per_rating[k] = max(per_rating[node.parent], np.sqrt(per_rating2[k]))
    sizes = np.empty(len(rows))
    for placement in range(len(rows)):
        per_kw = 0.0
        for k in rows[placement]:
            per_kw += max(impedance[k] / _FIRST_RISE_PU, per_rating[k]) / rows.shape[1]
        sizes[placement] = 1.0 / max(per_kw, 1.0 / BOUNDLESS_KW)
    return sizes


@kernel
def _margins(nodes: np.ndarray, roots: int, work: np.ndarray) -> tuple[Any, Any, Any, Any]:
    """How far each kind of limit is passed, at worst, and the cause of the worst one passed."""
    v, i2 = table(work, V), table(work, I2)
    highest, lowest = table(work, HIGHEST), table(work, LOWEST)
    per_rating = table(work, PER_RATING)
    over = under = filled(v, -np.inf)
    loading = over_at = under_at = loading_at = filled(v, 0.0)
    for k in range(roots, len(nodes)):
        own, row = v[k] * nodes[k].v_scale, float(k)
        high, low, full = own - highest[k], lowest[k] - own, i2[k] * per_rating[k]
        over_at, over = where(high > over, row, over_at), maximum(over, high)
        under_at, under = where(low > under, row, under_at), maximum(under, low)
        loading_at, loading = where(full > loading, row, loading_at), maximum(loading, full)
    cause = where(under > 0.0, under_at + UNDERVOLTAGE * len(nodes), over_at)
    cause = where(loading > 1.0, loading_at + OVERLOAD * len(nodes), cause)
    return over, under, sqrt(loading) - 1.0, cause


@kernel
def _crossing(size: Any, margin: Any, last_size: Any, last_margin: Any) -> Any:
    """Where the secant through two trials reaches a limit; infinite if it leads away from it."""
    slope = (margin - last_margin) / (size - last_size)
    return where(slope > 0.0, size - margin / slope, np.inf)


@kernel
def _set_limits(
    nodes: np.ndarray, work: np.ndarray, v_min: float, v_max: float, per_rating2: Floats
) -> None:
    v, i2 = table(work, V), table(work, I2)
    for k in range(len(nodes)):
        own = v[k] * nodes[k].v_scale
        table(work, HIGHEST)[k] = maximum(own + TIE, v_max)
        table(work, LOWEST)[k] = minimum(own - TIE, v_min)
        table(work, PER_RATING)[k] = per_rating2[k] / maximum(
            i2[k] * per_rating2[k] + 10 * TIE, 1.0
        )


@kernel
def _solve(
    nodes: np.ndarray,
    roots: int,
    has_shunts: bool,
    work: np.ndarray,
    rows: Ints,
    placements: Ints,
    kvar_per_kw: float,
) -> Any:
    """The power flow with each lane's size added. Gives the lanes that have one."""
    load_p, load_q = table(work, LOAD_P), table(work, LOAD_Q)
    for k in range(len(nodes)):
        load_p[k], load_q[k] = table(work, BASE_P)[k], table(work, BASE_Q)[k]
    for lane in range(width_of(load_p)):
        each_kw = table(work, SIZE)[0, lane] * table(work, UNIT)[0, lane] / rows.shape[1]
        for k in rows[placements[lane]]:
            load_p[k, lane] += each_kw
            load_q[k, lane] += abs(each_kw) * kvar_per_kw
    return sweep(nodes, roots, has_shunts, False, work, TOLERANCE_PU, MAX_SWEEPS)[0]


@kernel
def _worst(margins: tuple[Any, Any, Any, Any]) -> Any:
    return maximum(maximum(margins[0], margins[1]), margins[2])


@kernel
def _search(
    nodes: np.ndarray,
    roots: int,
    has_shunts: bool,
    work: np.ndarray,
    rows: Ints,
    placements: Ints,
    kvar_per_kw: float,
    at_zero: tuple[Any, Any, Any, Any],
) -> None:
    """From each lane's first size, leave its capacity in ``SIZE`` and its limit in ``CAUSE``."""
    sizes, ceiling = table(work, SIZE), table(work, CEILING)[0]
    fits = last = cause = filled(sizes, 0.0)
    fails = filled(sizes, np.inf)
    before, active, trials = at_zero, fits < fails, 0
    while any_lane(active):
        solved = _solve(nodes, roots, has_shunts, work, rows, placements, kvar_per_kw)
        size, now = sizes[0], _margins(nodes, roots, work)
        broken = negate(solved) | (_worst(now) > 0.0)
        cause = where(active & broken, where(solved, now[3], COLLAPSE * len(nodes)), cause)
        fails = where(active & broken, size, fails)
        fits = where(active & negate(broken), size, fits)
        close = maximum(PRECISION * fits, PRECISION_KW)
        active &= (fails - fits > close) & (fits < ceiling)

        guess = _crossing(size, now[0], last, before[0])
        guess = minimum(guess, _crossing(size, now[1], last, before[1]))
        guess = minimum(guess, _crossing(size, now[2], last, before[2]))
        trials += 1
        useful = solved & (guess > fits - close) & (guess < fails + close)
        if trials > _SECANT_STEPS:
            useful = negate(active)
        guess = where(useful, guess, (fits + fails) * 0.5)
        guess = where(fails < np.inf, guess, minimum(guess, minimum(2.0 * fits, ceiling)))
        # Just past the crossing, on the side that is less well known, so that the bracket closes.
        guess = minimum(maximum(guess, fits + 0.9 * close), fails - 0.45 * close)
        sizes[0] = where(active, guess, 0.0)
        last, before = size, now

    # Where twice the size passes a broken limit by a mere hair, the size was only the tolerance.
    suspect = (_worst(at_zero) > -_HAIR) & (fits > 0.0) & (fails < np.inf)
    if any_lane(suspect):
        sizes[0] = where(suspect, 2.0 * fails, 0.0)
        suspect &= _solve(nodes, roots, has_shunts, work, rows, placements, kvar_per_kw)
        passed = _worst(_margins(nodes, roots, work))
        fits = where(suspect & (passed > 0.0) & (passed < _HAIR), 0.0, fits)
    sizes[0] = where(fails < np.inf, fits, np.inf)
    table(work, CAUSE)[0] = cause


@kernel
def capacities(
    nodes: np.ndarray,
    roots: int,
    has_shunts: bool,
    work: np.ndarray,
    limits: tuple[float, float, Floats],
    p_kw: Floats,
    q_kvar: Floats,
    unit_kw: Floats,
    kvar_per_kw: float,
    rows: Ints,
    ceiling_kw: Floats,
    capacity_kw: Floats,
    causes: Ints,
) -> None:
    """Fill two ``(placement, step)`` tables. Above its ceiling, a capacity is left infinite.

    It is NaN in a step that has no power flow before anything is added.
    """
    v_min, v_max, per_rating2 = limits
    sizes, unit, ceiling = table(work, SIZE), table(work, UNIT), table(work, CEILING)
    width = width_of(sizes)
    # The lanes hold one placement in many steps, or else many placements in one step.
    across = width if len(p_kw) >= width else 1
    first_kw = cautious_sizes(nodes, roots, per_rating2, rows)
    steps, placements = np.empty(width, np.int64), np.empty(width, np.int64)
    for first_step in range(0, len(p_kw), across):
        for lane in range(width):
            step = steps[lane] = min(first_step + lane % across, len(p_kw) - 1)
            unit[0, lane] = unit_kw[step]
            for k in range(len(nodes)):
                table(work, BASE_P)[k, lane] = table(work, LOAD_P)[k, lane] = p_kw[
                    step, nodes[k].bus
                ]
                table(work, BASE_Q)[k, lane] = table(work, LOAD_Q)[k, lane] = q_kvar[
                    step, nodes[k].bus
                ]
        solved, _, _, _ = sweep(nodes, roots, has_shunts, False, work, TOLERANCE_PU, MAX_SWEEPS)
        if any_lane(negate(solved)):
            capacity_kw[:, first_step:] = np.nan
            return
        _set_limits(nodes, work, v_min, v_max, per_rating2)
        at_zero = _margins(nodes, roots, work)
        for first in range(0, len(rows), width // across):
            for lane in range(width):
                placement = placements[lane] = min(first + lane // across, len(rows) - 1)
                most = ceiling[0, lane] = min(ceiling_kw[placement], BOUNDLESS_KW)
                # One flow at the ceiling rules out most steps.
                cautious = min(first_kw[placement] / abs(unit[0, lane]), most)
                sizes[0, lane] = most if most < BOUNDLESS_KW else cautious
            _search(nodes, roots, has_shunts, work, rows, placements, kvar_per_kw, at_zero)
            for lane in range(width):
                capacity_kw[placements[lane], steps[lane]] = sizes[0, lane]
                causes[placements[lane], steps[lane]] = int(table(work, CAUSE)[0, lane])
