"""Dividing the day into periods by how much loss reconfiguration saves (Xie et al., eq. 29-33)."""

from dataclasses import dataclass

import numpy as np

from distplan._arrays import Bools, Floats, frozen
from distplan.search.problem import coarse


@dataclass(frozen=True, eq=False)
class Periods:
    """A division of the day, and the steps that led to it. Hours count from 0.

    Attributes:
        saving_kw: The loss that reconfiguration saves in each hour (eq. 29).
        membership: How far each hour belongs to the peak, from 0 to 1 (eq. 32).
        change: The rate of change of the saving into each hour (eq. 33); NaN for the first.
        peak: Whether each hour counts as peak.
        rule_starts: The first hour of each run of peak or of valley hours.
        starts: The same, after merging down to the number of periods allowed.
    """

    saving_kw: Floats
    membership: Floats
    change: Floats
    peak: Bools
    rule_starts: tuple[int, ...]
    starts: tuple[int, ...]


def membership(value: Floats, low: float, high: float) -> Floats:
    """The rising half trapezoid of eq. 31. One minus this is the falling one of eq. 30."""
    if high <= low:
        return np.asarray(value > high, dtype=np.float64)
    return np.clip((value - low) / (high - low), 0.0, 1.0)


def divide_day(saving_kw: Floats, *, most: int, doubt: float, change_limit: float) -> Periods:
    """Split the day where it passes between peak and valley.

    Args:
        saving_kw: The loss that reconfiguration saves in each hour.
        most: The number of periods allowed.
        doubt: An hour whose membership lies this near 0.5 is settled by its rate of change.
        change_limit: Such an hour joins the one before if its rate of change is at most this.
    """
    saving = np.round(saving_kw, 6)  # So that a flat day is flat, and not a day of rounding noise.
    grade = membership(saving, saving.min(), saving.max())
    step = np.diff(saving, prepend=np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.where(step == 0, 0.0, step / saving)
    peak = grade > 0.5
    for hour in range(1, len(saving)):
        if round(abs(grade[hour] - 0.5), 9) <= doubt:
            peak[hour] = peak[hour - 1] == (abs(change[hour]) <= change_limit)
    runs = (0, *(np.flatnonzero(np.diff(peak)) + 1).tolist())
    arrays = frozen(saving), frozen(grade), frozen(change), frozen(peak)
    return Periods(*arrays, runs, _merged(saving, runs, most))


def _merged(saving: Floats, runs: tuple[int, ...], most: int) -> tuple[int, ...]:
    """Join neighbours, each time the pair that adds least to the variance within periods."""
    starts = list(runs)
    while len(starts) > max(most, 1):
        hours = np.diff(starts, append=len(saving))
        mean = np.add.reduceat(saving, starts) / hours
        added = np.diff(mean) ** 2 / (1 / hours[:-1] + 1 / hours[1:])
        del starts[1 + int(np.argmin(coarse(added)))]
    return tuple(starts)
