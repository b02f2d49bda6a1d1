"""The scenarios of the DG-siting study: sampled, crossed with the cars' day, and reduced."""

import math
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from distplan._arrays import Floats, frozen
from distplan.studies.dg_siting.settings import Settings
from distplan.uncertainty import (
    Charger,
    Fleet,
    Reduction,
    correlated_sample,
    random_sample,
    reduce_scenarios,
)

# Fresh scenarios take the cars' load from as many simulated days as these limits allow.
_MOST_DAYS, _MOST_SESSIONS = 1000, 1_000_000


class Stream(IntEnum):
    """Each purpose has its own random numbers, so a changed setting leaves the others' alone."""

    WEATHER, CARS, CLUSTERS, SEARCH, DESIGN, CHECK = range(6)

    def of(self, settings: Settings) -> np.random.Generator:
        return np.random.default_rng([settings.seed, self.value])


class Scenarios(NamedTuple):
    """States of the feeder (eq. 15). Output is a share of the rating, and load a factor."""

    wind_pu: Floats
    pv_pu: Floats
    load_pu: Floats
    cars_kw: Floats
    probability: Floats

    @classmethod
    def of(cls, rows: Floats, probability: Floats | None = None) -> Self:
        """From ``(scenario, 4)``. The scenarios are equally likely unless told otherwise."""
        weights = np.full(len(rows), 1 / len(rows)) if probability is None else probability
        return cls(*(frozen(np.array(column)) for column in (*rows.T, weights)))

    def part(self, which: slice | np.ndarray) -> Self:
        """Some of the scenarios, each with the probability that it had."""
        return type(self)(*(column[which] for column in self))

    def mean(self, values: Floats) -> float:
        return math.fsum(self.probability * values)


def fleet(settings: Settings) -> Fleet:
    """The cars (eq. 4 to 7), with the log-normal that has the given mean and deviation."""
    log_variance = math.log1p((settings.distance_sd_km / settings.distance_mean_km) ** 2)
    kinds = settings.charger_shares, settings.charger_min_kw, settings.charger_max_kw
    return Fleet(
        cars=settings.cars,
        distance_log_mean=math.log(settings.distance_mean_km) - log_variance / 2,
        distance_log_sd=math.sqrt(log_variance),
        return_mean_h=settings.return_mean_h,
        return_sd_h=settings.return_sd_h,
        kwh_per_100km=settings.kwh_per_100km,
        efficiency=settings.efficiency,
        chargers=tuple(Charger(*kind) for kind in zip(*kinds, strict=True)),
    )


def cars_day_kw(settings: Settings) -> Floats:
    """The fleet's load through one simulated day."""
    return fleet(settings).load_kw(1, Stream.CARS.of(settings), steps=settings.day_steps)[0]


def weather_and_load(settings: Settings) -> Floats:
    """Correlated wind speed, irradiance and load factor (eq. 8 to 12), as ``(sample, 3)``."""
    rng = Stream.WEATHER.of(settings)
    return correlated_sample(settings.marginals, settings.correlation, settings.samples, rng)


def outputs(settings: Settings, sample: Floats) -> Floats:
    """The same sample with wind and sun turned into output (eq. 1 and 2)."""
    wind, sun, _ = settings.marginals
    speed, irradiance, load = sample.T
    return np.column_stack([wind.output_pu(speed), sun.output_pu(irradiance), load])


def crossed(settings: Settings) -> Floats:
    """Every sample with every step of the cars' day, as ``(scenario, 4)``."""
    sample, cars = outputs(settings, weather_and_load(settings)), cars_day_kw(settings)
    return np.column_stack([sample.repeat(len(cars), axis=0), np.tile(cars, len(sample))])


def clustered(settings: Settings) -> Reduction:
    """The crossed scenarios, scaled and clustered (eq. 13 and 14)."""
    return reduce_scenarios(crossed(settings), settings.clusters, Stream.CLUSTERS.of(settings))


def typical(reduction: Reduction) -> Scenarios:
    """The cluster centres, with their probabilities."""
    return Scenarios.of(reduction.centres, reduction.probabilities)


def fresh(settings: Settings, count: int, stream: Stream) -> Scenarios:
    """Independent draws from the same model, with no strata and no clustering."""
    rng = stream.of(settings)
    sample = random_sample(settings.marginals, settings.correlation, count, rng)
    steps = rng.integers(settings.day_steps, size=count)
    days = min(_MOST_DAYS, _MOST_SESSIONS // max(settings.cars, 1))
    cars = fleet(settings).load_kw(days, rng, steps=settings.day_steps)
    cars_kw = cars[rng.integers(days, size=count), steps]
    return Scenarios.of(np.column_stack([outputs(settings, sample), cars_kw]))
