"""The study on a reader's feeder and profile: a fleet that it has room for, and where it parks."""

import math
from bisect import bisect_left

import numpy as np

from distplan.flow.plans import plan_feeder
from distplan.grid import Feeder, Plan
from distplan.studies.charger_siting.inputs import demand_kw, wait_min
from distplan.studies.charger_siting.model import Siting
from distplan.studies.charger_siting.settings import Settings
from distplan.studies.fitting import FEW, Fitting, sized
from distplan.studies.history import History, Recorded

_CHARGERS_KW = (3.7, 11.0, 22.0, 50.0, 150.0)
_OF_THE_LOAD, _OF_THE_ROOM = 0.25, 0.8
_SITES, _MOST_PER_STATION = 12, 40


def fit(fitting: Fitting) -> None:
    wanted_kw = max(_OF_THE_LOAD * fitting.load_kw, _CHARGERS_KW[0])
    sites = fitting.sites(_SITES, "load", wanted_kw / FEW)
    stations, room_kw = fitting.share_out("load", sites, wanted_kw, _CHARGERS_KW[0] / _OF_THE_ROOM)
    total_kw = min(wanted_kw, _OF_THE_ROOM * room_kw)
    if room_kw < _CHARGERS_KW[0]:
        fitting.remarks.append("No bus has room for even one slow charger, so no plan is feasible.")
    # A queue stays short only with several chargers, so slow ones go before few.
    kw = max((kw for kw in _CHARGERS_KW if FEW * kw <= total_kw), default=_CHARGERS_KW[0])
    each = int(np.clip(total_kw // (stations * kw), 1, _MOST_PER_STATION))
    sites = fitting.room("load").safe_sites(sites, stations, stations * each * kw)

    fitting.keep_ratings("max_current_a")
    fitting.set("The branches' ratings set the limit.", max_supply_kva=0.0, max_loss_kw=0.0)
    fitting.example("None is known.", annual_budget=0.0)
    if fitting.history is None and (fitting.feeder.pv_kw.any() or fitting.feeder.wind_kw.any()):
        fitting.set("Cars must also charge on a still evening.", generation_pu=0.0)
    fitting.example(
        "Places with load and with room, spread over the lines. Name those with a car park.",
        candidate_buses=fitting.labels(sites),
    )
    fitting.set(
        "A feeder gives no roads, so the rule on spacing is off.",
        branch_km=0.0,
        near_confidence=0.99999,
    )
    fitting.example(
        "A few stations, for the study to place.",
        min_stations=stations,
        max_stations=min(stations + 2, len(sites)),
    )
    fitting.example("A usual rating at this scale.", min_charger_kw=kw, max_charger_kw=kw)
    fitting.example("Enough for the fleet.", min_per_station=1, max_per_station=each + 1)
    fitting.example(
        "Prices of the order of euros or dollars. They only fill the table of station counts.",
        charger_price=float(round(400 * kw, -2)),
        site_price=float(round(100 * kw * each, -2)),
        transformer_price=0.0 if fitting.feeder.kv[sites].max() < 1 else 30_000.0,
    )
    _fit_fleet(fitting, stations * each, kw, room_kw)


def _fit_fleet(fitting: Fitting, chargers: int, kw: float, room_kw: float) -> None:
    """As many cars as these chargers serve."""
    settings = Settings.checked({})

    def too_many(cars: int) -> bool:
        fleet = settings.model_copy(update={"cars": cars})
        too_slow = wait_min(fleet, chargers, kw) >= fleet.max_wait_min
        return too_slow or demand_kw(fleet) >= chargers * kw

    cars = bisect_left(range(1, 100_001), True, key=too_many)
    why = sized(chargers * kw, _OF_THE_LOAD, fitting.load_kw, room_kw)
    fitting.example(f"As many as {chargers} chargers serve. {why}", cars=max(cars, 1))
    if not cars:
        wait = wait_min(settings.replace(cars=1), chargers, kw)
        fitting.set("So few chargers give no shorter wait.", max_wait_min=math.floor(wait) + 1.0)


def on_profile(feeder: Feeder, settings: Settings, history: History) -> Recorded[Siting]:
    """Plan for the step of greatest net load. In the check, stations follow any charging column."""
    peak = history.planning[[history.net_kw[history.planning].argmax()]]
    time, use = history.profile.times[peak[0]], history.profile.charging_pu
    share = settings.generation_pu
    state = history.scenarios(
        peak, own_wind_pu=share * history.wind_pu, own_pv_pu=share * history.pv_pu
    )
    return history.recorded(
        Siting(plan_feeder(feeder, Plan(), state), settings.replace(generation_pu=1.0)),
        settings.rated(feeder),
        "the step of greatest net load in {days}, with every charger in use",
        used=peak,
        state=f"step {time} of the profile, with every charger in use",
        station_pu=np.ones(len(history.profile)) if use is None else use,
    )
