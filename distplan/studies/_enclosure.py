"""The power flow in interval arithmetic: ranges that hold every solution for a box of loads."""

from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats
from distplan._compile import kernel

_SWEEPS = 6
_PAD = 1e-9  # Far above the rounding of any one step, with all quantities near 1.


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
def _times(factor: float, ranges: Floats, k: int, end: int) -> float:
    """The lower (``end`` 0) or upper (1) end of ``factor`` times a range."""
    return factor * ranges[end if factor >= 0 else 1 - end, k]


@kernel
def _least_square(ranges: Floats, k: int) -> float:
    return max(ranges[0, k], -ranges[1, k], 0.0) ** 2


@kernel
def _greatest_square(ranges: Floats, k: int) -> float:
    return max(-ranges[0, k], ranges[1, k]) ** 2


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
                p[end, k] = load_p[end, k] + _times(nodes[k].g, v, k, end) + pad
                q[end, k] = load_q[end, k] + _times(-nodes[k].b, v, k, end) + pad
        for k in range(len(nodes) - 1, roots - 1, -1):
            node = nodes[k]
            i2[0, k] = max(i2[0, k], (_least_square(p, k) + _least_square(q, k)) / v[1, k])
            i2[1, k] = min(i2[1, k], (_greatest_square(p, k) + _greatest_square(q, k)) / v[0, k])
            if i2[0, k] > i2[1, k]:
                return False
            for end in range(2):
                p[end, node.parent] += p[end, k] + _times(node.r, i2, k, end)
                q[end, node.parent] += q[end, k] + _times(node.x, i2, k, end)
        for k in range(roots, len(nodes)):
            node = nodes[k]
            for end in range(2):
                new = v[end, node.parent] + _times(-(node.r**2) - node.x**2, i2, k, end)
                new += _times(-2 * node.r, p, k, end) + _times(-2 * node.x, q, k, end)
                v[end, k] = min(v[1, k], new + _PAD) if end else max(v[0, k], new - _PAD)
            if v[0, k] > v[1, k]:
                return False
    return True
