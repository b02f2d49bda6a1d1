"""The settings of the DG-siting study."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from distplan.errors import InputError
from distplan.studies.settings import Own, Share, aliases, shared
from distplan.uncertainty import Charger, LoadFactor, Sun, Wind, nataf

_MOST_UNITS_AT_A_BUS = 100
_MOST_SCENARIOS = 500_000

_Powers = tuple[Annotated[float, Field(ge=0.01, le=1e5)], ...]
_DISTANCE = aliases.DISTANCE_MOMENTS.write({"distance_mean_km": 12.94, "distance_sd_km": 3.44})


class Settings(
    shared.Swarm,
    shared.ChanceConstraints,
    shared.HomeCharging,
    shared.WeatherAndLoad,
    shared.PowerFactor,
    shared.Money,
    shared.Investment,
):
    ALIASES = (aliases.CONFIDENCE, aliases.CHANCE, aliases.DISTANCE_MOMENTS, *aliases.RETURN_TIME)
    TOPICS: ClassVar = {
        "What may be built": "candidate_buses unit_kw max_bus_kw max_total_kw max_units "
        "power_factor",
        "The feeder's limits": "substation_pu min_vm_pu max_vm_pu no_worse max_current_a "
        "risk joint",
        "Costs": "wind_cost_per_kw pv_cost_per_kw wind_cost_per_kwh pv_cost_per_kwh price_per_kwh "
        "currency lifetime_years discount_rate",
        "Wind, sun and load": "weibull_shape weibull_scale_m_s cut_in_m_s rated_m_s cut_out_m_s "
        "sun_alpha sun_beta peak_w_m2 rated_w_m2 load_mean_pu load_sd wind_sun_correlation "
        "wind_load_correlation sun_load_correlation",
        "The cars": "cars cars_spread distance_log_mean distance_log_sd arrival_mean_h "
        "arrival_sd_h kwh_per_100km efficiency charger_shares charger_min_kw charger_max_kw",
        "Scenarios": "samples day_steps clusters fresh_scenarios",
        "The paper's swarm": "particles iterations c1 c2",
    }
    OF_THE_FEEDER = (
        "candidate_buses unit_kw max_bus_kw max_total_kw min_vm_pu max_vm_pu max_current_a cars "
        "price_per_kwh currency"
    )
    SHARED: ClassVar = {
        "min_vm_pu": 0.9,
        "max_vm_pu": 1.1,
        "candidate_buses": (7, 11, 15, 18, 29, 32),
        "max_current_a": 1200.0,
        "currency": "USD",
        "power_factor": Own(
            1.0, "Power factor of wind and PV. Below 1 they also give reactive power.", ge=0.5
        ),
        "discount_rate": 0.08,
        "lifetime_years": 20,
        "weibull_shape": Own(2.32, ge=0.5, le=50),
        "weibull_scale_m_s": 8.96,
        "cut_in_m_s": 3.0,
        "rated_m_s": 13.0,
        "cut_out_m_s": 20.0,
        "sun_alpha": Own(0.66, ge=0.05, le=1000),
        "sun_beta": Own(1.82, ge=0.05, le=1000),
        "peak_w_m2": 600.0,
        "load_sd": 0.1,
        "wind_sun_correlation": Own(-0.159, gt=-1, lt=1),
        "wind_load_correlation": Own(-0.188, gt=-1, lt=1),
        "sun_load_correlation": Own(0.245, gt=-1, lt=1),
        "cars": Own(1000, "Electric cars on the whole feeder."),
        "distance_log_mean": Own(
            _DISTANCE["distance_log_mean"],
            "Mean of ln(a car's daily distance in km). To state it in km, replace this and the "
            "next by distance_mean_km and distance_sd_km.",
        ),
        "distance_log_sd": Own(_DISTANCE["distance_log_sd"], le=5),
        "kwh_per_100km": Own(12.5, le=1000),
        "efficiency": Own(0.8, ge=0.01),
        "arrival_mean_h": 47.92 / 4,
        "arrival_sd_h": 5.22 / 4,
        "joint": False,
        "fresh_scenarios": Own(100_000, ge=1000),
        "particles": 50,
        "iterations": Own(500, ge=1),
    }

    risk: float = Field(0.05, ge=0, le=1, description="Allowed probability of a broken limit.")
    unit_kw: float = Field(100.0, ge=0.01, le=1e6, description="Rating of one wind or PV unit.")
    max_bus_kw: float = Field(500.0, gt=0, le=1e8, description="Most wind and PV at one bus.")
    max_total_kw: float = Field(3000.0, ge=0, le=1e9, description="Most on the whole feeder.")
    max_units: int = Field(30, ge=0, le=500, description="Most units on the whole feeder.")
    rated_w_m2: float = Field(500.0, ge=1, description="Irradiance at which PV gives its rating.")
    load_mean_pu: float = Field(1.0, gt=0, le=10, description="Mean load, over the feeder's own.")

    wind_cost_per_kw: float = Field(1500.0, ge=0, le=1e12, description="Price of wind capacity.")
    pv_cost_per_kw: float = Field(1750.0, ge=0, le=1e12, description="Price of PV capacity.")
    wind_cost_per_kwh: float = Field(0.03, ge=0, le=1e9, description="Cost of running wind.")
    pv_cost_per_kwh: float = Field(0.04, ge=0, le=1e9, description="Cost of running PV.")
    price_per_kwh: float = Field(0.05, ge=0, le=1e9, description="Price of energy from the grid.")

    cars_spread: Literal["evenly", "by load"] = Field(
        "evenly", description='Cars are at all buses but substations: "evenly", or "by load".'
    )
    charger_shares: tuple[Share, ...] = Field(
        (0.7, 0.2, 0.1), description="Share of the cars on each kind of charger."
    )
    charger_min_kw: _Powers = Field((1.4, 7.7, 40.0), description="Least power of each kind.")
    charger_max_kw: _Powers = Field((1.9, 25.6, 100.0), description="Greatest power of each kind.")

    samples: int = Field(500, ge=10, description="Latin hypercube samples of wind, sun and load.")
    day_steps: int = Field(96, ge=1, le=1440, description="Steps of the simulated day of car load.")
    clusters: int = Field(45, ge=1, le=200, description="Typical scenarios that K-means keeps.")
    c1: float = Field(2.05, ge=0, le=10, description="Pull towards a particle's own best.")
    c2: float = Field(2.05, ge=0, le=10, description="Pull towards the swarm's best.")

    @property
    def units_at_a_bus(self) -> int:
        return min(int(self.max_bus_kw / self.unit_kw + 1e-9), self.units_in_all)

    @property
    def units_in_all(self) -> int:
        return min(int(self.max_total_kw / self.unit_kw + 1e-9), self.max_units)

    @property
    def marginals(self) -> tuple[Wind, Sun, LoadFactor]:
        sun = Sun(
            alpha=self.sun_alpha,
            beta=self.sun_beta,
            peak_w_m2=self.peak_w_m2,
            rated_w_m2=self.rated_w_m2,
        )
        return self.wind, sun, LoadFactor(sd=self.load_sd)

    @property
    def chargers(self) -> list[Charger]:
        kinds = zip(self.charger_shares, self.charger_min_kw, self.charger_max_kw, strict=True)
        return [Charger(*kind) for kind in kinds]

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        self.require_rising("unit_kw", "max_bus_kw", strictly=False)
        if self.units_at_a_bus > _MOST_UNITS_AT_A_BUS:
            raise ValueError(
                f"Setting 'max_bus_kw' allows over {_MOST_UNITS_AT_A_BUS} units at a bus: "
                "lower it, or raise 'unit_kw'"
            )
        if self.samples * self.day_steps > _MOST_SCENARIOS:
            raise ValueError(
                f"Settings 'samples' and 'day_steps' give over {_MOST_SCENARIOS:,} scenarios "
                "between them: lower one"
            )
        if self.c1 + self.c2 <= 4:
            raise ValueError("Settings 'c1' and 'c2' must add up to more than 4")
        return self

    @model_validator(mode="after")
    def _chargers_agree(self) -> Self:
        if not len(self.charger_shares) == len(self.charger_min_kw) == len(self.charger_max_kw):
            raise ValueError(
                "Settings 'charger_shares', 'charger_min_kw' and 'charger_max_kw' differ in "
                "length: give one value for each kind of charger"
            )
        if abs(sum(self.charger_shares) - 1) > 1e-6:
            raise ValueError("Setting 'charger_shares' must add up to 1")
        if any(a > b for a, b in zip(self.charger_min_kw, self.charger_max_kw, strict=True)):
            raise ValueError("Setting 'charger_min_kw' is above 'charger_max_kw': change one")
        return self

    @model_validator(mode="after")
    def _correlations_can_be_reached(self) -> Self:
        try:
            nataf(self.marginals, self.correlation)
        except InputError as error:
            raise ValueError(
                "Change 'wind_sun_correlation', 'wind_load_correlation' or 'sun_load_correlation' "
                f"(wind, sun and load are variables 1, 2 and 3): {error}"
            ) from None
        return self
