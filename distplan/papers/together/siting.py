"""The three studies that build something. Each takes the plan so far, and returns the next."""

import math

from distplan.papers import cheng, jiang, long
from distplan.papers.together.plan import Plan
from distplan.papers.together.summaries import correlations, loaded, rounded, weather_settings
from distplan.papers.together.year import Year
from distplan.studies import charger_siting, dg_siting, pv_ev_siting
from distplan.uncertainty.measured import load_day

_NO_LIMIT = 1e6
_TOP_UP = 0.1  # Jiang's cars are described by a battery, and by the share of it that they lack.


def site_stations(plan: Plan, year: Year) -> Plan:
    """Cheng: the least stability index in the planning hour, with every charger in use."""
    c, hour = year.common, year.planning_hour
    settings = cheng.PAPER.settings.replace(
        cars=c.fleets(c.cars)[1].cars,
        demand="battery",
        battery_kwh=c.daily_kwh * c.efficiency,
        daily_share=1.0,
        efficiency=c.efficiency,
        min_charger_kw=c.charger_kw,
        max_charger_kw=c.charger_kw,
        min_per_station=1,
        min_stations=c.stations,
        max_stations=c.stations,
        substation_pu=c.substation_pu,
        max_deviation_pu=c.band_pu,
        **dict.fromkeys(("max_current_a", "max_supply_kva", "max_loss_kw"), _NO_LIMIT),
    )
    home_kw = year.usual_charging_kw[0, hour]
    feeder = loaded(plan.network(c.feeder, hour), plan, year.load_pu[hour], home_kw)
    outcome = charger_siting.run(feeder, settings)
    return plan.replace(
        stations=tuple(outcome.plan["buses"]),
        station_kw=outcome.plan["chargers_per_station"] * outcome.plan["charger_kw"],
        optimality=outcome.optimality,
    )


def site_generators(plan: Plan, year: Year, *, wind: bool = True) -> Plan:
    """Long: the least annual cost, under chance constraints. Without ``wind`` it builds only PV."""
    c, printed = year.common, long.PAPER.settings
    wind_sun, wind_load, sun_load = correlations(year)
    settings = printed.replace(
        candidate_buses=c.generator_buses,
        unit_kw=c.unit_kw,
        max_bus_kw=c.max_bus_kw,
        max_total_kw=c.generation_kw,
        min_vm_pu=c.min_vm_pu,
        max_vm_pu=c.max_vm_pu,
        max_current_a=_NO_LIMIT,
        confidence=1 - c.risk,
        chance="joint",
        price_per_kwh=c.price_per_kwh,
        wind_cost_per_kw=printed.wind_cost_per_kw if wind else _NO_LIMIT,
        rated_w_m2=1000.0,
        load_sd=rounded(year.load_pu.std() / year.load_pu.mean()),
        wind_sun_correlation=wind_sun,
        wind_load_correlation=wind_load,
        sun_load_correlation=sun_load,
        cars=c.fleets(c.cars)[0].cars,
        cars_spread="by load",
        distance_mean_km=c.mean_km,
        distance_sd_km=c.mean_km * math.sqrt(math.expm1(c.distance_log_sd**2)),
        return_mean_h=c.home_h[0],
        return_sd_h=c.home_h[1],
        kwh_per_100km=c.kwh_per_100km,
        efficiency=c.efficiency,
        charger_shares=(1.0,),
        charger_min_kw=(c.home_kw,),
        charger_max_kw=(c.home_kw,),
        day_steps=24,
        fresh_scenarios=10_000,
        **weather_settings(year),
    )
    network, public_kw = plan.network(c.feeder, year.planning_hour), year.usual_charging_kw[1]
    feeder = loaded(network, plan, year.load_pu.mean(), public_kw=public_kw.mean())
    outcome = dg_siting.run(feeder, settings)
    built = {
        key: {row["bus"]: row[key] for row in outcome.plan["generators"] if row[key]}
        for key in ("wind_kw", "pv_kw")
    }
    return plan.replace(**built, optimality=outcome.optimality)


def site_jointly(plan: Plan, year: Year) -> Plan:
    """Jiang: the least daily loss, moving the plan's stations and placing the PV at once."""
    c, total_kw = year.common, len(plan.stations) * plan.station_kw
    home_kw, public_kw = year.usual_charging_kw.mean(axis=1)
    settings = jiang.PAPER.settings.replace(
        stations=len(plan.stations),
        station_total_kw=total_kw,
        station_step_kw=plan.station_kw,
        station_sizes=1,
        pv_total_kw=c.generation_kw,
        pv_step_kw=c.unit_kw,
        pv_sizes=int(c.max_bus_kw // c.unit_kw),
        pv_buses=c.generator_buses,
        max_deviation_pu=c.band_pu,
        voltage_risk=c.risk,
        joint=True,
        min_rating_a=_NO_LIMIT,
        load_peak=rounded(1 / load_day("H0").mean()),
        utilisation=rounded(public_kw / total_kw),
        cars=c.fleets(c.cars)[1].cars // len(plan.stations),
        arrival_mean_h=c.station_h[0],
        arrival_sd_h=c.station_h[1],
        battery_kwh=c.daily_kwh / _TOP_UP,
        arrival_charge=(1 - 1.5 * _TOP_UP, 1 - 0.5 * _TOP_UP),
        departure_charge=1.0,
        charger_kw=(c.charger_kw, c.charger_kw),
        fresh_scenarios=10_000,
    )
    # The study knows no home charging, so that energy follows the load's curve.
    feeder = loaded(plan.network(c.feeder, year.planning_hour), plan, year.load_pu.mean(), home_kw)
    outcome = pv_ev_siting.run(feeder, settings)
    sites = outcome.plan["sites"]
    return plan.replace(
        stations=tuple(site["bus"] for site in sites if site["kind"] == "station"),
        wind_kw={},
        pv_kw={site["bus"]: site["capacity_kw"] for site in sites if site["kind"] == "PV"},
        optimality=outcome.optimality,
    )
