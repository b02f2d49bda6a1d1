"""The settings of the joint siting study."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from distplan.grid import Label
from distplan.studies.settings import Alias, Own, aliases, renamed, shared

_Weight = Annotated[float, Field(gt=0, le=1e6)]
_Risk = Annotated[float, Field(gt=0, lt=1)]
_BOTH_RISKS = Alias(
    {"risk": _Risk},
    ("voltage_risk", "current_risk"),
    lambda risk: (risk, risk),
    lambda *risks: (max(risks),),
    stored=False,
)


class Settings(shared.Genetic, shared.ChanceConstraints, shared.Arrival, shared.StationCharging):
    ALIASES = (
        aliases.DEVIATION,
        aliases.spread("charger_kw", "min_charger_kw", "max_charger_kw"),
        *renamed(station_buses="station_candidate_buses", pv_buses="pv_candidate_buses"),
        _BOTH_RISKS,
    )
    TOPICS: ClassVar = {
        "The stations": "stations station_total_kw station_step_kw station_sizes "
        "station_candidate_buses",
        "The PV plants": "pv_plants pv_total_kw pv_step_kw pv_sizes pv_candidate_buses",
        "The feeder's limits": "substation_pu substation_raise_pu min_vm_pu max_vm_pu no_worse "
        "voltage_risk rating_factor min_rating_a current_risk joint",
        "Load and cars": "load_profile load_peak utilisation cars arrival_mean_h arrival_sd_h "
        "battery_kwh arrival_charge departure_charge min_charger_kw max_charger_kw",
        "Scenarios": "station_days typical_days fresh_scenarios",
        "The paper's co-evolution": "population generations crossover_rate mutation_rate "
        "fitness_scale_kwh penalty_weights",
    }
    OF_THE_FEEDER = (
        "station_total_kw station_step_kw pv_total_kw pv_step_kw min_vm_pu max_vm_pu "
        "rating_factor min_rating_a"
    )
    SHARED: ClassVar = {
        "min_vm_pu": 0.9,
        "max_vm_pu": 1.1,
        "cars": Own(120, "Cars a day at the one station that is simulated.", ge=1, le=1000),
        "battery_kwh": Own(50.0, ge=1, le=1000),
        "min_charger_kw": Own(40.0, ge=0.1),
        "max_charger_kw": Own(
            80.0, "Greatest power of a charger. Powers are uniform up to it.", le=1e4
        ),
        "arrival_mean_h": 13.0,
        "arrival_sd_h": 4.0,
        "joint": False,
        "fresh_scenarios": Own(100_000, "New hours, on which the chosen plan is checked.", ge=1000),
        "population": Own(20, le=500),
        "generations": 200,
        "crossover_rate": 0.2,
        "mutation_rate": Own(0.08, "Chance that a child mutates."),
    }

    stations: int = Field(4, ge=1, le=20, description="How many charging stations, one to a bus.")
    station_total_kw: float = Field(8000.0, gt=0, le=1e6, description="Their capacity in all.")
    station_step_kw: float = Field(
        400.0, ge=1e-3, le=1e6, description="Each is a multiple of this."
    )
    station_sizes: int = Field(6, ge=1, le=30, description="The largest such multiple.")
    station_candidate_buses: tuple[Label, ...] = Field(
        (), description="Buses that may take a station. Empty means all but the substations."
    )
    pv_plants: int = Field(4, ge=1, le=20, description="How many PV plants, one to a bus.")
    pv_total_kw: float = Field(5000.0, gt=0, le=1e6, description="Their capacity in all.")
    pv_step_kw: float = Field(500.0, ge=1e-3, le=1e6, description="Each is a multiple of this.")
    pv_sizes: int = Field(6, ge=1, le=30, description="The largest such multiple.")
    pv_candidate_buses: tuple[Label, ...] = Field(
        (), description="Buses that may take a PV plant. Empty means all but the substations."
    )

    voltage_risk: _Risk = Field(0.05, description="Allowed probability of a voltage out of limits.")
    current_risk: _Risk = Field(0.05, description="Allowed probability of an overload.")
    rating_factor: float = Field(
        1.1,
        ge=0,
        le=1e3,
        description="An unrated branch may carry this times its base current; 0 leaves it unrated.",
    )
    min_rating_a: float = Field(
        50.0, ge=0, le=1e6, description="But at least this; 0 is as printed."
    )
    substation_raise_pu: float = Field(
        0.0, ge=-0.2, le=0.2, description="Added to the voltage that each substation holds."
    )

    load_profile: Literal["H0", "G0", "G1", "G3", "L0"] = Field(
        "H0", description="BDEW profile that all loads follow: H0 is households, G0 is commerce."
    )
    load_peak: float = Field(1.0, gt=0, le=10, description="The day's peak, over the base load.")
    utilisation: float = Field(
        0.075, gt=0, le=1, description="A station's mean load as a share of its capacity."
    )
    arrival_charge: tuple[float, float] = Field(
        (0.1, 0.5), description="Range of the state of charge on arrival, from 0 to 1; uniform."
    )
    departure_charge: float = Field(0.9, gt=0, le=1, description="State of charge on leaving.")
    station_days: int = Field(1000, ge=1, le=20_000, description="Days simulated, to be clustered.")
    typical_days: int = Field(5, ge=1, le=12, description="Clusters of station days, and PV days.")

    fitness_scale_kwh: float = Field(
        4000.0, gt=0, le=1e12, description="Fitness is this over the loss."
    )
    penalty_weights: tuple[_Weight, _Weight, _Weight, _Weight] = Field(
        (0.5, 0.4, 0.04, 0.7),
        description="Fitness lost for the station total, the PV total, voltage and current.",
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
        emptiest, fullest = self.arrival_charge
        if not 0 <= emptiest <= fullest < self.departure_charge:
            raise ValueError(
                "Setting 'arrival_charge' must rise from 0 or more to below 'departure_charge'"
            )
        return self
