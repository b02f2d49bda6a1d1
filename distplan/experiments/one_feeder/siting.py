"""The three studies that build something. Each takes the plan so far, and gives the next."""

from distplan.experiments.one_feeder.annual_evaluation import Score
from distplan.experiments.one_feeder.summaries import (
    correlations,
    home_charging,
    loaded,
    rounded,
    run,
    weather_settings,
)
from distplan.experiments.one_feeder.year import Year
from distplan.grid import Plan
from distplan.uncertainty.measured import load_day

_NO_LIMIT = 1e6
_TOP_UP = 0.1  # Jiang's cars are described by a battery, and by the share of it that they lack.


def site_stations(plan: Plan, year: Year) -> Score:
    """Cheng: the least stability index in the planning hour, with every charger in use."""
    c, hour = year.common, year.planning_hour
    home_kw = year.usual_charging_kw[0, hour]
    found = run(
        "charger-siting",
        loaded(plan.network(c.feeder, hour), plan, year.load_pu[hour], home_kw),
        c,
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
        **dict.fromkeys(("max_current_a", "max_supply_kva", "max_loss_kw"), _NO_LIMIT),
    )
    return Score(plan.with_sizes(station=found.plan.sizes_kw("station")), year, found.optimality)


def site_generators(plan: Plan, year: Year, *, wind: bool = True) -> Score:
    """Long: the least annual cost, under chance constraints. Without ``wind`` it builds only PV."""
    c = year.common
    network, public_kw = plan.network(c.feeder, year.planning_hour), year.usual_charging_kw[1]
    found = run(
        "dg-siting",
        loaded(network, plan, year.load_pu.mean(), public_kw=public_kw.mean()),
        c,
        candidate_buses=c.generator_buses,
        unit_kw=c.unit_kw,
        max_bus_kw=c.max_bus_kw,
        max_total_kw=c.generation_kw,
        max_current_a=_NO_LIMIT,
        risk=c.risk,
        joint=True,
        price_per_kwh=c.price_per_kwh,
        rated_w_m2=1000.0,
        load_sd=rounded(year.load_pu.std() / year.load_pu.mean()),
        cars=c.fleets(c.cars)[0].cars,
        cars_spread="by load",
        charger_shares=(1.0,),
        charger_min_kw=(c.home_kw,),
        charger_max_kw=(c.home_kw,),
        day_steps=24,
        fresh_scenarios=10_000,
        **({} if wind else {"wind_cost_per_kw": _NO_LIMIT}),
        **home_charging(c) | correlations(year) | weather_settings(year),
    )
    built = plan.with_sizes(wind=found.plan.sizes_kw("wind"), pv=found.plan.sizes_kw("pv"))
    return Score(built, year, found.optimality)


def site_jointly(plan: Plan, year: Year) -> Score:
    """Jiang: the least daily loss, moving the plan's stations and placing the PV at once."""
    c, stations_kw = year.common, list(plan.sizes_kw("station").values())
    home_kw, public_kw = year.usual_charging_kw.mean(axis=1)
    found = run(
        "pv-ev-siting",
        # The study knows no home charging, so that energy follows the load's curve.
        loaded(plan.network(c.feeder, year.planning_hour), plan, year.load_pu.mean(), home_kw),
        c,
        stations=len(stations_kw),
        station_total_kw=sum(stations_kw),
        station_step_kw=stations_kw[0],
        station_sizes=1,
        pv_total_kw=c.generation_kw,
        pv_step_kw=c.unit_kw,
        pv_sizes=int(c.max_bus_kw // c.unit_kw),
        pv_candidate_buses=c.generator_buses,
        voltage_risk=c.risk,
        joint=True,
        min_rating_a=_NO_LIMIT,
        load_peak=rounded(1 / load_day("H0").mean()),
        utilisation=rounded(public_kw / sum(stations_kw)),
        cars=c.fleets(c.cars)[1].cars // len(stations_kw),
        arrival_mean_h=c.station_h[0],
        arrival_sd_h=c.station_h[1],
        battery_kwh=c.daily_kwh / _TOP_UP,
        arrival_charge=(1 - 1.5 * _TOP_UP, 1 - 0.5 * _TOP_UP),
        departure_charge=1.0,
        min_charger_kw=c.charger_kw,
        max_charger_kw=c.charger_kw,
        fresh_scenarios=10_000,
    )
    return Score(Plan(found.plan.devices, plan.schedule), year, found.optimality)
