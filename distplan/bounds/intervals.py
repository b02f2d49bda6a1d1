"""The power flow in interval arithmetic: ranges that hold every solution for a box of loads.

``enclose`` starts from the voltage limits and narrows, so it covers the flows that keep them.
``inflate`` starts from a flat voltage and widens, for chance constraints, which let limits break.
"""

from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats
from distplan._compile import kernel
from distplan.flow.kernels.intervals import LEAST_V, squared, times

_SWEEPS = 6
_PAD = 1e-9  # Far above the rounding of any one step, with all quantities near 1.
_MOST_SWEEPS, _WIDEN = 60, 1e-4
_MOST_I2 = 1e60  # Stands in for infinity.


class Enclosure(NamedTuple):
    """Least and greatest values, as ``(2, node)``, of the branch flow model's variables."""

    p: Floats
    q: Floats
    i2: Floats
    v: Floats


def enclose(
    nodes: np.ndarray, roots: int, load_p: Floats, load_q: Floats, v: Floats, max_i2: Floats
) -> Enclosure | None:
    """Ranges for all flows that keep ``v`` and ``max_i2``, or None if there can be no such flow.

    Each sweep starts from ranges that are known to hold, so no sign of any load, impedance or
    flow is assumed, and the solution need not be unique.
    """
    load_p, load_q, v = map(np.ascontiguousarray, (load_p, load_q, v))
    ranges = Enclosure(np.empty_like(v), np.empty_like(v), np.zeros_like(v), v.copy())
    # The voltage across a branch is at most the sum of the voltages at its ends.
    across2 = (np.sqrt(v[1]) + np.sqrt(v[1, nodes["parent"]])) ** 2
    ranges.i2[1] = np.minimum(max_i2, across2 / (nodes["r"] ** 2 + nodes["x"] ** 2 + 1e-30))
    return ranges if _narrow(nodes, roots, load_p, load_q, *ranges) else None


@kernel
def _scaled(factor: float, ranges: Floats, k: int, end: int) -> float:
    """The lower (``end`` 0) or upper (1) end of ``factor`` times a range."""
    return times(factor, ranges[0, k], ranges[1, k])[end]


@kernel
def _narrow(
    nodes: np.ndarray,
    roots: int,
    load_p: Floats,
    load_q: Floats,
    p: Floats,
    q: Floats,
    i2: Floats,
    v: Floats,
) -> bool:
    for _ in range(_SWEEPS):
        for k in range(len(nodes)):
            for end in range(2):
                pad = (2 * end - 1) * _PAD
                p[end, k] = load_p[end, k] + _scaled(nodes[k].g, v, k, end) + pad
                q[end, k] = load_q[end, k] + _scaled(-nodes[k].b, v, k, end) + pad
        for k in range(len(nodes) - 1, roots - 1, -1):
            node = nodes[k]
            p2, q2 = squared(p[0, k], p[1, k]), squared(q[0, k], q[1, k])
            i2[0, k] = max(i2[0, k], (p2[0] + q2[0]) / v[1, k])
            i2[1, k] = min(i2[1, k], (p2[1] + q2[1]) / v[0, k])
            if i2[0, k] > i2[1, k]:
                return False
            for end in range(2):
                p[end, node.parent] += p[end, k] + _scaled(node.r, i2, k, end)
                q[end, node.parent] += q[end, k] + _scaled(node.x, i2, k, end)
        for k in range(roots, len(nodes)):
            node = nodes[k]
            for end in range(2):
                new = v[end, node.parent] + _scaled(-(node.r**2) - node.x**2, i2, k, end)
                new += _scaled(-2 * node.r, p, k, end) + _scaled(-2 * node.x, q, k, end)
                v[end, k] = min(v[1, k], new + _PAD) if end else max(v[0, k], new - _PAD)
            if v[0, k] > v[1, k]:
                return False
    return True


@kernel
def _add(table: Floats, row: int, interval: tuple[float, float]) -> None:
    table[row, 0] += interval[0]
    table[row, 1] += interval[1]


@kernel
def _sweep(nodes: np.ndarray, roots: int, net: Floats, v: Floats, work: Floats) -> None:
    """The engine's sweep, on intervals. ``work`` gets ``S - N`` and then the new ``v``."""
    p, q, drop = work[0], work[1], work[2]
    work.fill(0.0)
    for k in range(len(nodes) - 1, roots - 1, -1):
        node = nodes[k]
        _add(p, k, times(node.g, v[k, 0], v[k, 1]))
        _add(q, k, times(-node.b, v[k, 0], v[k, 1]))
        p_low, p_high = net[k, 0] + p[k, 0], net[k, 1] + p[k, 1]
        q_low, q_high = net[k, 2] + q[k, 0], net[k, 2] + q[k, 1]
        p2, q2 = squared(p_low, p_high), squared(q_low, q_high)
        low = min((p2[0] + q2[0]) / v[k, 1], _MOST_I2)
        high = min((p2[1] + q2[1]) / v[k, 0], _MOST_I2)
        _add(drop, k, times(2 * node.r, p_low, p_high))
        _add(drop, k, times(2 * node.x, q_low, q_high))
        _add(drop, k, times(node.r**2 + node.x**2, low, high))
        _add(p, node.parent, (p[k, 0], p[k, 1]))
        _add(q, node.parent, (q[k, 0], q[k, 1]))
        _add(p, node.parent, times(node.r, low, high))
        _add(q, node.parent, times(node.x, low, high))
    new = drop  # Each drop is used once, just before its place is taken.
    for k in range(len(nodes)):
        low = high = nodes[k].v_source
        if k >= roots:
            low, high = new[nodes[k].parent, 0] - drop[k, 1], new[nodes[k].parent, 1] - drop[k, 0]
        new[k, 0], new[k, 1] = max(low, LEAST_V), max(high, LEAST_V)


@kernel
def inflate(nodes: np.ndarray, roots: int, base: Floats, span: Floats, boxes: Floats) -> bool:
    """Widen the flat start until a sweep stays inside. Then every later sweep does too.

    ``base`` is the active and reactive load behind each branch, ``(2, row, hour)``, and ``span``
    the least and most that devices add to it, ``(row, 2, hour)``. ``boxes`` gets the ranges of
    ``v``, and of ``P`` and ``Q`` less the devices. False if no such ranges were found.
    """
    net, v = np.empty((len(nodes), 3)), np.empty((len(nodes), 2))
    work = np.empty((3, len(nodes), 2))
    for hour in range(span.shape[2]):
        for k in range(len(nodes)):
            v[k, 0] = v[k, 1] = nodes[k].v_source
            net[k, 0] = base[0, k, hour] + span[k, 0, hour]
            net[k, 1] = base[0, k, hour] + span[k, 1, hour]
            net[k, 2] = base[1, k, hour]
        inside = False
        for attempt in range(_MOST_SWEEPS):
            _sweep(nodes, roots, net, v, work)
            inside, widen = True, _WIDEN * 1.2**attempt
            for k in range(len(nodes)):
                if not work[2, k, 0] >= v[k, 0]:
                    inside, v[k, 0] = False, max(work[2, k, 0] - widen, LEAST_V)
                if not work[2, k, 1] <= v[k, 1]:
                    inside, v[k, 1] = False, work[2, k, 1] + widen
            if inside:
                break
        if not inside:
            return False
        for _ in range(3):  # A solution is its own sweep, so it lies in each image of the box.
            for k in range(len(nodes)):
                v[k, 0], v[k, 1] = work[2, k, 0], work[2, k, 1]
            _sweep(nodes, roots, net, v, work)
        for k in range(len(nodes)):
            for end in range(2):
                boxes[0, k, end, hour] = work[2, k, end]
                boxes[1, k, end, hour] = work[0, k, end] + base[0, k, hour]
                boxes[2, k, end, hour] = work[1, k, end] + base[1, k, hour]
    return True
