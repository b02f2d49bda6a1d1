"""How much power batteries and plugged-in cars can give or take during one period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distplan._arrays import Floats, as_floats
from distplan.errors import InputError
from distplan.uncertainty._checks import (
    check_count,
    check_finite,
    check_not_negative,
    check_positive,
)
from distplan.uncertainty.fleet import daily_distance_km

_DAY_H = 24.0
_QUANTILES = 20_000
_CARS_AT_ONCE = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Battery:
    """A store with a power rating and a window for its state of charge.

    ``efficiency`` is the share of the stored energy that comes out. Charging loses nothing.
    """

    capacity_kwh: float
    rated_kw: float
    min_soc: float
    max_soc: float
    efficiency: float = 1.0

    def __post_init__(self) -> None:
        check_not_negative(capacity_kwh=self.capacity_kwh, rated_kw=self.rated_kw)
        if not 0 <= self.min_soc <= self.max_soc <= 1:
            raise InputError(
                f"min_soc is {self.min_soc} and max_soc is {self.max_soc}: "
                "give shares from 0 to 1, the lower one first."
            )
        if not 0 < self.efficiency <= 1:
            raise InputError(f"efficiency is {self.efficiency}: give a share above 0, at most 1.")

    def limits_kw(self, soc: ArrayLike, period_h: float) -> Floats:
        """The most that it can steadily take, and give, for a period: a new first axis of two.

        Below its window it can only charge, and above it only discharge.
        """
        check_positive(period_h=period_h)
        state = as_floats(soc, "soc")
        room = np.array([self.max_soc - state, self.efficiency * (state - self.min_soc)])
        return np.clip(room * self.capacity_kwh / period_h, 0.0, self.rated_kw)

    def soc_after(self, soc: ArrayLike, output_kw: ArrayLike, period_h: float) -> Floats:
        """The state of charge after a period at constant power. Charging is a negative output."""
        check_positive(capacity_kwh=self.capacity_kwh)
        output = as_floats(output_kw, "output_kw")
        drawn_kw = np.where(output > 0, output / self.efficiency, output)
        return as_floats(soc, "soc") - drawn_kw * period_h / self.capacity_kwh


def arrival_share(start_h: float, end_h: float, *, mean_h: float, sd_h: float) -> float:
    """The share of cars that arrive between two times, for a normal time wrapped round the day."""
    check_finite(start_h=start_h, end_h=end_h, mean_h=mean_h)
    check_positive(sd_h=sd_h)
    if end_h < start_h:
        raise InputError(f"start_h is {start_h} and end_h is {end_h}: give the earlier one first.")
    if end_h - start_h >= _DAY_H:
        return 1.0
    days = int(8 * min(sd_h, 10 * _DAY_H) / _DAY_H) + 2
    starts = (start_h - mean_h) % _DAY_H + _DAY_H * np.arange(-days, days + 1)
    return float(
        np.sum(special.ndtr((starts + end_h - start_h) / sd_h) - special.ndtr(starts / sd_h))
    )


@dataclass(frozen=True, kw_only=True)
class PluggedCars:
    """A Poisson number of a fleet's cars, each plugged in with the charge that its trip left.

    Attributes:
        cars: The size of the fleet, which the number plugged in never exceeds.
        plugged_share: The Poisson mean, as a share of the fleet.
        battery: Each car's battery.
        departure_soc: The state of charge before the trip.
        range_km: How far a full battery goes.
        distance_log_mean: Mean of the logarithm of the trip's length in km.
        distance_log_sd: Its standard deviation.
    """

    cars: int
    plugged_share: float
    battery: Battery
    departure_soc: float
    range_km: float
    distance_log_mean: float
    distance_log_sd: float

    def __post_init__(self) -> None:
        check_count(0, cars=self.cars)
        check_positive(range_km=self.range_km)
        check_finite(distance_log_mean=self.distance_log_mean)
        check_not_negative(distance_log_sd=self.distance_log_sd)
        for name in "plugged_share", "departure_soc":
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"{name} is {getattr(self, name)}: give a share from 0 to 1.")

    @property
    def expected_count(self) -> float:
        """The mean of the Poisson count, cut off at the size of the fleet."""
        mean = self.cars * self.plugged_share
        return float(special.pdtrc(np.arange(self.cars), mean).sum())

    def arrival_soc(self, distance_km: ArrayLike) -> Floats:
        """The state of charge that a trip leaves."""
        used = as_floats(distance_km, "distance_km") / self.range_km
        return np.maximum(self.departure_soc - used, 0.0)

    def expected_limits_kw(self, period_h: float) -> Floats:
        """The mean of the most that the cars can take together, and of the most they can give."""
        scores = special.ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        soc = self.arrival_soc(np.exp(self.distance_log_mean + self.distance_log_sd * scores))
        return self.expected_count * self.battery.limits_kw(soc, period_h).mean(axis=1)

    def sample_limits_kw(self, period_h: float, count: int, rng: np.random.Generator) -> Floats:
        """The same two limits in ``count`` independent periods, as ``(2, period)``."""
        check_count(1, count=count)
        plugged = np.minimum(rng.poisson(self.cars * self.plugged_share, count), self.cars)
        at_once = max(1, _CARS_AT_ONCE // max(int(plugged.max()), 1))
        totals = []
        for part in np.split(plugged, range(at_once, count, at_once)):
            trips = daily_distance_km(self.distance_log_mean, self.distance_log_sd, part.sum(), rng)
            period = np.repeat(np.arange(len(part)), part)
            limits = self.battery.limits_kw(self.arrival_soc(trips), period_h)
            totals.append([np.bincount(period, limit, len(part)) for limit in limits])
        return np.concatenate(totals, axis=1, dtype=np.float64)
