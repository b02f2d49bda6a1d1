"""From a column of sun, wind or charging to shares of a device's size."""

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.io._notes import note
from distplan.io._tables.table import Column, Table
from distplan.io._tables.vocabulary import Unit

# PV passes its rating by up to a fifth at the edge of a cloud.
_LARGEST_SHARE = 1.25
# An idle inverter or turbine draws a little, but less than this share of its size.
_STANDBY_SHARE = 0.05


def as_shares(
    table: Table, column: Column, values: Floats, order: Ints, hours: Floats, unit: Unit | None
) -> Floats:
    """A column's values in order of time. ``unit`` holds if it names none and is no share."""
    if unit and column.dimension is None and values.max() > _LARGEST_SHARE:
        column = column.in_unit(unit)
    values = values[order] / (hours if column.dimension == "kwh" else 1)
    is_share = column.dimension in (None, "factor")
    is_share &= values.max() * column.scale <= _LARGEST_SHARE
    size = 1 / column.scale if is_share else max(values.max(), 0.0)
    for at in order[values < -_STANDBY_SHARE * size].tolist():
        what = "what cars draw" if column.field == "charging" else "the output"
        table.refuse_cell(column, at, f"is negative: give {what} as a positive number")
    if below := np.count_nonzero(values < 0):
        note(f"Column {column.name} is just below 0 in {below} of its steps, which count as 0.")
    if size and not is_share:
        note(
            f"Column {column.name} was divided by its largest value, {size:g}, to give shares of "
            "a device's size."
        )
    return np.maximum(values, 0.0) / (size or 1.0)
