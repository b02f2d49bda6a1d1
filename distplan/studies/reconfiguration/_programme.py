"""The dynamic programme over periods, on groups of configurations.

A group pays, for a period, the least that any member would, and a move between groups takes the
fewest exchanges that any two members could. The cap per switch is left out. So every real schedule
has an image here that costs no more and keeps the caps; with one member a group, nothing else is
relaxed.

A state is ``[hour, group, reconfigurations, exchanges]``, the last two as used so far. A period
``[first, end]`` holds the hours from ``first`` up to, but not including, ``end``.
"""

from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._compile import kernel


class Counters(NamedTuple):
    """The two running counts. One whose cap cannot bind has one level, and a step of 0."""

    change_levels: int
    change_step: int
    exchange_levels: int
    exchange_step: int


@kernel
def period_costs(cost: Floats, rows: Ints, group: Ints, groups: int) -> Floats:
    """The least cost of any member of each group in each period, as ``[group, first, end]``."""
    hours = cost.shape[1]
    least = np.full((groups, hours + 1, hours + 1), np.inf)
    for k in range(len(rows)):
        hourly, own = cost[rows[k]], least[group[k]]
        for first in range(hours):
            total = 0.0
            for hour in range(first, hours):
                total += hourly[hour]
                own[first, hour + 1] = min(own[first, hour + 1], total)
    return least


@kernel
def cost_to_go(period: Floats, apart: Ints, price: float, counters: Counters) -> Floats:
    """For each state in which a period has just ended, the least cost of the rest of the day."""
    groups, hours = len(period), period.shape[1] - 1
    changes, change_step, levels, exchange_step = counters
    to_go = np.full((hours + 1, groups, changes, levels), np.inf)
    to_go[hours] = 0.0
    for first in range(hours - 1, -1, -1):
        for new in range(groups):
            for r in range(changes - change_step):
                entering = np.full(levels, np.inf)
                for end in range(first + 1, hours + 1):
                    for x in range(levels):
                        rest = period[new, first, end] + to_go[end, new, r + change_step, x]
                        entering[x] = min(entering[x], rest)
                for old in range(groups):
                    paid, used = price * apart[new, old], exchange_step * apart[new, old]
                    for x in range(levels - used):
                        rest = paid + entering[x + used]
                        to_go[first, old, r, x] = min(to_go[first, old, r, x], rest)
    return to_go


@kernel
def cost_around(
    period: Floats, apart: Ints, price: float, counters: Counters, to_go: Floats, home: int
) -> Floats:
    """The least cost of all but the hours of ``[group, first, end]``, switching included."""
    groups, hours = len(period), period.shape[1] - 1
    changes, change_step, levels, exchange_step = counters
    around = np.full(period.shape, np.inf)
    so_far = np.full(to_go.shape, np.inf)
    so_far[0, home, 0, 0] = 0.0
    for first in range(hours):
        for new in range(groups):
            entering = np.full((changes, levels), np.inf)
            if first == 0 and new == home:  # The day may begin with no change.
                entering[0, 0] = 0.0
            for old in range(groups):
                paid, used = price * apart[new, old], exchange_step * apart[new, old]
                for r in range(change_step, changes):
                    for x in range(used, levels):
                        came = so_far[first, old, r - change_step, x - used] + paid
                        entering[r, x] = min(entering[r, x], came)
            for end in range(first + 1, hours + 1):
                for r in range(changes):
                    for x in range(levels):
                        held = entering[r, x] + period[new, first, end]
                        so_far[end, new, r, x] = min(so_far[end, new, r, x], held)
                        rest = entering[r, x] + to_go[end, new, r, x]
                        around[new, first, end] = min(around[new, first, end], rest)
    return around


@kernel
def lower_bounds(cost: Floats, rows: Ints, group: Ints, around: Floats) -> Floats:
    """For each row, a cost that no schedule using it can go below."""
    hours = cost.shape[1]
    bounds = np.empty(len(rows))
    ending = np.empty(hours)
    for k in range(len(rows)):
        hourly, rest = cost[rows[k]], around[group[k]]
        for first in range(hours):
            total, least = 0.0, np.inf
            for hour in range(first, hours):
                total += hourly[hour]
                least = min(least, total + rest[first, hour + 1])
            ending[first] = least
        bounds[k] = ending.min()
    return bounds
