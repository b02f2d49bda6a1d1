"""The settings of the DG-siting study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from distplan.errors import InputError
from distplan.studies.settings import StudySettings
from distplan.uncertainty import LoadFactor, Sun, Wind, nataf

_MOST_UNITS_AT_A_BUS = 100
_MOST_SCENARIOS = 500_000

_Share = Annotated[float, Field(ge=0, le=1)]
_Power = Annotated[float, Field(ge=0.01, le=1e5)]


class Settings(StudySettings):
    method: Literal["best", "paper"] = Field(
        description='"best" goes in cost order, or searches if too large; "paper" is the swarm.'
    )

    candidate_buses: tuple[int | str, ...] = Field(
        description="Where generators may stand. Empty means any served bus but a substation."
    )
    unit_kw: float = Field(ge=0.01, le=1e6, description="Rating of one wind or PV unit.")
    max_bus_kw: float = Field(gt=0, le=1e8, description="Most wind and PV together at one bus.")
    max_total_kw: float = Field(ge=0, le=1e9, description="Most wind and PV on the whole feeder.")
    max_units: int = Field(ge=0, le=500, description="Most units on the whole feeder.")

    min_vm_pu: float = Field(gt=0, lt=2, description="Lower voltage limit.")
    max_vm_pu: float = Field(gt=0, lt=2, description="Upper voltage limit.")
    max_current_a: float = Field(ge=0.01, description="Rating of a branch that lacks its own.")
    confidence: float = Field(gt=0, le=1, description="Least probability that a limit holds.")
    chance: Literal["per bus", "joint"] = Field(
        description='That is "per bus" and per branch, or "joint": for all limits at once.'
    )

    wind_cost_per_kw: float = Field(ge=0, le=1e12, description="Price of wind capacity.")
    pv_cost_per_kw: float = Field(ge=0, le=1e12, description="Price of PV capacity.")
    wind_cost_per_kwh: float = Field(ge=0, le=1e9, description="Cost of running wind.")
    pv_cost_per_kwh: float = Field(ge=0, le=1e9, description="Cost of running PV.")
    price_per_kwh: float = Field(ge=0, le=1e9, description="Price of energy from the grid.")
    currency: str = Field(max_length=20, description="The name of the money these are in.")
    lifetime_years: int = Field(ge=1, le=200, description="Years that a unit serves.")
    discount_rate: float = Field(ge=0, le=1, description="Discount rate for one year.")

    weibull_shape: float = Field(ge=0.5, le=50, description="Shape of the wind speed's Weibull.")
    weibull_scale_m_s: float = Field(gt=0, le=100, description="Its scale.")
    cut_in_m_s: float = Field(ge=0, description="Wind speed at which a turbine starts.")
    rated_m_s: float = Field(gt=0, description="Wind speed at which it reaches its rating.")
    cut_out_m_s: float = Field(gt=0, le=1000, description="Wind speed at which it stops.")
    sun_alpha: float = Field(ge=0.05, le=1000, description="First shape of the irradiance's Beta.")
    sun_beta: float = Field(ge=0.05, le=1000, description="Its second shape.")
    peak_w_m2: float = Field(gt=0, le=1e4, description="Greatest irradiance.")
    rated_w_m2: float = Field(ge=1, description="Irradiance at which PV reaches its rating.")
    load_sd: float = Field(ge=0, le=1, description="Standard deviation of load, over its mean.")
    wind_sun_correlation: float = Field(gt=-1, lt=1, description="Of wind speed and irradiance.")
    wind_load_correlation: float = Field(gt=-1, lt=1, description="Of wind speed and load.")
    sun_load_correlation: float = Field(gt=-1, lt=1, description="Of irradiance and load.")

    cars: int = Field(ge=0, le=100_000, description="Electric cars on the feeder.")
    cars_spread: Literal["evenly", "by load"] = Field(
        description='Over all buses but substations: "evenly", or in proportion "by load".'
    )
    distance_mean_km: float = Field(ge=0.01, le=2000, description="Mean daily distance of a car.")
    distance_sd_km: float = Field(ge=0, le=2000, description="Its standard deviation.")
    return_mean_h: float = Field(ge=0, le=24, description="Mean hour at which a car plugs in.")
    return_sd_h: float = Field(ge=0, le=24, description="Its standard deviation.")
    kwh_per_100km: float = Field(gt=0, le=1000, description="Energy that a car uses.")
    efficiency: float = Field(ge=0.01, le=1, description="Charging efficiency.")
    charger_shares: tuple[_Share, ...] = Field(description="Share of cars on each kind of charger.")
    charger_min_kw: tuple[_Power, ...] = Field(description="Least power of each kind.")
    charger_max_kw: tuple[_Power, ...] = Field(description="Greatest power of each kind.")

    samples: int = Field(ge=10, description="Latin hypercube samples of wind, sun and load.")
    day_steps: int = Field(ge=1, le=1440, description="Steps of the simulated day of car load.")
    clusters: int = Field(ge=1, le=200, description="Typical scenarios that K-means keeps.")
    fresh_scenarios: int = Field(
        ge=1000, le=1_000_000, description="New scenarios on which the plan is checked."
    )

    particles: int = Field(ge=2, le=10_000, description="Size of the swarm.")
    iterations: int = Field(ge=1, le=100_000, description="How often it moves.")
    c1: float = Field(ge=0, le=10, description="Pull towards a particle's own best.")
    c2: float = Field(ge=0, le=10, description="Pull towards the swarm's best.")

    @property
    def allowed_risk(self) -> float:
        return round(1 - self.confidence, 12)

    @property
    def units_at_a_bus(self) -> int:
        return min(int(self.max_bus_kw / self.unit_kw + 1e-9), self.units_in_all)

    @property
    def units_in_all(self) -> int:
        return min(int(self.max_total_kw / self.unit_kw + 1e-9), self.max_units)

    @property
    def marginals(self) -> tuple[Wind, Sun, LoadFactor]:
        wind = Wind(
            shape=self.weibull_shape,
            scale_m_s=self.weibull_scale_m_s,
            cut_in_m_s=self.cut_in_m_s,
            rated_m_s=self.rated_m_s,
            cut_out_m_s=self.cut_out_m_s,
        )
        sun = Sun(
            alpha=self.sun_alpha,
            beta=self.sun_beta,
            peak_w_m2=self.peak_w_m2,
            rated_w_m2=self.rated_w_m2,
        )
        return wind, sun, LoadFactor(sd=self.load_sd)

    @property
    def correlation(self) -> list[list[float]]:
        a, b, c = self.wind_sun_correlation, self.wind_load_correlation, self.sun_load_correlation
        return [[1.0, a, b], [a, 1.0, c], [b, c, 1.0]]

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        for low, high in (
            ("min_vm_pu", "max_vm_pu"),
            ("cut_in_m_s", "rated_m_s"),
            ("rated_m_s", "cut_out_m_s"),
        ):
            if getattr(self, low) >= getattr(self, high):
                raise ValueError(f"Setting {low!r} is not below {high!r}: change one of them")
        if self.unit_kw > self.max_bus_kw:
            raise ValueError("Setting 'unit_kw' is above 'max_bus_kw': change one of them")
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
