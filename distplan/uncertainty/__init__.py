"""Models of wind, sun, load and cars, and ways to sample them and to reduce the samples."""

from distplan.uncertainty.fleet import Charger, Fleet
from distplan.uncertainty.intervals import probability_interval
from distplan.uncertainty.measured import load_day, load_year, pv_days, weather_year
from distplan.uncertainty.models import LoadFactor, Sun, Wind
from distplan.uncertainty.reduction import reduce_scenarios
from distplan.uncertainty.sampling import (
    correlated_sample,
    latin_hypercube,
    nataf,
    random_sample,
    reorder,
)

__all__ = [
    "Charger",
    "Fleet",
    "LoadFactor",
    "Sun",
    "Wind",
    "correlated_sample",
    "latin_hypercube",
    "load_day",
    "load_year",
    "nataf",
    "probability_interval",
    "pv_days",
    "random_sample",
    "reduce_scenarios",
    "reorder",
    "weather_year",
]
