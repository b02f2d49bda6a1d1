"""What a study of joint siting can be told."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from distplan.grid import Label
from distplan.studies.settings import StudySettings

_Weight = Annotated[float, Field(gt=0, le=1e6)]


class Settings(StudySettings):
    """Where to build charging stations and PV plants, and how large, for the least loss."""

    method: Literal["best", "paper"] = Field(
        description='"best" bounds the optimum over the tree; "paper" is co-evolution.'
    )

    stations: int = Field(ge=1, le=20, description="How many charging stations, one to a bus.")
    station_total_kw: float = Field(gt=0, le=1e6, description="Their capacity in all.")
    station_step_kw: float = Field(ge=1e-3, le=1e6, description="Each is a multiple of this.")
    station_sizes: int = Field(ge=1, le=30, description="The largest such multiple.")
    station_buses: tuple[Label, ...] = Field(
        description="Buses that may take a station. Empty means all but the substations."
    )
    pv_plants: int = Field(ge=1, le=20, description="How many PV plants, one to a bus.")
    pv_total_kw: float = Field(gt=0, le=1e6, description="Their capacity in all.")
    pv_step_kw: float = Field(ge=1e-3, le=1e6, description="Each is a multiple of this.")
    pv_sizes: int = Field(ge=1, le=30, description="The largest such multiple.")
    pv_buses: tuple[Label, ...] = Field(
        description="Buses that may take a PV plant. Empty means all but the substations."
    )

    max_deviation_pu: float = Field(gt=0, lt=1, description="How far from 1 p.u. a bus may be.")
    voltage_risk: float = Field(gt=0, lt=1, description="Allowed probability of a bus outside it.")
    rating_factor: float = Field(
        gt=0, le=1e3, description="An unrated branch may carry this times its base-load current."
    )
    min_rating_a: float = Field(ge=0, le=1e6, description="But at least this; 0 is as printed.")
    current_risk: float = Field(gt=0, lt=1, description="Allowed probability of an overload.")
    joint: bool = Field(
        description="Whether each risk is for the whole feeder, not for each bus or branch alone."
    )
    substation_raise_pu: float = Field(
        ge=-0.2, le=0.2, description="Added to the voltage that each substation holds."
    )

    load_profile: Literal["H0", "G0", "G1", "G3", "L0"] = Field(
        description="BDEW profile that all loads follow: H0 is households, G0 is commerce."
    )
    load_peak: float = Field(gt=0, le=10, description="The day's peak as a share of base load.")
    utilisation: float = Field(
        gt=0, le=1, description="A station's mean load as a share of its capacity."
    )
    cars: int = Field(ge=1, le=1000, description="Cars a day at the station that is simulated.")
    arrival_mean_h: float = Field(ge=0, le=24, description="Mean of the normal time of arrival.")
    arrival_sd_h: float = Field(ge=0, le=24, description="Its standard deviation.")
    battery_kwh: float = Field(ge=1, le=1000, description="Size of a car's battery.")
    arrival_charge: tuple[float, float] = Field(
        description="Range of the state of charge on arrival, from 0 to 1; uniform."
    )
    departure_charge: float = Field(gt=0, le=1, description="State of charge on leaving.")
    charger_kw: tuple[float, float] = Field(description="Range of the charging power; uniform.")
    station_days: int = Field(ge=1, le=20_000, description="Days simulated before clustering.")
    typical_days: int = Field(ge=1, le=12, description="Clusters of station days, and of PV days.")
    fresh_scenarios: int = Field(
        ge=1000, le=1_000_000, description="Unclustered hours on which a plan is checked."
    )

    population: int = Field(ge=2, le=500, description="Chromosomes in each population.")
    generations: int = Field(ge=0, le=5000, description="Generations bred after the first.")
    crossover_rate: float = Field(ge=0, le=1, description="Chance that two parents are crossed.")
    mutation_rate: float = Field(ge=0, le=1, description="Chance that a child mutates.")
    fitness_scale_kwh: float = Field(gt=0, le=1e12, description="Fitness is this over the loss.")
    penalty_weights: tuple[_Weight, _Weight, _Weight, _Weight] = Field(
        description="Fitness lost for the station total, the PV total, voltage and current."
    )

    @model_validator(mode="after")
    def _check_totals(self) -> Self:
        for kind, counted in ("station", "stations"), ("pv", "pv_plants"):
            count, sizes = getattr(self, counted), getattr(self, f"{kind}_sizes")
            total_kw, step_kw = getattr(self, f"{kind}_total_kw"), getattr(self, f"{kind}_step_kw")
            steps = total_kw / step_kw
            if abs(steps - round(steps)) > 1e-9 or not count <= round(steps) <= count * sizes:
                raise ValueError(
                    f"Setting '{kind}_total_kw' holds {total_kw:g}, which {count} sites cannot "
                    f"add up to. Give a multiple of '{kind}_step_kw' from {count * step_kw:g} to "
                    f"{count * sizes * step_kw:g}, or change '{counted}' or '{kind}_sizes'"
                )
        return self

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        (emptiest, fullest), (slowest, fastest) = self.arrival_charge, self.charger_kw
        if not 0 <= emptiest <= fullest < self.departure_charge:
            raise ValueError(
                "Setting 'arrival_charge' must rise from 0 or more to below 'departure_charge'"
            )
        if not 0.1 <= slowest <= fastest <= 1e4:
            raise ValueError("Setting 'charger_kw' must rise, within 0.1 to 10000")
        return self
