"""Checks on the parameters of a model."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Floats, as_floats
from distplan.errors import InputError


def check_finite(**values: float) -> None:
    for name, value in values.items():
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{name} is {value!r}: give a finite number.")


def check_positive(**values: float) -> None:
    check_finite(**values)
    for name, value in values.items():
        if value <= 0:
            raise InputError(f"{name} is {value}: give a number above zero.")


def check_not_negative(**values: float) -> None:
    check_finite(**values)
    for name, value in values.items():
        if value < 0:
            raise InputError(f"{name} is {value}: give zero or more.")


def check_count(least: int, **values: int) -> None:
    for name, value in values.items():
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} is {value!r}: give a whole number, {least} or more.")


def finite_array(values: ArrayLike, name: str) -> Floats:
    array = as_floats(values, name)
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{name} is NaN or infinite at index {where}: give finite numbers.")
    return array
