"""All that has been decided so far, and the load that it leaves at each bus."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from distplan._arrays import Floats
from distplan.grid import Feeder, Label
from distplan.papers.together.year import Year
from distplan.studies.outcome import Marker, Optimality


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """A feeder's devices and the way that it is run.

    Attributes:
        stations: The buses of the stations. With none, public charging is spread as the load is.
        station_kw: The capacity of each.
        wind_kw: The rating at each bus that has turbines.
        pv_kw: The rating at each bus that has PV.
        schedule: The open branches in each hour of every day. Empty leaves them as they are.
        kvar: What the converters at a bus supply in each hour of the year.
        optimality: What the study that took the last decision says of it, on its own terms.
    """

    stations: tuple[Label, ...] = ()
    station_kw: float = 0.0
    wind_kw: Mapping[Label, float] = field(default_factory=dict)
    pv_kw: Mapping[Label, float] = field(default_factory=dict)
    schedule: tuple[tuple[Label, ...], ...] = ()
    kvar: Mapping[Label, Floats] = field(default_factory=dict)
    optimality: Optimality | None = None

    def replace(self, **changes: Any) -> Self:
        """A copy with other decisions. No study vouches for it, unless ``optimality`` is given."""
        changes.setdefault("optimality", None)
        return replace(self, **changes)

    def network(self, feeder: Feeder, hour: int) -> Feeder:
        """The feeder as it is switched in this hour of the day, or of the year."""
        return feeder.with_open(self.schedule[hour % 24]) if self.schedule else feeder

    def station_shares(self, feeder: Feeder) -> Floats:
        """The share of all public charging that each bus takes."""
        if not self.stations:
            return home_shares(feeder)
        counts = np.bincount(feeder.bus_index(self.stations), minlength=len(feeder.buses))
        return counts / len(self.stations)

    def generation_kw(self, year: Year) -> Floats:
        """The output of all generators in each hour."""
        return sum(self.wind_kw.values()) * year.wind_pu + sum(self.pv_kw.values()) * year.pv_pu

    def loads(self, year: Year, cars: int, hours: np.ndarray) -> tuple[Floats, Floats]:
        """Net active and reactive load in some hours of the year, as ``(hour, bus)``."""
        feeder = year.common.feeder
        home_kw, public_kw = year.charging_kw(cars)[:, hours]
        load_pu = year.load_pu[hours]
        p_kw = np.outer(load_pu + home_kw / feeder.p_kw.sum(), feeder.p_kw)
        p_kw += np.outer(public_kw, self.station_shares(feeder))
        q_kvar = np.outer(load_pu, feeder.q_kvar)
        for ratings, output_pu in (self.wind_kw, year.wind_pu), (self.pv_kw, year.pv_pu):
            p_kw[:, feeder.bus_index(ratings)] -= np.outer(output_pu[hours], [*ratings.values()])
        for at, supplied in zip(feeder.bus_index(self.kvar), self.kvar.values(), strict=True):
            q_kvar[:, at] -= supplied[hours]
        return p_kw, q_kvar

    @property
    def markers(self) -> list[Marker]:
        return [
            *(Marker(bus, "station") for bus in self.stations),
            *(Marker(bus, "wind", f"{kw:g} kW") for bus, kw in self.wind_kw.items()),
            *(Marker(bus, "pv", f"{kw:g} kW") for bus, kw in self.pv_kw.items()),
        ]


def home_shares(feeder: Feeder) -> Floats:
    """The share of all home charging that each bus takes."""
    return feeder.p_kw / feeder.p_kw.sum()
