"""The scenarios of the DG-siting study: sampled, crossed with the cars' day, and reduced."""

from enum import IntEnum

import numpy as np

from distplan._arrays import Floats, frozen
from distplan.flow.plans import Scenarios
from distplan.studies.dg_siting.settings import Settings
from distplan.uncertainty import correlated_sample, random_sample, reduce_scenarios
from distplan.uncertainty.reduction import Reduction

# Fresh scenarios take the cars' load from as many simulated days as these limits allow.
_MOST_DAYS, _MOST_SESSIONS = 1000, 1_000_000


class Stream(IntEnum):
    """Each purpose has its own random numbers, so a changed setting leaves the others' alone."""

    WEATHER, CARS, CLUSTERS, SEARCH, DESIGN, CHECK = range(6)

    def of(self, settings: Settings) -> np.random.Generator:
        return np.random.default_rng([settings.seed, self.value])


def scenarios_of(rows: Floats, probability: Floats | None = None) -> Scenarios:
    """States of the feeder (eq. 15), from rows of wind, PV, load and the cars' kW."""
    wind, pv, load, cars = frozen(np.array(rows.T, order="C"))
    return Scenarios(load, wind_pu=wind, pv_pu=pv, cars_kw=cars, probability=probability)


def cars_days_kw(settings: Settings, days: int, rng: np.random.Generator) -> Floats:
    """The fleet's load (eq. 4 to 7), as ``(day, step)``."""
    return settings.fleet(*settings.chargers).load_kw(days, rng, steps=settings.day_steps)


def cars_day_kw(settings: Settings) -> Floats:
    """The fleet's load through one simulated day."""
    return cars_days_kw(settings, 1, Stream.CARS.of(settings))[0]


def weather_and_load(settings: Settings) -> Floats:
    """Correlated wind speed, irradiance and load factor (eq. 8 to 12), as ``(sample, 3)``."""
    rng = Stream.WEATHER.of(settings)
    return correlated_sample(settings.marginals, settings.correlation, settings.samples, rng)


def outputs(settings: Settings, sample: Floats) -> Floats:
    """The same sample with wind and sun turned into output (eq. 1 and 2)."""
    wind, sun, _ = settings.marginals
    speed, irradiance, load = sample.T
    return np.column_stack(
        [wind.output_pu(speed), sun.output_pu(irradiance), settings.load_mean_pu * load]
    )


def crossed(settings: Settings) -> Floats:
    """Every sample with every step of the cars' day, as ``(scenario, 4)``."""
    sample, cars = outputs(settings, weather_and_load(settings)), cars_day_kw(settings)
    return np.column_stack([sample.repeat(len(cars), axis=0), np.tile(cars, len(sample))])


def clustered(settings: Settings) -> Reduction:
    """The crossed scenarios, scaled and clustered (eq. 13 and 14)."""
    return reduce_scenarios(crossed(settings), settings.clusters, Stream.CLUSTERS.of(settings))


def typical(reduction: Reduction) -> Scenarios:
    """The cluster centres, with their probabilities."""
    return scenarios_of(reduction.centres, reduction.probabilities)


def fresh(settings: Settings, count: int, stream: Stream) -> Scenarios:
    """Independent draws from the same model, with no strata and no clustering."""
    rng = stream.of(settings)
    sample = random_sample(settings.marginals, settings.correlation, count, rng)
    steps = rng.integers(settings.day_steps, size=count)
    days = min(_MOST_DAYS, _MOST_SESSIONS // max(settings.cars, 1))
    cars = cars_days_kw(settings, days, rng)
    cars_kw = cars[rng.integers(days, size=count), steps]
    return scenarios_of(np.column_stack([outputs(settings, sample), cars_kw]))
