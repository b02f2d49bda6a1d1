"""Other names for settings, and other ways to state them. All that were released keep working."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import GenericAlias
from typing import Annotated, Any, Literal

from pydantic import Field


def _same(*values: Any) -> tuple[Any, ...]:
    return values


@dataclass(frozen=True)
class Alias:
    """Some names that stand for some settings.

    Attributes:
        names: Each with the type that its value must have.
        keys: The settings that they stand for.
        to_keys: From the values of the names to those of the keys.
        to_names: Back again, as nearly as the names can say it.
        stored: Whether version 1 of a saved result has these names.
    """

    names: Mapping[str, Any]
    keys: tuple[str, ...]
    to_keys: Callable[..., tuple[Any, ...]] = _same
    to_names: Callable[..., tuple[Any, ...]] = _same
    stored: bool = True

    def read(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """What the names hold, given the settings."""
        values = self.to_names(*(settings[key] for key in self.keys))
        return dict(zip(self.names, values, strict=True))

    def write(self, named: Mapping[str, Any]) -> dict[str, Any]:
        """The settings, given what the names hold."""
        values = self.to_keys(*(named[name] for name in self.names))
        return dict(zip(self.keys, values, strict=True))


def renamed(**key_of: str) -> tuple[Alias, ...]:
    """Aliases that differ from their settings only in name."""
    return tuple(Alias({name: Any}, (key,)) for name, key in key_of.items())


def spread(name: str, *keys: str) -> Alias:
    """An alias that lists several settings in one."""
    kind = GenericAlias(tuple, (float,) * len(keys))
    return Alias({name: kind}, keys, tuple, lambda *values: (values,))


def _digits(value: float) -> float:
    """Twelve digits, so that a value comes back from a conversion as it was typed."""
    return float(f"{value:.12g}")


def _band(deviation_pu: float) -> tuple[float, float]:
    deviation_pu = round(deviation_pu, 12)
    return round(1 - deviation_pu, 12), round(1 + deviation_pu, 12)


def _log_normal(mean_km: float, sd_km: float) -> tuple[float, float]:
    log_variance = math.log1p((_digits(sd_km) / _digits(mean_km)) ** 2)
    return math.log(_digits(mean_km)) - log_variance / 2, math.sqrt(log_variance)


def _moments(log_mean: float, log_sd: float) -> tuple[float, float]:
    mean_km = math.exp(log_mean + log_sd**2 / 2)
    return _digits(mean_km), _digits(mean_km * math.sqrt(math.expm1(log_sd**2)))


def _complement(probability: float) -> tuple[float]:
    return (round(1 - probability, 12),)


DEVIATION = Alias(
    {"max_deviation_pu": Annotated[float, Field(gt=0, lt=1)]},
    ("min_vm_pu", "max_vm_pu"),
    _band,
    lambda low, high: (round(max(1 - low, high - 1), 12),),
)
DISTANCE_MOMENTS = Alias(
    {
        "distance_mean_km": Annotated[float, Field(ge=0.01, le=2000)],
        "distance_sd_km": Annotated[float, Field(ge=0, le=2000)],
    },
    ("distance_log_mean", "distance_log_sd"),
    _log_normal,
    _moments,
)
CONFIDENCE = Alias(
    {"confidence": Annotated[float, Field(gt=0, le=1)]}, ("risk",), _complement, _complement
)
CHANCE = Alias(
    {"chance": Literal["per bus", "joint"]},
    ("joint",),
    lambda chance: (chance == "joint",),
    lambda joint: ("joint" if joint else "per bus",),
)
RETURN_TIME = renamed(return_mean_h="arrival_mean_h", return_sd_h="arrival_sd_h")
