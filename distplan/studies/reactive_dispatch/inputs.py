"""The devices that can be dispatched, and what each can do in a given state of weather and cars."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Bools, Floats, Ints, frozen
from distplan.grid import Feeder, Label
from distplan.grid.plan import Kind
from distplan.studies.reactive_dispatch.settings import Settings
from distplan.studies.settings import buses_for
from distplan.uncertainty import Sun, latin_hypercube
from distplan.uncertainty.flexibility import Battery, PluggedCars, arrival_share

Source = Literal["wind", "sun", "cars"]

SOURCES: tuple[Source, ...] = ("wind", "sun", "cars")
_KINDS: tuple[Kind, ...] = ("capacitor", "storage", "ev", "wind", "pv")
_RATED = ("storage", "wind", "pv")
_NAMES = {"capacitor": "Capacitor", "storage": "Storage", "ev": "Cars", "wind": "Wind", "pv": "PV"}


@dataclass(frozen=True, eq=False)
class State:
    """What is given, for each device along the last axis. Any axis before it is the scenario.

    Attributes:
        generation_kw: Active output that cannot be controlled.
        lower: The least that the device's control can inject, in kW or kvar.
        upper: The most.
    """

    generation_kw: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, kw_only=True)
class Controls:
    """How much of what the devices can do is open to the operator. By default it is all.

    Attributes:
        giving_only: No device may take power, so every range starts at zero.
        reactive_batteries: Storage and cars inject kvar in place of kW, within the same limits.
        generator_share: The share of each generator's reactive range that may be used.
        car_share: Likewise for the range of each car park.
    """

    giving_only: bool = False
    reactive_batteries: bool = False
    generator_share: float = 1.0
    car_share: float = 1.0


class Devices:
    """One control for each device, in the order capacitors, storage, cars, turbines, PV plants.

    Storage and cars inject kW, which is negative while they charge. The others inject kvar.
    """

    def __init__(self, feeder: Feeder, settings: Settings, controls: Controls) -> None:
        self._settings = s = settings
        self.controls = controls
        places = [buses_for(feeder, getattr(s, f"{k}_buses"), f"{k}_buses") for k in _KINDS]
        self.at: Ints = frozen(np.concatenate(places))
        self.buses: tuple[Label, ...] = tuple(feeder.buses[i] for i in self.at)
        self.kinds = tuple(kind for kind, at in zip(_KINDS, places, strict=True) for _ in at)
        batteries = np.isin(self.kinds, ("storage", "ev"))
        self.reactive: Bools = frozen(~batteries | controls.reactive_batteries)
        self.units = tuple("kvar" if reactive else "kW" for reactive in self.reactive)
        self.names = tuple(
            f"{_NAMES[kind]} at bus {bus}" for kind, bus in zip(self.kinds, self.buses, strict=True)
        )
        #: The rating of each. A capacitor has none in kW, and that of the cars varies.
        self.sizes_kw = tuple(
            kw
            for kind, at in zip(_KINDS, places, strict=True)
            for kw in (s.each(f"{kind}_kw", tuple(at)) if kind in _RATED else [0.0] * len(at))
        )
        self.wind = replace(s.wind, location_m_s=s.weibull_location_m_s)
        # The output itself is Beta, as it is when the plant is rated at the peak irradiance.
        self.sun = Sun(alpha=s.sun_alpha, beta=s.sun_beta, peak_w_m2=1000, rated_w_m2=1000)
        self.batteries = _batteries(s)
        self.fleets = _fleets(s)
        cars = [fleet.expected_limits_kw(s.period_h) for fleet in self.fleets]
        #: The state that set-points are chosen for.
        self.planned = self._state(s.wind_output_pu, s.pv_output_pu, cars)

    def sample(self, rng: np.random.Generator, varying: tuple[Source, ...] = SOURCES) -> State:
        """Scenarios in which some sources vary, independently, and the others are as planned.

        All turbines meet the same wind, and all plants the same sun.
        """
        s = self._settings
        speed, irradiance = latin_hypercube([self.wind, self.sun], s.fresh_scenarios, rng).T
        steady = np.ones(s.fresh_scenarios)
        wind = self.wind.output_pu(speed) if "wind" in varying else steady * s.wind_output_pu
        sun = self.sun.output_pu(irradiance) if "sun" in varying else steady * s.pv_output_pu
        cars = [
            fleet.sample_limits_kw(s.period_h, s.fresh_scenarios, rng)
            if "cars" in varying
            else fleet.expected_limits_kw(s.period_h)
            for fleet in self.fleets
        ]
        return self._state(wind, sun, cars)

    def _state(self, wind_pu: ArrayLike, pv_pu: ArrayLike, cars_kw: list[Floats]) -> State:
        s, controls = self._settings, self.controls
        cars_kw = [controls.car_share * limits for limits in cars_kw]
        stores_kw = [battery.limits_kw(s.storage_soc, s.period_h) for battery in self.batteries]
        columns: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            *((0.0, 0.0, kvar) for kvar in s.each("capacitor_kvar", s.capacitor_buses)),
            *((0.0, -take, give) for take, give in stores_kw + cars_kw),
        ]
        for ratings, output_pu in [
            (s.each("wind_kw", s.wind_buses), np.asarray(wind_pu)),
            (s.each("pv_kw", s.pv_buses), np.asarray(pv_pu)),
        ]:
            reach = controls.generator_share * reactive_reach_pu(output_pu, s)
            columns += [(kw * output_pu, -kw * reach, kw * reach) for kw in ratings]
        if controls.giving_only:
            columns = [(generation, 0.0, upper) for generation, _, upper in columns]
        shape = np.shape(wind_pu)
        stacked = (
            np.stack([np.broadcast_to(column, shape) for column in each], axis=-1, dtype=float)
            for each in zip(*columns, strict=True)
        )
        return State(*map(frozen, stacked))


def without_named_generators(feeder: Feeder, settings: Settings) -> Feeder:
    """The feeder less those of its generators that the study dispatches, or they count twice."""
    if not settings.generators_exist:
        return feeder
    kept = {kind: getattr(feeder, f"{kind}_kw").copy() for kind in ("wind", "pv")}
    for kind, kw in kept.items():
        kw[buses_for(feeder, getattr(settings, f"{kind}_buses"), f"{kind}_buses")] = 0.0
    taken_kw = (feeder.wind_kw - kept["wind"]) + (feeder.pv_kw - kept["pv"])
    whole_kw = feeder.wind_kw + feeder.pv_kw + feeder.gen_kw
    taken_kvar = feeder.gen_kvar * taken_kw / np.where(taken_kw, whole_kw, 1.0)
    return feeder.replace(
        p_kw=feeder.p_kw + taken_kw,
        q_kvar=feeder.q_kvar + taken_kvar,
        wind_kw=kept["wind"],
        pv_kw=kept["pv"],
        gen_kvar=feeder.gen_kvar - taken_kvar,
    )


def reactive_reach_pu(output_pu: Floats, settings: Settings) -> Floats:
    """The kvar that a generator can give or take for each kW of its rating."""
    if settings.reactive_capability == "converter":
        return np.sqrt(settings.power_factor**-2 - output_pu**2)
    return output_pu * np.sqrt(settings.power_factor**-2 - 1)


def _batteries(s: Settings) -> tuple[Battery, ...]:
    sizes = s.each("storage_kwh", s.storage_buses), s.each("storage_kw", s.storage_buses)
    return tuple(
        Battery(
            capacity_kwh=kwh,
            rated_kw=kw,
            min_soc=s.storage_min_soc,
            max_soc=s.storage_max_soc,
            efficiency=s.storage_efficiency,
        )
        for kwh, kw in zip(*sizes, strict=True)
    )


def _fleets(s: Settings) -> tuple[PluggedCars, ...]:
    end_h = s.hour + s.period_h
    share = arrival_share(
        end_h - s.ev_window_h, end_h, mean_h=s.arrival_mean_h, sd_h=s.arrival_sd_h
    )
    car = Battery(
        capacity_kwh=s.battery_kwh,
        rated_kw=s.charger_kw,
        min_soc=s.ev_min_soc,
        max_soc=s.ev_max_soc,
    )
    return tuple(
        PluggedCars(
            cars=int(cars),
            plugged_share=share,
            battery=car,
            departure_soc=s.ev_max_soc,
            range_km=s.ev_range_km,
            distance_log_mean=s.distance_log_mean,
            distance_log_sd=s.distance_log_sd,
        )
        for cars in s.each("ev_cars", s.ev_buses)
    )
