"""The studies that run what is built. Each takes the plan so far, and gives the next."""

from dataclasses import replace

import numpy as np

from distplan.experiments.one_feeder.annual_evaluation import Score
from distplan.experiments.one_feeder.common import HOURS
from distplan.experiments.one_feeder.summaries import (
    correlations,
    demand_bands,
    home_charging,
    loaded,
    rounded,
    run,
    weather_settings,
)
from distplan.experiments.one_feeder.year import Year, mean_day
from distplan.flow.plans import load_shares
from distplan.grid import Label, Plan
from distplan.grid.plan import Kind
from distplan.search.solution import Optimality
from distplan.studies import dg_siting, reactive_dispatch, reconfiguration
from distplan.studies.outcome import Outcome
from distplan.studies.reactive_dispatch.inputs import reactive_reach_pu
from distplan.studies.switching import reconfigure

_CAR_GROUPS = 100
_SAME_WEATHER = 0.95  # The correlation between two generators of a kind, which must be below 1.
_WEAKEST_FIRST: tuple[Optimality, ...] = ("best found", "partly proved", "bounded", "proved")


def switch_for_peak(plan: Plan, year: Year) -> Score:
    """The classic reconfiguration: the least loss at the standard load, blind to the plan."""
    best = reconfigure(year.common.feeder)
    return Score(Plan(plan.devices, (best.open_branches,)), year, best.optimality)


def switch(plan: Plan, year: Year, *, switch_price: float | None = None) -> Score:
    """Xie: the cheapest schedule for one sampled day, which every day of the year then follows.

    An operation of a switch costs ``switch_price`` yuan; by default, what the paper prints.
    """
    c, day = year.common, mean_day(year.load_pu)
    usual, turbine = reconfiguration.STUDY.defaults, dg_siting.STUDY.defaults

    def units(kind: Kind) -> list[Label]:
        return [
            bus for bus, kw in plan.sizes_kw(kind).items() for _ in range(round(kw / c.unit_kw))
        ]

    midpoints = (np.arange(_CAR_GROUPS) + 0.5) / _CAR_GROUPS
    homes = np.searchsorted(load_shares(c.feeder).cumsum(), midpoints)
    public_kw = year.usual_charging_kw[1].mean()
    found = run(
        "reconfiguration",
        loaded(plan.network(c.feeder), plan, day.mean(), public_kw=public_kw),
        c,
        wind_buses=units("wind"),
        wind_kw=c.unit_kw,
        cut_in_m_s=turbine.cut_in_m_s,
        rated_m_s=turbine.rated_m_s,
        cut_out_m_s=turbine.cut_out_m_s,
        pv_buses=units("pv"),
        pv_area_m2=c.unit_kw / usual.pv_efficiency,
        power_factor=1.0,
        load_profile=tuple(map(rounded, day / day.mean())),
        load_sd=rounded((year.load_pu / np.tile(day, 365)).std()),
        wind_sun_correlation=correlations(year)["wind_sun_correlation"],
        wind_load_correlation=0.0,  # The daily curves already tie load to wind and sun.
        sun_load_correlation=0.0,
        like_correlation=_SAME_WEATHER,
        ev_buses=tuple(c.feeder.buses[at] for at in homes),
        cars=round(c.fleets(c.cars)[0].cars / _CAR_GROUPS),
        charger_kw=c.home_kw,
        initial_share=1.0,
        max_rounds=1,
        switch_price=usual.switch_price if switch_price is None else switch_price,
        **home_charging(c) | weather_settings(year),
    )
    return Score(Plan(plan.devices, found.plan.schedule), year, found.optimality)


def dispatch(plan: Plan, year: Year, *, bands: int = 0) -> Score:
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

    converter = reactive_dispatch.Settings.checked({"power_factor": year.common.power_factor})
    devices = [device for device in plan.devices if device.kind == "station"]
    for position, generator in enumerate(outcomes[0].plan.devices):
        wanted_kvar = np.empty(HOURS)
        for band, outcome in zip(hours, outcomes, strict=True):
            wanted_kvar[band] = outcome.plan.devices[position].q_kvar
        output_pu = year.wind_pu if generator.kind == "wind" else year.pv_pu
        reach_kvar = generator.size_kw * reactive_reach_pu(output_pu, converter)
        devices.append(replace(generator, q_kvar=tuple(wanted_kvar.clip(-reach_kvar, reach_kvar))))
    weakest = min((outcome.optimality for outcome in outcomes), key=_WEAKEST_FIRST.index)
    return Score(Plan(tuple(devices), plan.schedule), year, weakest)


def _set_points(plan: Plan, year: Year, demand: np.ndarray, weather: np.ndarray) -> Outcome:
    """For the mean demand of some hours, and the mean weather of some."""
    c, wind_kw, pv_kw = year.common, plan.sizes_kw("wind"), plan.sizes_kw("pv")
    network = plan.network(c.feeder, int(np.bincount(demand % 24).argmax()))
    home_kw, public_kw = year.usual_charging_kw[:, demand].mean(axis=1)
    return run(
        "reactive-dispatch",
        loaded(network, plan, year.load_pu[demand].mean(), home_kw, public_kw),
        c,
        wind_buses=tuple(wind_kw),
        wind_kw=tuple(wind_kw.values()),
        wind_output_pu=rounded(year.wind_pu[weather].mean()),
        pv_buses=tuple(pv_kw),
        pv_kw=tuple(pv_kw.values()),
        pv_output_pu=rounded(year.pv_pu[weather].mean()),
        power_factor=c.power_factor,
        capacitor_buses=(),
        storage_buses=(),
        ev_buses=(),
        fresh_scenarios=1,  # The year tries the set-points instead.
    )
