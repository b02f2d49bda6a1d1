"""Arithmetic on intervals, each given by its low and its high end."""

from distplan._compile import kernel

#: Stands in for a squared voltage of zero, so that the intervals stay finite.
LEAST_V = 1e-12


@kernel
def times(factor: float, low: float, high: float) -> tuple[float, float]:
    return min(factor * low, factor * high), max(factor * low, factor * high)


@kernel
def squared(low: float, high: float) -> tuple[float, float]:
    return max(low, -high, 0.0) ** 2, max(-low, high) ** 2
