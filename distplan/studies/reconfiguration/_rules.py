"""Counting switch operations, and the price and caps that go with them (eq. 20 and 24).

A configuration is a row of open branch positions. A schedule is one such row for each hour.
"""

from dataclasses import dataclass

import numpy as np

from distplan._arrays import Ints


@dataclass(frozen=True)
class SwitchRules:
    """What one operation costs, and what a day allows.

    Attributes:
        cost: Of opening or closing one switch.
        per_switch: The most operations of any one switch.
        per_day: The most operations of all switches together.
        reconfigurations: The most hours that begin with a change, the first hour included.
    """

    cost: float
    per_switch: int
    per_day: int
    reconfigurations: int

    def allows(self, start: Ints, schedule: Ints) -> bool:
        """Whether a schedule that follows the configuration ``start`` keeps every cap."""
        moves = operations(start, schedule)
        return bool(
            moves.sum() <= self.per_day
            and moves.sum(axis=0).max(initial=0) <= self.per_switch
            and moves.any(axis=1).sum() <= self.reconfigurations
        )


def operations(start: Ints, schedule: Ints) -> Ints:
    """1 where a switch moves as an hour begins, as ``(hour, branch position)``."""
    states = np.vstack([start, schedule])
    is_open = np.zeros((len(states), states.max(initial=-1) + 1), dtype=np.int64)
    np.put_along_axis(is_open, states, 1, axis=1)
    return np.abs(np.diff(is_open, axis=0))


def exchanges(open_sets: Ints, other: Ints) -> Ints:
    """How many switches must open to get from ``other`` to each row. As many must close."""
    is_closed = np.ones(max(open_sets.max(initial=0), other.max(initial=0)) + 1, dtype=np.int8)
    is_closed[other] = 0
    return is_closed[open_sets].sum(axis=1, dtype=np.int64)
