"""The study on a reader's feeder and profile: generators in proportion, at prices that pay."""

from distplan.grid import Feeder
from distplan.studies.dg_siting.inputs import Stream, cars_days_kw
from distplan.studies.dg_siting.model import Case
from distplan.studies.dg_siting.settings import Settings
from distplan.studies.fitting import FEW, Fitting, round_down, sized
from distplan.studies.history import HOURS, History, Recorded

_OF_THE_LOAD, _SITES, _UNITS_AT_A_BUS = 1.0, 6, 4
_LEAST_UNIT_KW, _SMALL_TURBINE_KW = 0.1, 100.0
_STEPS, _DAYS_OF_CARS = 200, 28


def fit(fitting: Fitting) -> None:
    wanted_kw = _OF_THE_LOAD * fitting.load_kw
    sites = fitting.sites(_SITES, "generation", wanted_kw / FEW)
    full, room_kw = fitting.share_out("generation", sites, wanted_kw, _LEAST_UNIT_KW)
    units = full * _UNITS_AT_A_BUS
    unit_kw = round_down(max(min(wanted_kw, room_kw) / units, _LEAST_UNIT_KW))
    if room_kw < units * _LEAST_UNIT_KW:
        fitting.remarks.append("At a light load, the feeder has no room for more generation.")
    sites = fitting.room("generation").safe_sites(sites, full, units * unit_kw)

    fitting.keep_ratings("max_current_a")
    fitting.example(
        "Places with load and with room, spread over the lines. Name those with land or roofs.",
        candidate_buses=fitting.labels(sites),
    )
    fitting.set(
        sized(units * unit_kw, _OF_THE_LOAD, fitting.load_kw, room_kw),
        max_total_kw=round(units * unit_kw, 6),
    )
    fitting.set(f"That total in {units} units.", unit_kw=unit_kw, max_units=units)
    fitting.set(
        f"So that the total takes {full} or more sites.",
        max_bus_kw=round(_UNITS_AT_A_BUS * unit_kw, 6),
    )
    fitting.example("One hour in a hundred.", risk=0.01)
    fitting.name_currency()
    fitting.example(
        "Of the order of euros or dollars. Small turbines cost more for each kW.",
        wind_cost_per_kw=5000.0 if unit_kw < _SMALL_TURBINE_KW else 1500.0,
        pv_cost_per_kw=800.0,
        wind_cost_per_kwh=0.02,
        pv_cost_per_kwh=0.01,
        price_per_kwh=0.15,
    )
    fitting.add_cars_if_they_charge("cars")
    fitting.set("Cars are where the people are.", cars_spread="by load")
    fitting.set("The cars' day, hour by hour.", day_steps=HOURS)
    fitting.example("Cars come home in the evening.", arrival_mean_h=17.6, arrival_sd_h=3.4)
    if fitting.history is not None:
        return
    fitting.assume_weather()
    fitting.example("PV reaches its rating in full sun.", peak_w_m2=1000.0, rated_w_m2=1000.0)
    fitting.example("The stated load is taken for the peak.", load_mean_pu=0.6, load_sd=0.2)
    fitting.example(
        "None is known.",
        wind_sun_correlation=0.0,
        wind_load_correlation=0.0,
        sun_load_correlation=0.0,
    )
    fitting.set("Enough to tell a risk of 1 %.", clusters=100, fresh_scenarios=20_000)


def on_profile(feeder: Feeder, settings: Settings, history: History) -> Recorded[Case]:
    """Plan on real steps and not on clusters, which would smooth the extremes away."""
    hourly = settings.replace(day_steps=HOURS)
    cars_kw = history.charging(cars_days_kw(hourly, _DAYS_OF_CARS, Stream.CARS.of(settings)))
    steps = history.sample(_STEPS, cars_kw=cars_kw)
    case = Case(feeder, settings, steps)
    return history.recorded(
        case,
        case.siting.feeder,
        f"{len(steps)} steps from {{days}}",
        builds=("wind", "pv"),
        car_shares=case.siting.car_shares,
        cars_kw=cars_kw,
    )
