"""The inputs that a paper omits, and the readings that are drawn from their ranges."""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

#: One value for each omitted input, by key.
Reading = dict[str, Any]


@dataclass(frozen=True)
class Range:
    """Any value between two ends, or with ``log`` any ratio. Whole ends give whole values."""

    low: float
    high: float
    log: bool = False

    def at(self, position: float) -> float:
        """The value at a position from 0 to 1, to five digits."""
        whole = isinstance(self.low, int) and isinstance(self.high, int)
        low, high = self.low, self.high + whole
        value = low * (high / low) ** position if self.log else low + position * (high - low)
        return min(int(value), self.high) if whole else float(f"{value:.5g}")


@dataclass(frozen=True)
class Omitted:
    """An input that a paper leaves out, with every value that a fair reader might give it.

    Attributes:
        key: The setting that holds it. With ``changes``, any short name.
        what: What it is, with its unit.
        values: A range, or a tuple of alternatives that are equally likely.
        source: Where those values come from.
        changes: The settings that a value stands for, if it is not one setting's own.
    """

    key: str
    what: str
    values: Range | tuple[Any, ...]
    source: str
    changes: Callable[[Any], Mapping[str, Any]] | None = None

    def at(self, position: float) -> Any:
        """The value at a position from 0 to 1."""
        if isinstance(self.values, Range):
            return self.values.at(position)
        return self.values[min(int(position * len(self.values)), len(self.values) - 1)]

    @property
    def tried(self) -> str:
        """The values, in words."""
        if isinstance(self.values, Range):
            ends = f"{self.values.low:,.10g} to {self.values.high:,.10g}"
            return ends + ", on a log scale" * self.values.log
        words = {True: "yes", False: "no"}
        return "; ".join(words[v] if isinstance(v, bool) else str(v) for v in self.values)


SEED = Omitted("seed", "The random draws", Range(0, 999_999), "No paper gives its seed.")


def positions(inputs: Sequence[Omitted], readings: int) -> np.ndarray:
    """Where each reading lies in each range, as ``(reading, input)``.

    Each input has a random stream of its own. So more readings, or one more input, leave the
    earlier draws as they were.
    """
    streams = (np.random.default_rng(zlib.crc32(each.key.encode())) for each in inputs)
    return np.column_stack([stream.random(readings) for stream in streams])


def reading_at(inputs: Sequence[Omitted], position: Iterable[float]) -> Reading:
    return {each.key: each.at(float(at)) for each, at in zip(inputs, position, strict=True)}


def changes_of(inputs: Iterable[Omitted], reading: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that a reading stands for. Any other key is taken for a setting."""
    compound = {each.key: each.changes for each in inputs if each.changes}
    changes: dict[str, Any] = {}
    for key, value in reading.items():
        changes |= compound[key](value) if key in compound else {key: value}
    return changes
