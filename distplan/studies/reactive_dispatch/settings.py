"""The keys of a reactive-dispatch study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from distplan.grid import Label
from distplan.studies.settings import StudySettings

_Buses = Annotated[tuple[Label, ...], Field(max_length=100)]
_Sizes = tuple[Annotated[float, Field(ge=0, le=1e7)], ...]
_Counts = tuple[Annotated[int, Field(ge=0, le=100_000)], ...]
_Share = Annotated[float, Field(ge=0, le=1)]
_Speed = Annotated[float, Field(ge=0, le=200)]

_SIZES_OF = {
    "wind_buses": ("wind_kw",),
    "pv_buses": ("pv_kw",),
    "capacitor_buses": ("capacitor_kvar",),
    "storage_buses": ("storage_kw", "storage_kwh"),
    "ev_buses": ("ev_cars",),
}
_RISING = (
    ("min_vm_pu", "max_vm_pu"),
    ("storage_min_soc", "storage_max_soc"),
    ("ev_min_soc", "ev_max_soc"),
    ("cut_in_m_s", "rated_m_s"),
    ("rated_m_s", "cut_out_m_s"),
)
_MAX_CARS_DRAWN = 10**9


class Settings(StudySettings):
    """Set-points for capacitors, storage, cars and generators. Sizes: one a bus, or one for all."""

    method: Literal["best", "paper"] = Field(
        description='"best" proves or bounds the optimum; "paper" runs the genetic algorithm.'
    )

    substation_pu: float = Field(
        ge=0, lt=2, description="Voltage that every substation holds; 0 keeps the feeder's own."
    )
    min_vm_pu: float = Field(ge=0.1, lt=2, description="Lowest voltage allowed at a load bus.")
    max_vm_pu: float = Field(ge=0.1, lt=2, description="Highest voltage allowed at a load bus.")
    reference_vm_pu: float = Field(ge=0.1, lt=2, description="Deviation is measured from this.")
    loss_weight: _Share = Field(description="Weight of the loss; the deviation has the rest.")
    loss_unit_kw: float = Field(
        ge=1e-6, le=1e9, description="The loss enters the objective in units of this many kW."
    )

    wind_buses: _Buses = Field(description="Buses with a wind turbine.")
    wind_kw: _Sizes = Field(description="Rating of each turbine.")
    wind_output_pu: _Share = Field(description="Share of its rating that the plan counts on.")
    pv_buses: _Buses = Field(description="Buses with a PV plant.")
    pv_kw: _Sizes = Field(description="Rating of each plant.")
    pv_output_pu: _Share = Field(description="Share of its rating that the plan counts on.")
    power_factor: float = Field(
        ge=0.1, le=1, description="Lowest power factor of a generator at its rated output."
    )
    reactive_capability: Literal["converter", "power factor"] = Field(
        description="Below rated output, which a generator keeps to: its kVA or its power factor."
    )

    capacitor_buses: _Buses = Field(description="Buses with a switched capacitor.")
    capacitor_kvar: _Sizes = Field(description="Greatest output of each capacitor.")
    capacitor_steps: int = Field(ge=1, le=65_535, description="Equal steps up to that output.")

    storage_buses: _Buses = Field(description="Buses with a battery.")
    storage_kw: _Sizes = Field(description="Greatest power of each battery, in or out.")
    storage_kwh: _Sizes = Field(description="Capacity of each battery.")
    storage_soc: _Share = Field(description="State of charge as the period starts.")
    storage_min_soc: _Share = Field(description="A battery is not discharged below this.")
    storage_max_soc: _Share = Field(description="A battery is not charged above this.")
    storage_efficiency: float = Field(
        gt=0, le=1, description="Share of the stored energy that comes out."
    )

    ev_buses: _Buses = Field(description="Buses where cars plug in.")
    ev_cars: _Counts = Field(description="Cars kept at each of them.")
    ev_kw: float = Field(ge=0, le=1e4, description="Greatest power of a car, in or out.")
    ev_kwh: float = Field(ge=0, le=1e4, description="Capacity of a car's battery.")
    ev_range_km: float = Field(gt=0, description="How far a full battery goes.")
    ev_min_soc: _Share = Field(description="A car is not discharged below this.")
    ev_max_soc: _Share = Field(description="A car is not charged above this, and sets out with it.")
    distance_log_mean: float = Field(
        ge=-10, le=10, description="Mean of the logarithm of a trip's length in km."
    )
    distance_log_sd: float = Field(ge=0, le=10, description="Its standard deviation.")
    ev_arrival_mean_h: float = Field(ge=0, le=24, description="Mean time at which cars plug in.")
    ev_arrival_sd_h: float = Field(gt=0, le=24, description="Its standard deviation.")
    ev_window_h: float = Field(
        gt=0, le=24, description="Cars count if they arrive this long before the period's end."
    )
    hour: float = Field(ge=0, le=24, description="Time of day at which the period starts.")
    period_h: float = Field(ge=0.01, le=24, description="How long the set-points are held.")

    weibull_shape: float = Field(ge=0.1, le=100, description="Weibull shape of the wind speed.")
    weibull_scale_m_s: float = Field(gt=0, le=200, description="Weibull scale.")
    weibull_location_m_s: _Speed = Field(description="Weibull location.")
    cut_in_m_s: _Speed = Field(description="A turbine starts at this speed.")
    rated_m_s: _Speed = Field(description="It reaches its rating at this speed.")
    cut_out_m_s: _Speed = Field(description="It stops at this speed.")
    sun_alpha: float = Field(gt=0, le=1e4, description="First Beta parameter of the PV output.")
    sun_beta: float = Field(gt=0, le=1e4, description="Second Beta parameter.")
    scenarios: int = Field(
        ge=1, le=100_000, description="Draws of wind, sun and cars on which the plan is tried."
    )

    code_bits: int = Field(ge=1, le=16, description="Bits in the code of each other control.")
    population: int = Field(ge=2, le=2_000, description="Chromosomes in a generation.")
    generations: int = Field(ge=0, le=5_000, description="Generations bred.")
    crossover_rate: _Share = Field(description="Chance that a pair of parents is crossed.")
    mutation_rate: _Share = Field(description="Chance that a gene is drawn afresh.")
    elites: int = Field(ge=0, description="Best chromosomes that pass unchanged.")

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
        for low, high in (*_RISING, ("elites", "population")):
            if getattr(self, low) >= getattr(self, high):
                raise ValueError(
                    f"Setting {low!r} is {getattr(self, low):g} and {high!r} is "
                    f"{getattr(self, high):g}: make the first the smaller"
                )
        if sum(self.each("ev_cars", self.ev_buses)) * self.scenarios > _MAX_CARS_DRAWN:
            raise ValueError(
                f"Settings 'ev_cars' and 'scenarios' ask for over {_MAX_CARS_DRAWN:,} cars to be "
                "drawn: lower one of them"
            )
        return self

    def each(self, key: str, buses: tuple[Label, ...]) -> tuple[float, ...]:
        """The sizes under ``key``, one for each of ``buses``."""
        sizes = getattr(self, key)
        return sizes if len(sizes) == len(buses) else sizes[:1] * len(buses)
