"""From cars to chargers, stations and cost (eq. 1 to 9, 15, 20 and 23). No grid is involved."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from distplan.studies.charger_siting.settings import Settings
from distplan.uncertainty.fleet import daily_distance_km

_STEPS_PER_KW = 10  # Chargers are rated to a tenth of a kilowatt.


@dataclass(frozen=True)
class Design:
    """Equal stations, wherever they may stand."""

    stations: int
    per_station: int
    charger_kw: float

    @property
    def station_kw(self) -> float:
        return round(self.per_station * self.charger_kw, 9)


def daily_energy_kwh(settings: Settings) -> float:
    """Eq. 1 to 3: what the fleet uses on one sampled day."""
    rng = np.random.default_rng(settings.seed)
    km = daily_distance_km(settings.distance_log_mean, settings.distance_log_sd, settings.cars, rng)
    return float(km.sum()) * settings.kwh_per_100km / 100


def demand_kw(settings: Settings) -> float:
    """The power that all chargers together must exceed (eq. 23)."""
    if settings.demand == "mileage":
        return daily_energy_kwh(settings) / settings.window_h
    return settings.cars * settings.battery_kwh / settings.window_h


def mean_wait_h(arrivals_per_h: float, service_h: float, chargers: int) -> float:
    """Eq. 4 and 5, the M/M/c queue, by Erlang's recursion so that no factorial overflows."""
    offered = arrivals_per_h * service_h
    if offered >= chargers:
        return math.inf
    blocked = 1.0
    for count in range(1, chargers + 1):
        blocked = offered * blocked / (count + offered * blocked)
    waits = blocked / (1 - offered / chargers * (1 - blocked))
    return waits * service_h / (chargers - offered)


def wait_min(settings: Settings, chargers: int, charger_kw: float) -> float:
    """The mean wait in one queue for all chargers, with the charging time of eq. 6."""
    arrivals_per_h = settings.cars * settings.daily_share / settings.window_h
    service_h = settings.battery_kwh / (settings.efficiency * charger_kw)
    return 60 * mean_wait_h(arrivals_per_h, service_h, chargers)


def chargers_needed(settings: Settings, charger_kw: float) -> int:
    """The fewest chargers of this power that keep the wait acceptable."""

    def enough(count: int) -> bool:
        return wait_min(settings, count, charger_kw) < settings.max_wait_min

    # More than the stations can hold is as good as infinitely many.
    most = max(10_000, settings.max_stations * settings.max_per_station + 1)
    return bisect_left(range(most), True, lo=1, key=enough)


def charger_kw_for(settings: Settings, chargers: int) -> float:
    """The least rating at which this many chargers exceed the demand and keep the wait short."""
    above_demand = math.floor(round(demand_kw(settings) / chargers * _STEPS_PER_KW, 9)) + 1
    first = max(above_demand, math.ceil(settings.min_charger_kw * _STEPS_PER_KW))
    ratings = range(first, max(first, math.floor(settings.max_charger_kw * _STEPS_PER_KW) + 1))

    def enough(rating: int) -> bool:
        return wait_min(settings, chargers, rating / _STEPS_PER_KW) < settings.max_wait_min

    return (first + bisect_left(ratings, True, key=enough)) / _STEPS_PER_KW


def station_counts(settings: Settings, chargers: int) -> range:
    """Eq. 7 to 9, within the counts that the settings ask for."""
    fewest = max(settings.min_stations, math.ceil(chargers / settings.max_per_station))
    most = min(settings.max_stations, math.ceil(chargers / settings.min_per_station))
    return range(fewest, most + 1)


def annual_cost(settings: Settings, design: Design) -> float:
    """Eq. 15."""
    kva = design.station_kw / settings.power_factor
    one_station = (
        math.ceil(kva / settings.transformer_kva) * settings.transformer_price
        + design.per_station * settings.charger_price
        + settings.site_price
    )
    return design.stations * one_station * settings.annuity_factor


def designs(settings: Settings) -> list[Design]:
    """Every design that the paper's two loops visit, by station count and then by load."""
    fewest = chargers_needed(settings, settings.max_charger_kw)
    most = chargers_needed(settings, settings.min_charger_kw)
    found = set()
    for chargers in range(fewest, min(most, settings.max_stations * settings.max_per_station) + 1):
        if (kw := charger_kw_for(settings, chargers)) <= settings.max_charger_kw:
            for stations in station_counts(settings, chargers):
                found.add(Design(stations, math.ceil(chargers / stations), kw))
    if not found:  # The fleet is too small or too large for the stations allowed.
        return [_nearest_design(settings)]
    return sorted(found, key=lambda d: (d.stations, d.station_kw, d.per_station))


def designs_by_count(settings: Settings) -> dict[int, list[Design]]:
    """The affordable designs of each station count, lightest first; the cheapest if none is."""
    by_count = {}
    for count, group in groupby(designs(settings), lambda design: design.stations):
        costs = {design: annual_cost(settings, design) for design in group}
        affordable = [design for design, cost in costs.items() if cost <= settings.annual_budget]
        by_count[count] = affordable or [min(costs, key=costs.__getitem__)]
    return by_count


def _nearest_design(settings: Settings) -> Design:
    """The smallest allowed design that serves the fleet, or else the largest."""
    for stations in range(settings.min_stations, settings.max_stations + 1):
        for per_station in range(settings.min_per_station, settings.max_per_station + 1):
            if (kw := charger_kw_for(settings, stations * per_station)) <= settings.max_charger_kw:
                return Design(stations, per_station, kw)
    return Design(settings.max_stations, settings.max_per_station, settings.max_charger_kw)


@lru_cache(maxsize=1024)
def design_ratios(settings: Settings, design: Design) -> dict[str, float]:
    """What a design needs over what it may have, for the limits that hold wherever it stands."""
    wait = wait_min(settings, design.stations * design.per_station, design.charger_kw)
    return {
        "budget": annual_cost(settings, design) / settings.annual_budget,
        "demand": demand_kw(settings) / (design.stations * design.station_kw),
        "wait": min(wait / settings.max_wait_min, 10.0),  # An endless queue must still rank.
    }
