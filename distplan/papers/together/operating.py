"""The studies that run what is built. Each takes the plan so far, and returns the next."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

import distplan as dp
from distplan._arrays import Floats, frozen
from distplan.grid import Label
from distplan.papers import chen, long, xie
from distplan.papers.together.common import HOURS
from distplan.papers.together.plan import Plan, home_shares
from distplan.papers.together.summaries import (
    correlations,
    demand_bands,
    loaded,
    rounded,
    weather_settings,
)
from distplan.papers.together.year import Year, mean_day
from distplan.studies import reactive_dispatch, reconfiguration
from distplan.studies.outcome import Optimality, Outcome
from distplan.studies.reactive_dispatch.devices import reactive_reach_pu

_CAR_GROUPS = 100
_SAME_WEATHER = 0.95  # The correlation between two generators of a kind, which must be below 1.
_WEAKEST_FIRST: tuple[Optimality, ...] = ("best found", "bounded", "proved")


def switch_for_peak(plan: Plan, year: Year) -> Plan:
    """The classic reconfiguration: the least loss at the standard load, blind to the plan."""
    best = dp.reconfigure(year.common.feeder)
    return plan.replace(schedule=(tuple(best.open_branches),) * 24, optimality=best.optimality)


def switch(plan: Plan, year: Year, *, switch_price: float | None = None) -> Plan:
    """Xie: the cheapest schedule for one sampled day, which every day of the year then follows.

    An operation of a switch costs ``switch_price`` yuan; by default, what the paper prints.
    """
    c, turbine, day = year.common, long.PAPER.settings, mean_day(year.load_pu)

    def units(ratings: Mapping[Label, float]) -> tuple[Label, ...]:
        return tuple(bus for bus, kw in ratings.items() for _ in range(round(kw / c.unit_kw)))

    midpoints = (np.arange(_CAR_GROUPS) + 0.5) / _CAR_GROUPS
    homes = np.searchsorted(home_shares(c.feeder).cumsum(), midpoints)
    settings = xie.PAPER.settings.replace(
        wind_buses=units(plan.wind_kw),
        wind_kw=c.unit_kw,
        cut_in_m_s=turbine.cut_in_m_s,
        rated_m_s=turbine.rated_m_s,
        cut_out_m_s=turbine.cut_out_m_s,
        pv_buses=units(plan.pv_kw),
        pv_area_m2=c.unit_kw / xie.PAPER.settings.pv_efficiency,
        power_factor=1.0,
        load_profile=tuple(map(rounded, day / day.mean())),
        load_sd=rounded((year.load_pu / np.tile(day, 365)).std()),
        # The daily curves already tie load to wind and sun.
        correlations=(correlations(year)[0], 0.0, 0.0),
        like_correlation=_SAME_WEATHER,
        ev_buses=tuple(c.feeder.buses[at] for at in homes),
        cars=round(c.fleets(c.cars)[0].cars / _CAR_GROUPS),
        distance_log_mean=c.distance_log_mean,
        distance_log_sd=c.distance_log_sd,
        return_mean_h=c.home_h[0],
        return_sd_h=c.home_h[1],
        kwh_per_100km=c.kwh_per_100km,
        charger_kw=c.home_kw,
        efficiency=c.efficiency,
        min_vm_pu=c.min_vm_pu,
        max_vm_pu=c.max_vm_pu,
        initial_share=1.0,
        max_rounds=1,
        **weather_settings(year),
    )
    if switch_price is not None:
        settings = settings.replace(switch_price=switch_price)
    public_kw = year.usual_charging_kw[1].mean()
    feeder = loaded(plan.network(c.feeder, 0), plan, day.mean(), public_kw=public_kw)
    outcome = reconfiguration.run(feeder, settings)
    schedule = tuple(
        tuple(period["open_branches"])
        for period in outcome.plan["periods"]
        for _ in range(int(period["from"][:2]), int(period["to"][:2]))
    )
    return plan.replace(schedule=schedule, optimality=outcome.optimality)


def dispatch(plan: Plan, year: Year, *, bands: int = 0) -> Plan:
    """Chen: the converters' reactive power.

    With no ``bands``, it is set for the planning hour and held all year. Otherwise it is set for
    the mean state of each band of net demand, and used in that band's hours. Either way, a
    converter gives only as much as its active power leaves room for.
    """
    hour = year.planning_hour
    if bands:
        hours = demand_bands(plan, year, bands)
        outcomes = [_set_points(plan, year, band, band) for band in hours]
    else:
        hours = [np.arange(HOURS)]
        outcomes = [_set_points(plan, year, np.array([hour]), np.arange(hour % 24, HOURS, 24))]

    converter = chen.PAPER.settings.replace(power_factor=year.common.power_factor)
    kinds = {"wind": (plan.wind_kw, year.wind_pu), "pv": (plan.pv_kw, year.pv_pu)}
    kvar: dict[Label, Floats] = defaultdict(lambda: np.zeros(HOURS))
    for band, outcome in zip(hours, outcomes, strict=True):
        for point in outcome.plan["set_points"]:
            ratings, output_pu = kinds[point["device"]]
            reach = ratings[point["bus"]] * reactive_reach_pu(output_pu[band], converter)
            kvar[point["bus"]][band] += np.clip(point["output"], -reach, reach)
    return plan.replace(
        kvar={bus: frozen(supplied) for bus, supplied in kvar.items()},
        optimality=min((outcome.optimality for outcome in outcomes), key=_WEAKEST_FIRST.index),
    )


def _set_points(plan: Plan, year: Year, demand: np.ndarray, weather: np.ndarray) -> Outcome:
    """For the mean demand of some hours, and the mean weather of some."""
    c = year.common
    settings = chen.PAPER.settings.replace(
        substation_pu=c.substation_pu,
        min_vm_pu=c.min_vm_pu,
        max_vm_pu=c.max_vm_pu,
        wind_buses=tuple(plan.wind_kw),
        wind_kw=tuple(plan.wind_kw.values()),
        wind_output_pu=rounded(year.wind_pu[weather].mean()),
        pv_buses=tuple(plan.pv_kw),
        pv_kw=tuple(plan.pv_kw.values()),
        pv_output_pu=rounded(year.pv_pu[weather].mean()),
        power_factor=c.power_factor,
        capacitor_buses=(),
        storage_buses=(),
        ev_buses=(),
        scenarios=1,  # The year tries the set-points instead.
    )
    network = plan.network(c.feeder, int(np.bincount(demand % 24).argmax()))
    home_kw, public_kw = year.usual_charging_kw[:, demand].mean(axis=1)
    feeder = loaded(network, plan, year.load_pu[demand].mean(), home_kw, public_kw)
    return reactive_dispatch.run(feeder, settings)
