"""The study on a reader's feeder and profile: stations and PV plants that it has room for."""

from distplan.grid import Feeder
from distplan.studies.fitting import FEW, Addition, Fitting, round_down, sized
from distplan.studies.history import History, Recorded
from distplan.studies.pv_ev_siting.inputs import TYPICAL, station_days, stream
from distplan.studies.pv_ev_siting.model import Siting
from distplan.studies.pv_ev_siting.settings import Settings

_SITES, _STEPS_EACH, _OF_THE_ROOM = 12, 2, 0.8
_LEAST_STEP_KW, _STEPS, _DAYS_OF_CARS = 1.0, 400, 365


def fit(fitting: Fitting) -> None:
    _fit_technology(fitting, "station", "stations", "load", 0.3)
    _fit_technology(fitting, "pv", "pv_plants", "generation", 0.5)
    fitting.keep_ratings("rating_factor")
    fitting.example("One hour in a hundred.", voltage_risk=0.01, current_risk=0.01)
    fitting.example("A station in fair demand.", utilisation=0.2)
    if fitting.history is None:
        fitting.example("Households, with the stated load as their peak.", load_profile="H0")
        fitting.set("Enough to tell a risk of 1 %.", fresh_scenarios=20_000)


def _fit_technology(fitting: Fitting, kind: str, counted: str, of: Addition, share: float) -> None:
    wanted_kw = share * fitting.load_kw
    sites = fitting.sites(_SITES, of, wanted_kw / FEW)
    count, room_kw = fitting.share_out(
        of, sites, wanted_kw, _STEPS_EACH * _LEAST_STEP_KW / _OF_THE_ROOM
    )
    step_kw = min(wanted_kw, _OF_THE_ROOM * room_kw) / (count * _STEPS_EACH)
    if room_kw < _STEPS_EACH * _LEAST_STEP_KW:
        name = counted.replace("pv_", "PV ")
        fitting.remarks.append(f"No bus has room for {name}, so there may be no feasible plan.")
    step_kw = round_down(max(step_kw, _LEAST_STEP_KW))
    total_kw = round(count * _STEPS_EACH * step_kw, 6)
    sites = fitting.room(of).safe_sites(sites, count, total_kw, uneven=True)
    fitting.example(
        "Places with load and with room, spread over the lines. Name those that you could use.",
        **{f"{kind}_candidate_buses": fitting.labels(sites)},
    )
    fitting.example("A few, for the study to place.", **{counted: count})
    fitting.example(
        sized(total_kw, share, fitting.load_kw, room_kw), **{f"{kind}_total_kw": total_kw}
    )
    fitting.set(
        "A site may have from half the mean size to twice that.",
        **{f"{kind}_step_kw": step_kw, f"{kind}_sizes": 2 * _STEPS_EACH},
    )


def on_profile(feeder: Feeder, settings: Settings, history: History) -> Recorded[Siting]:
    """Plan on real steps. Stations follow the charging column, or else simulated days."""
    if (use := history.profile.charging_pu) is None:
        use = history.of_the_year(station_days(settings, _DAYS_OF_CARS, stream(settings, TYPICAL)))
    model = Siting(feeder, settings, history.sample(_STEPS, station_pu=use))
    model.recorded = True
    basis = f"{len(model.hours)} steps from {{days}}"
    return history.recorded(model, model.feeder, basis, builds=("pv",), station_pu=use)
