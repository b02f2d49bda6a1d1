"""The keys that two or more studies have. Each is declared here, once, and a study inherits it."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from distplan.grid import Feeder, Label
from distplan.studies.settings.base import Share, StudySettings
from distplan.uncertainty import Charger, Fleet, Wind


class Investment(StudySettings):
    candidate_buses: tuple[Label, ...] = Field(
        description="Where to consider building. Empty means any served bus but a substation."
    )
    max_current_a: float = Field(
        ge=0, description="Rating of a branch that has none of its own; 0 leaves it unrated."
    )
    discount_rate: float = Field(ge=0, le=1, description="Discount rate for one year.")
    lifetime_years: int = Field(ge=1, le=200, description="Years that what is built serves.")

    @property
    def annuity_factor(self) -> float:
        """The yearly payment that repays 1 over the lifetime."""
        if self.discount_rate == 0:
            return 1 / self.lifetime_years
        return self.discount_rate / (1 - (1 + self.discount_rate) ** -self.lifetime_years)

    def rated(self, feeder: Feeder) -> Feeder:
        """The feeder as ``supplied``, with ``max_current_a`` on each branch that has no rating."""
        max_a = np.where(np.isfinite(feeder.max_a), feeder.max_a, self.max_current_a or np.inf)
        return self.supplied(feeder).replace(max_a=max_a)


class Devices(StudySettings):
    wind_buses: tuple[Label, ...] = Field(max_length=100, description="Buses with a wind turbine.")
    pv_buses: tuple[Label, ...] = Field(max_length=100, description="Buses with a PV plant.")
    ev_buses: tuple[Label, ...] = Field(max_length=1000, description="Buses where cars plug in.")
    charger_kw: float = Field(ge=0, le=1e4, description="Power of a car's charger.")


class Money(StudySettings):
    currency: str = Field(max_length=20, description="The name of the money that prices are in.")


class PowerFactor(StudySettings):
    power_factor: float = Field(gt=0, le=1, description="Power factor.")


class Validation(StudySettings):
    fresh_scenarios: int = Field(
        ge=1, le=1_000_000, description="New scenarios, on which the chosen plan is checked."
    )


class ChanceConstraints(Validation):
    joint: bool = Field(
        description="Whether a risk is for the whole feeder, not for each bus or branch alone."
    )


class Weather(StudySettings):
    weibull_shape: float = Field(ge=0.1, le=100, description="Shape of the wind speed's Weibull.")
    weibull_scale_m_s: float = Field(gt=0, le=200, description="Its scale.")
    cut_in_m_s: float = Field(ge=0, description="Wind speed at which a turbine starts.")
    rated_m_s: float = Field(gt=0, description="Wind speed at which it reaches its rating.")
    cut_out_m_s: float = Field(gt=0, description="Wind speed at which it stops.")
    sun_alpha: float = Field(gt=0, le=1e4, description="First shape of the irradiance's Beta.")
    sun_beta: float = Field(gt=0, le=1e4, description="Its second shape.")

    @property
    def wind(self) -> Wind:
        """The wind speed's distribution, and the turbines' power curve."""
        return Wind(
            shape=self.weibull_shape,
            scale_m_s=self.weibull_scale_m_s,
            cut_in_m_s=self.cut_in_m_s,
            rated_m_s=self.rated_m_s,
            cut_out_m_s=self.cut_out_m_s,
        )

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        self.require_rising("cut_in_m_s", "rated_m_s")
        self.require_rising("rated_m_s", "cut_out_m_s", strictly=False)
        return self


class WeatherAndLoad(Weather):
    peak_w_m2: float = Field(gt=0, le=1e4, description="Greatest irradiance.")
    load_sd: Share = Field(description="Standard deviation of the load, over its mean.")
    wind_sun_correlation: float = Field(ge=-1, le=1, description="Of wind speed and irradiance.")
    wind_load_correlation: float = Field(ge=-1, le=1, description="Of wind speed and load.")
    sun_load_correlation: float = Field(ge=-1, le=1, description="Of irradiance and load.")

    @property
    def correlation(self) -> list[list[float]]:
        """The matrix for wind speed, irradiance and load."""
        a, b, c = self.wind_sun_correlation, self.wind_load_correlation, self.sun_load_correlation
        return [[1.0, a, b], [a, 1.0, c], [b, c, 1.0]]


class Cars(StudySettings):
    cars: int = Field(ge=0, le=100_000, description="Number of electric cars.")


class Battery(StudySettings):
    battery_kwh: float = Field(ge=0, description="Capacity of a car's battery.")


class Arrival(StudySettings):
    arrival_mean_h: float = Field(ge=0, le=24, description="Mean hour at which a car plugs in.")
    arrival_sd_h: float = Field(ge=0, le=24, description="Its standard deviation.")


class Distance(StudySettings):
    distance_log_mean: float = Field(le=10, description="Mean of ln(a car's daily distance in km).")
    distance_log_sd: float = Field(ge=0, le=10, description="Its standard deviation.")


class Driving(Distance, Cars):
    kwh_per_100km: float = Field(gt=0, description="Energy that a car uses.")
    efficiency: float = Field(gt=0, le=1, description="Charging efficiency.")


class HomeCharging(Arrival, Driving):
    def fleet(self, *chargers: Charger) -> Fleet:
        """The cars, on these kinds of charger."""
        return Fleet(
            cars=self.cars,
            distance_log_mean=self.distance_log_mean,
            distance_log_sd=self.distance_log_sd,
            return_mean_h=self.arrival_mean_h,
            return_sd_h=self.arrival_sd_h,
            kwh_per_100km=self.kwh_per_100km,
            efficiency=self.efficiency,
            chargers=chargers,
        )


class StationCharging(Battery, Cars):
    min_charger_kw: float = Field(gt=0, description="Least power of a charger.")
    max_charger_kw: float = Field(gt=0, description="Greatest power of a charger.")

    @model_validator(mode="after")
    def _powers_rise(self) -> Self:
        self.require_rising("min_charger_kw", "max_charger_kw", strictly=False)
        return self


class Iterations(StudySettings):
    iterations: int = Field(ge=0, le=100_000, description="Iterations of the search.")


class Swarm(Iterations):
    particles: int = Field(ge=2, le=10_000, description="Size of the swarm.")


class Mutation(StudySettings):
    mutation_rate: Share = Field(description="Chance of a mutation.")


class Genetic(Mutation):
    population: int = Field(ge=2, le=2000, description="Chromosomes in a population.")
    generations: int = Field(ge=0, le=5000, description="Generations bred after the first.")
    crossover_rate: Share = Field(description="Chance that a pair of parents is crossed.")
