"""The charging load of a fleet of electric cars, by Monte Carlo."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Floats, frozen
from distplan.errors import InputError
from distplan.uncertainty._checks import (
    check_count,
    check_finite,
    check_not_negative,
    check_positive,
    finite_array,
)

_DAY_H = 24.0
_SESSIONS_AT_ONCE = 200_000


def daily_distance_km(
    log_mean: float, log_sd: float, size: int | tuple[int, ...], rng: np.random.Generator
) -> Floats:
    """Log-normal distances. The parameters are those of the logarithm of the distance in km."""
    check_finite(log_mean=log_mean)
    check_not_negative(log_sd=log_sd)
    return rng.lognormal(log_mean, log_sd, size)


def load_curve_kw(
    start_h: ArrayLike, duration_h: ArrayLike, power_kw: ArrayLike, *, steps: int = 24
) -> Floats:
    """The mean power that charging sessions draw in each step of a day.

    The arguments broadcast to ``(..., session)``, and the result is ``(..., step)``. The day
    repeats: what runs past midnight appears that morning, so the curve holds all the energy.
    """
    check_count(1, steps=steps)
    given = {"start_h": start_h, "duration_h": duration_h, "power_kw": power_kw}
    arrays = [np.atleast_1d(finite_array(values, name)) for name, values in given.items()]
    try:
        start, duration, power = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(
            f"start_h, duration_h and power_kw have shapes {shapes}: give one of each a session."
        ) from None
    if (duration < 0).any():
        raise InputError("duration_h holds a negative time: give zero or more.")

    days, width = math.prod(start.shape[:-1]), 3 * steps + 1
    whole_days, rest_h = np.divmod(duration, _DAY_H)
    begin = start % _DAY_H * (steps / _DAY_H)
    row = width * np.arange(days).reshape(*start.shape[:-1], 1)
    changes = np.zeros(days * width)
    # A switch part-way through a step shows partly in that step's mean, and fully from the next.
    for moment, change in (begin, power), (begin + rest_h * (steps / _DAY_H), -power):
        step = np.floor(moment)
        cell, late = (row + step.astype(np.int64)).ravel(), (change * (moment - step)).ravel()
        changes += np.bincount(cell, change.ravel() - late, len(changes))
        changes += np.bincount(cell + 1, late, len(changes))
    curve = changes.reshape(days, width).cumsum(axis=1)[:, :-1].reshape(days, 3, steps).sum(axis=1)
    curve = curve.reshape(*start.shape[:-1], steps)
    rounding = 1e-13 * np.abs(power).sum(axis=-1, keepdims=True)
    curve[np.abs(curve) < rounding] = 0.0
    return curve + (whole_days * power).sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class Charger:
    """A way of charging: the share of cars that use it, and the range their power is uniform in."""

    share: float
    min_kw: float
    max_kw: float

    def __post_init__(self) -> None:
        check_not_negative(share=self.share)
        check_positive(min_kw=self.min_kw, max_kw=self.max_kw)
        if self.min_kw > self.max_kw:
            raise InputError(
                f"A charger runs from {self.min_kw} to {self.max_kw} kW: give the lower one first."
            )


@dataclass(frozen=True, eq=False)
class Sessions:
    """When each car starts to charge, for how long, and at what power from the grid."""

    start_h: Floats
    duration_h: Floats
    power_kw: Floats


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Cars that plug in after their last trip and put back what the day's driving used.

    Attributes:
        cars: How many there are.
        distance_log_mean: Mean of the logarithm of the daily distance in km.
        distance_log_sd: Its standard deviation.
        return_mean_h: Mean of the time of return, which is normal and wraps round the clock.
        return_sd_h: Its standard deviation.
        kwh_per_100km: Energy taken from the battery.
        efficiency: The share of the grid's energy that reaches the battery.
        chargers: The ways of charging, with shares that add up to 1.
        battery_kwh: The most that a car can use in a day.
    """

    cars: int
    distance_log_mean: float
    distance_log_sd: float
    return_mean_h: float
    return_sd_h: float
    kwh_per_100km: float
    efficiency: float
    chargers: tuple[Charger, ...]
    battery_kwh: float = math.inf

    def __post_init__(self) -> None:
        check_count(0, cars=self.cars)
        check_finite(distance_log_mean=self.distance_log_mean, return_mean_h=self.return_mean_h)
        check_not_negative(distance_log_sd=self.distance_log_sd, return_sd_h=self.return_sd_h)
        check_positive(kwh_per_100km=self.kwh_per_100km, efficiency=self.efficiency)
        if self.battery_kwh != math.inf:
            check_positive(battery_kwh=self.battery_kwh)
        if self.efficiency > 1:
            raise InputError(f"efficiency is {self.efficiency}: give a share, at most 1.")
        total = sum(charger.share for charger in self.chargers)
        if abs(total - 1) > 1e-6:
            raise InputError(f"The chargers' shares add up to {total:g}: make them add up to 1.")

    def sessions(self, days: int, rng: np.random.Generator) -> Sessions:
        """One session for each car on each day, as ``(day, car)``."""
        check_count(1, days=days)
        size = days, self.cars
        distance = daily_distance_km(self.distance_log_mean, self.distance_log_sd, size, rng)
        start_h = rng.normal(self.return_mean_h, self.return_sd_h, size) % _DAY_H
        share, low, high = np.array([(c.share, c.min_kw, c.max_kw) for c in self.chargers]).T
        kind = np.searchsorted(share.cumsum()[:-1], rng.random(size), side="right")
        power_kw = low[kind] + (high - low)[kind] * rng.random(size)
        used_kwh = np.minimum(distance * self.kwh_per_100km / 100, self.battery_kwh)
        duration_h = used_kwh / (self.efficiency * power_kw)
        return Sessions(frozen(start_h), frozen(duration_h), frozen(power_kw))

    def load_kw(self, days: int, rng: np.random.Generator, *, steps: int = 24) -> Floats:
        """The whole fleet's load on independent days, as ``(day, step)``."""
        check_count(1, days=days)
        at_once = max(1, _SESSIONS_AT_ONCE // max(self.cars, 1))
        curves = []
        for first in range(0, days, at_once):
            drawn = self.sessions(min(at_once, days - first), rng)
            curves.append(
                load_curve_kw(drawn.start_h, drawn.duration_h, drawn.power_kw, steps=steps)
            )
        return np.concatenate(curves)
