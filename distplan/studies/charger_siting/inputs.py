"""From cars to chargers, stations and cost (eq. 1 to 9, 15, 20 and 23). No grid is involved."""

import math
from bisect import bisect_left
from collections.abc import Iterable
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


@lru_cache(maxsize=16)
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
    """The least rating at which this many chargers exceed the demand and keep the wait short.

    It is a whole tenth of a kW, or an end of the range. It is infinite if none is enough.
    """
    low, high = settings.min_charger_kw, settings.max_charger_kw

    def enough(kw: float) -> bool:
        above_demand = round(chargers * kw - demand_kw(settings), 7) > 0
        return above_demand and wait_min(settings, chargers, kw) < settings.max_wait_min

    def rating(step: int) -> float:
        return min(max(step / _STEPS_PER_KW, low), high)

    steps = range(math.floor(low * _STEPS_PER_KW), math.ceil(high * _STEPS_PER_KW) + 1)
    first = bisect_left(steps, True, key=lambda step: enough(rating(step)))
    return rating(steps[first]) if first < len(steps) else math.inf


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
    """Every design that the paper's two loops visit, by station count and then by load.

    As in its Table 1, the rating is chosen before the count is rounded up to equal stations.
    """
    return _in_order(_looped(settings) or all_designs(settings)[:1])


def all_designs(settings: Settings) -> list[Design]:
    """Every allowed number of stations and of chargers at its least rating, and the paper's own.

    If none can serve the fleet, the largest stands in for them.
    """
    found = _looped(settings)
    for stations in range(settings.min_stations, settings.max_stations + 1):
        kw = math.inf
        for per_station in range(settings.min_per_station, settings.max_per_station + 1):
            if kw > settings.min_charger_kw:  # More chargers never need a higher rating.
                kw = charger_kw_for(settings, stations * per_station)
            if kw < math.inf:
                found.add(Design(stations, per_station, kw))
    largest = Design(settings.max_stations, settings.max_per_station, settings.max_charger_kw)
    return _in_order(found or [largest])


def design_for(settings: Settings, stations: int, station_kw: float) -> Design:
    """The chargers that make up stations of this size, and come nearest to keeping the limits."""
    counts = range(settings.min_per_station, settings.max_per_station + 1)
    options = [Design(stations, count, max(station_kw, 1e-6) / count) for count in counts]

    def faults(design: Design) -> tuple[bool, float]:
        excess = sum(max(ratio - 1, 0) for ratio in design_ratios(settings, design).values())
        return not is_rated_within(settings, design), excess

    return min(options, key=faults)


def is_rated_within(settings: Settings, design: Design) -> bool:
    return settings.min_charger_kw <= round(design.charger_kw, 6) <= settings.max_charger_kw


def by_count(settings: Settings, options: Iterable[Design]) -> dict[int, list[Design]]:
    """The affordable designs of each station count, lightest first; the cheapest if none is."""
    grouped = {}
    for count, group in groupby(options, lambda design: design.stations):
        costs = {design: annual_cost(settings, design) for design in group}
        affordable = [design for design, cost in costs.items() if cost <= _budget(settings)]
        grouped[count] = affordable or [min(costs, key=costs.__getitem__)]
    return grouped


def _budget(settings: Settings) -> float:
    return settings.annual_budget or math.inf


def _looped(settings: Settings) -> set[Design]:
    fewest = chargers_needed(settings, settings.max_charger_kw)
    most = chargers_needed(settings, settings.min_charger_kw)
    found = set()
    for chargers in range(fewest, min(most, settings.max_stations * settings.max_per_station) + 1):
        if (kw := charger_kw_for(settings, chargers)) < math.inf:
            for stations in station_counts(settings, chargers):
                # Eq. 8 rounds up, so it admits more stations than these chargers can fill.
                per_station = max(math.ceil(chargers / stations), settings.min_per_station)
                found.add(Design(stations, per_station, kw))
    return found


def _in_order(options: Iterable[Design]) -> list[Design]:
    return sorted(options, key=lambda d: (d.stations, d.station_kw, d.per_station))


@lru_cache(maxsize=1024)
def design_ratios(settings: Settings, design: Design) -> dict[str, float]:
    """What a design needs over what it may have, for the limits that hold wherever it stands."""
    wait = wait_min(settings, design.stations * design.per_station, design.charger_kw)
    return {
        "budget": annual_cost(settings, design) / _budget(settings),
        "demand": demand_kw(settings) / (design.stations * design.station_kw),
        "wait": min(wait / settings.max_wait_min, 10.0),  # An endless queue must still rank.
    }
