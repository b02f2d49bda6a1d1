"""Models of wind, sun, load and cars, and ways to sample them and to reduce the samples."""

from distplan.uncertainty.fleet import Charger, Fleet, Sessions, daily_distance_km, load_curve_kw
from distplan.uncertainty.intervals import probability_interval
from distplan.uncertainty.models import LoadFactor, Sun, Wind
from distplan.uncertainty.reduction import Reduction, reduce_scenarios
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
    "Reduction",
    "Sessions",
    "Sun",
    "Wind",
    "correlated_sample",
    "daily_distance_km",
    "latin_hypercube",
    "load_curve_kw",
    "nataf",
    "probability_interval",
    "random_sample",
    "reduce_scenarios",
    "reorder",
]
