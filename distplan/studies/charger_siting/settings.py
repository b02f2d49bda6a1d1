"""The settings of the charger-siting study."""

from typing import Literal, Self

from pydantic import Field, model_validator

from distplan.studies.settings import StudySettings


class Settings(StudySettings):
    method: Literal["best", "paper"] = Field(
        description='"best" is branch and bound, or search if too large; "paper" is the swarm.'
    )

    cars: int = Field(ge=1, le=100_000, description="Electric cars in the area.")
    battery_kwh: float = Field(gt=0, description="Battery capacity of one car.")
    distance_log_mean: float = Field(le=10, description="Mean of ln(daily distance in km).")
    distance_log_sd: float = Field(gt=0, le=5, description="Its standard deviation.")
    kwh_per_100km: float = Field(gt=0, description="Energy that a car uses.")
    window_h: float = Field(gt=0, le=24, description="Hours of the day in which cars charge.")
    demand: Literal["battery", "mileage"] = Field(
        description='Size to fill every "battery" in the window, or for the "mileage" driven.'
    )

    daily_share: float = Field(gt=0, le=1, description="Share of the cars that come on one day.")
    efficiency: float = Field(gt=0, le=1, description="Charging efficiency.")
    max_wait_min: float = Field(gt=0, description="Longest acceptable mean wait for a charger.")
    min_charger_kw: float = Field(gt=0, description="Least power of a charger.")
    max_charger_kw: float = Field(gt=0, description="Greatest power of a charger.")
    min_per_station: int = Field(ge=1, description="Fewest chargers at a station.")
    max_per_station: int = Field(ge=1, le=200, description="Most chargers at a station.")
    min_stations: int = Field(ge=1, description="Fewest stations to consider.")
    max_stations: int = Field(ge=1, le=100, description="Most stations to consider.")
    power_factor: float = Field(gt=0, le=1, description="Power factor of a station, lagging.")

    candidate_buses: tuple[int | str, ...] = Field(
        description="Where a station may stand. Empty means any served bus but a substation."
    )
    branch_km: float = Field(ge=0, description="Length of road along each branch ...")
    km_per_ohm: float = Field(ge=0, description="... plus this much for each ohm of its impedance.")
    range_mean_km: float = Field(gt=0, description="Mean range left when a driver looks to charge.")
    range_sd_km: float = Field(ge=0, description="Its standard deviation.")
    near_confidence: float = Field(
        gt=0, lt=1, description="Stations stand no closer than this share of cars can drive."
    )
    far_confidence: float = Field(
        gt=0, lt=1, description="A station's nearest neighbour is in reach of this share of cars."
    )
    cover_every_bus: bool = Field(
        description="Also require a station within that reach of every served bus."
    )

    transformer_kva: float = Field(gt=0, description="Rating of one station transformer.")
    transformer_price: float = Field(ge=0, description="Price of one, in any currency.")
    charger_price: float = Field(ge=0, description="Price of one charger.")
    site_price: float = Field(ge=0, description="Civil works for one station.")
    discount_rate: float = Field(ge=0, le=1, description="Discount rate for one year.")
    lifetime_years: int = Field(ge=1, le=200, description="Years that a station serves.")
    annual_budget: float = Field(gt=0, description="Greatest annual cost.")

    substation_pu: float = Field(
        ge=0, lt=2, description="Voltage that every substation holds; 0 keeps the feeder's own."
    )
    max_deviation_pu: float = Field(gt=0, lt=1, description="Greatest deviation from 1 p.u.")
    max_current_a: float = Field(
        gt=0, description="Rating of each branch that has none of its own."
    )
    max_supply_kva: float = Field(gt=0, description="Rating of the substations together.")
    max_loss_kw: float = Field(gt=0, description="Greatest acceptable loss.")

    particles: int = Field(ge=2, le=10_000, description="Size of the swarm.")
    iterations: int = Field(ge=1, le=100_000, description="How often it moves.")
    inertia: tuple[float, float] = Field(description="Least and greatest inertia weight.")
    c1: tuple[float, float] = Field(description="First and last pull to a particle's own best.")
    c2: tuple[float, float] = Field(description="First and last pull to the swarm's best.")
    mutation_rate: float = Field(
        ge=0, le=1, description="Chance that a stalled particle is kicked."
    )

    @model_validator(mode="after")
    def _ranges_run_upwards(self) -> Self:
        for low, high in (
            ("min_charger_kw", "max_charger_kw"),
            ("min_per_station", "max_per_station"),
            ("min_stations", "max_stations"),
            ("far_confidence", "near_confidence"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(f"Setting {low!r} is above {high!r}: change one of them")
        return self
