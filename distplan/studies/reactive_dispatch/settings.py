"""The settings of the reactive-dispatch study."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from distplan.grid import Label
from distplan.studies.settings import Own, Share, renamed, shared

_Buses = Annotated[tuple[Label, ...], Field(max_length=100)]
_Sizes = tuple[Annotated[float, Field(ge=0, le=1e7)], ...]
_Counts = tuple[Annotated[int, Field(ge=0, le=100_000)], ...]

_SIZES_OF = {
    "wind_buses": ("wind_kw",),
    "pv_buses": ("pv_kw",),
    "capacitor_buses": ("capacitor_kvar",),
    "storage_buses": ("storage_kw", "storage_kwh"),
    "ev_buses": ("ev_cars",),
}
_MAX_CARS_DRAWN = 10**9


class Settings(
    shared.Genetic,
    shared.Validation,
    shared.Weather,
    shared.Arrival,
    shared.Distance,
    shared.Battery,
    shared.PowerFactor,
    shared.Devices,
):
    """Sizes are given one for each bus, or one for all."""

    ALIASES = renamed(
        ev_kw="charger_kw",
        ev_kwh="battery_kwh",
        ev_arrival_mean_h="arrival_mean_h",
        ev_arrival_sd_h="arrival_sd_h",
        scenarios="fresh_scenarios",
    )
    TOPICS: ClassVar = {
        "Limits and objective": "substation_pu min_vm_pu max_vm_pu no_worse reference_vm_pu "
        "loss_weight loss_unit_kw",
        "Generators": "wind_buses wind_kw wind_output_pu pv_buses pv_kw pv_output_pu power_factor "
        "reactive_capability generators_exist",
        "Capacitors": "capacitor_buses capacitor_kvar capacitor_steps",
        "Storage": "storage_buses storage_kw storage_kwh storage_soc storage_min_soc "
        "storage_max_soc storage_efficiency",
        "The cars": "ev_buses ev_cars charger_kw battery_kwh ev_range_km ev_min_soc ev_max_soc "
        "distance_log_mean distance_log_sd arrival_mean_h arrival_sd_h ev_window_h hour period_h",
        "The check in other weather": "weibull_shape weibull_scale_m_s weibull_location_m_s "
        "cut_in_m_s rated_m_s cut_out_m_s sun_alpha sun_beta fresh_scenarios",
        "The paper's genetic algorithm": "code_bits population generations crossover_rate "
        "mutation_rate elites",
    }
    OF_THE_FEEDER = (
        "substation_pu wind_buses wind_kw pv_buses pv_kw capacitor_buses capacitor_kvar "
        "storage_buses storage_kw ev_buses ev_cars"
    )
    SHARED: ClassVar = {
        "substation_pu": 1.05,
        "min_vm_pu": Own(0.95, "Lowest voltage allowed at a load bus.", ge=0.1),
        "max_vm_pu": Own(1.05, "Highest voltage allowed at a load bus."),
        "wind_buses": (3,),
        "pv_buses": (26,),
        "ev_buses": (3, 26),
        "charger_kw": Own(3.0, "Power of a car's charger, which works both ways."),
        "power_factor": Own(0.9, "Lowest power factor of a generator at its rated output.", ge=0.1),
        "battery_kwh": Own(23.0, le=1e4),
        "distance_log_mean": Own(3.2, ge=-10),
        "distance_log_sd": 0.88,
        "arrival_mean_h": 17.6,
        "arrival_sd_h": Own(3.4, gt=0),
        "weibull_shape": 2.32,
        "weibull_scale_m_s": 8.96,
        "cut_in_m_s": 3.0,
        "rated_m_s": 13.0,
        "cut_out_m_s": 20.0,
        "sun_alpha": 0.66,
        "sun_beta": 1.82,
        "fresh_scenarios": Own(
            2000, "Draws of wind, sun and cars on which the plan is checked.", le=100_000
        ),
        "population": 40,
        "generations": 100,
        "crossover_rate": 0.8,
        "mutation_rate": Own(0.1, "Chance that a gene is drawn afresh."),
    }

    reference_vm_pu: float = Field(1.0, ge=0.1, lt=2, description="Deviation is from this voltage.")
    loss_weight: Share = Field(0.5, description="Weight of the loss; the deviation has the rest.")
    loss_unit_kw: float = Field(
        1.0, ge=1e-6, le=1e9, description="The loss enters the objective in units of this many kW."
    )

    wind_kw: _Sizes = Field((850.0,), description="Rating of each turbine.")
    wind_output_pu: Share = Field(1.0, description="Share of its rating that the plan counts on.")
    weibull_location_m_s: float = Field(0.0, ge=0, le=200, description="Least wind speed.")
    pv_kw: _Sizes = Field((500.0,), description="Rating of each PV plant.")
    pv_output_pu: Share = Field(1.0, description="Share of its rating that the plan counts on.")
    reactive_capability: Literal["converter", "power factor"] = Field(
        "converter",
        description="Below rated output, which a generator keeps to: its kVA or its power factor.",
    )

    generators_exist: bool = Field(
        False,
        description="Whether these are the feeder's own turbines and plants, and not further ones.",
    )

    capacitor_buses: _Buses = Field((31,), description="Buses with a switched capacitor.")
    capacitor_kvar: _Sizes = Field((600.0,), description="Greatest output of each capacitor.")
    capacitor_steps: int = Field(31, ge=1, le=65_535, description="Equal steps up to that output.")

    storage_buses: _Buses = Field((3, 26), description="Buses with a battery.")
    storage_kw: _Sizes = Field((80.0,), description="Greatest power of each battery, in or out.")
    storage_kwh: _Sizes = Field((200.0,), description="Capacity of each battery.")
    storage_soc: Share = Field(0.6, description="State of charge as the period starts.")
    storage_min_soc: Share = Field(0.1, description="A battery is not discharged below this.")
    storage_max_soc: Share = Field(0.9, description="A battery is not charged above this.")
    storage_efficiency: float = Field(
        0.9, gt=0, le=1, description="Share of the stored energy that comes out."
    )

    ev_cars: _Counts = Field((500, 400), description="Cars kept at each of ev_buses.")
    ev_range_km: float = Field(150.0, gt=0, description="How far a car goes on a full battery.")
    ev_min_soc: Share = Field(0.2, description="A car is not discharged below this.")
    ev_max_soc: Share = Field(0.9, description="It is charged to this at most, and sets out so.")
    ev_window_h: float = Field(
        1.0, gt=0, le=24, description="Cars count if they arrive this long before the period's end."
    )
    hour: float = Field(15.0, ge=0, le=24, description="Time of day at which the period starts.")
    period_h: float = Field(1.0, ge=0.01, le=24, description="How long the set-points are held.")

    code_bits: int = Field(5, ge=1, le=16, description="Bits for each control but a capacitor.")
    elites: int = Field(1, ge=0, description="Best chromosomes that pass unchanged.")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for buses_key, size_keys in _SIZES_OF.items():
            count = len(getattr(self, buses_key))
            for key in size_keys:
                if count and len(getattr(self, key)) not in (1, count):
                    raise ValueError(
                        f"Setting {key!r} has {len(getattr(self, key))} values and {buses_key!r} "
                        f"has {count}: give one for each bus, or one for all"
                    )
        if not any(getattr(self, key) for key in _SIZES_OF):
            raise ValueError(
                f"There is nothing to dispatch: name a bus in one of {list(_SIZES_OF)}"
            )
        self.require_rising("storage_min_soc", "storage_max_soc")
        self.require_rising("ev_min_soc", "ev_max_soc")
        self.require_rising("elites", "population")
        if sum(self.each("ev_cars", self.ev_buses)) * self.fresh_scenarios > _MAX_CARS_DRAWN:
            raise ValueError(
                f"Settings 'ev_cars' and 'fresh_scenarios' ask for over {_MAX_CARS_DRAWN:,} cars "
                "to be drawn: lower one of them"
            )
        return self

    def each(self, key: str, buses: tuple[Label, ...]) -> tuple[float, ...]:
        """The sizes under ``key``, one for each of ``buses``."""
        sizes = getattr(self, key)
        return sizes if len(sizes) == len(buses) else sizes[:1] * len(buses)
