"""Days of charging and of sun, their typical days, and the hours that a plan is judged on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.flow.plans import Scenarios
from distplan.studies.pv_ev_siting.settings import Settings
from distplan.uncertainty import reduce_scenarios
from distplan.uncertainty.fleet import load_curve_kw
from distplan.uncertainty.measured import load_day, pv_days
from distplan.uncertainty.reduction import Reduction

HOURS = 24
#: Each purpose draws from a stream of its own, so no check meets the days that chose its plan.
TYPICAL, SEARCH, DESIGN, CHECK = range(4)

_SESSIONS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class TypicalDays:
    """The load curve, and the clusters of station days and of PV days."""

    load: Floats
    station: Reduction
    pv: Reduction

    def hours(self) -> Scenarios:
        """Every hour of every pair of typical days. Equal states, as at night, are merged."""
        station, pv = self.station, self.pv
        states = np.broadcast_arrays(self.load, station.centres[:, None], pv.centres[None])
        chance = np.outer(station.probabilities, pv.probabilities).repeat(HOURS) / HOURS
        distinct, which = np.unique(np.reshape(states, (3, -1)), axis=1, return_inverse=True)
        load, charging, sun = distinct
        merged = np.bincount(which.ravel(), chance)
        return Scenarios(load, station_pu=charging, pv_pu=sun, probability=merged)


class Draws(NamedTuple):
    """Random hours, each with its day of the weather year and the simulated station's load."""

    hour: Ints
    day: Ints
    station_kw: Floats

    def hours(self, settings: Settings) -> Scenarios:
        """These draws under a load curve and a utilisation, neither of which they depend on."""
        station = _share_of_capacity(settings, self.station_kw)
        load, sun = load_curve(settings)[self.hour], pv_days()[self.day, self.hour]
        return Scenarios(load, station_pu=station, pv_pu=sun)


def stream(settings: Settings, purpose: int, *attempt: int) -> np.random.Generator:
    """The random numbers for one purpose."""
    return np.random.default_rng(
        np.random.SeedSequence(settings.seed, spawn_key=(purpose, *attempt))
    )


def load_curve(settings: Settings) -> Floats:
    """The load in each hour, as a share of the base load."""
    return settings.load_peak * load_day(settings.load_profile)


def station_days(settings: Settings, days: int, rng: np.random.Generator) -> Floats:
    """A station's load on independent days, ``(day, hour)``, as a share of its capacity."""
    curves = [load_curve_kw(*sessions) for sessions in _sessions(settings, days, rng)]
    return _share_of_capacity(settings, np.concatenate(curves))


def typical_days(settings: Settings) -> TypicalDays:
    """Cluster the simulated station days and the recorded PV days, each by K-means."""
    rng = stream(settings, TYPICAL)
    station, pv = (
        reduce_scenarios(days, settings.typical_days, rng, normalise=False, starts=5)
        for days in (station_days(settings, settings.station_days, rng), pv_days())
    )
    return TypicalDays(load_curve(settings), station, pv)


def whole_days(settings: Settings, days: int, rng: np.random.Generator) -> Scenarios:
    """Unclustered days: new station days, beside PV days spread evenly over the year."""
    sun = pv_days()[np.arange(days) * 365 // days]
    load = np.tile(load_curve(settings), days)
    station = station_days(settings, days, rng)
    return Scenarios(load, station_pu=station.ravel(), pv_pu=sun.ravel())


def fresh_draws(settings: Settings, count: int, rng: np.random.Generator) -> Draws:
    """Independent states: each is a random hour of a new station day and of a random PV day."""
    hour, day = rng.integers(HOURS, size=count), rng.integers(365, size=count)
    station_kw, done = np.empty(count), 0
    for start_h, duration_h, power_kw in _sessions(settings, count, rng):
        these = slice(done, done := done + len(start_h))
        begin_h = start_h - hour[these, None]
        charging_h = _in_first_hour(begin_h + duration_h) - _in_first_hour(begin_h)
        station_kw[these] = (power_kw * charging_h).sum(axis=1)
    return Draws(hour, day, station_kw)


def _in_first_hour(time_h: Floats) -> Floats:
    """How much of the time up to ``time_h`` falls in the first hour of a day."""
    days = np.floor(time_h / HOURS)
    return days + np.minimum(time_h - HOURS * days, 1.0)


def _sessions(
    settings: Settings, days: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Start, duration and power of each car's session, ``(day, car)``, some days at a time."""
    at_once = _SESSIONS_AT_ONCE // settings.cars
    for first in range(0, days, at_once):
        size = min(at_once, days - first), settings.cars
        start_h = rng.normal(settings.arrival_mean_h, settings.arrival_sd_h, size)
        missing = settings.departure_charge - rng.uniform(*settings.arrival_charge, size)
        power_kw = rng.uniform(settings.min_charger_kw, settings.max_charger_kw, size)
        yield start_h, missing * settings.battery_kwh / power_kw, power_kw


def _share_of_capacity(settings: Settings, load_kw: Floats) -> Floats:
    """The simulated station is as large as its utilisation implies, and draws no more than that."""
    car_kwh = settings.battery_kwh * (settings.departure_charge - np.mean(settings.arrival_charge))
    capacity_kw = settings.cars * car_kwh / HOURS / settings.utilisation
    return np.clip(load_kw / capacity_kw, 0.0, 1.0)
