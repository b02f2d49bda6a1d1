"""The settings of the charger-siting study."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from distplan.studies.settings import Own, Share, aliases, shared


class Settings(
    shared.Mutation,
    shared.Swarm,
    shared.Investment,
    shared.PowerFactor,
    shared.StationCharging,
    shared.Driving,
):
    ALIASES = (aliases.DEVIATION,)
    TOPICS: ClassVar = {
        "The cars": "cars battery_kwh distance_log_mean distance_log_sd kwh_per_100km window_h "
        "demand daily_share efficiency",
        "The stations": "max_wait_min min_charger_kw max_charger_kw min_per_station "
        "max_per_station min_stations max_stations power_factor candidate_buses",
        "Their spacing": "branch_km km_per_ohm range_mean_km range_sd_km near_confidence "
        "far_confidence cover_every_bus",
        "Costs": "transformer_kva transformer_price charger_price site_price discount_rate "
        "lifetime_years annual_budget",
        "The feeder's limits": "substation_pu min_vm_pu max_vm_pu no_worse max_current_a "
        "max_supply_kva max_loss_kw generation_pu",
        "The paper's swarm": "particles iterations inertia c1 c2 mutation_rate",
    }
    OF_THE_FEEDER = (
        "substation_pu min_vm_pu max_vm_pu max_current_a max_supply_kva max_loss_kw cars "
        "annual_budget branch_km"
    )
    SHARED: ClassVar = {
        "substation_pu": 1.05,
        "min_vm_pu": 0.93,
        "max_vm_pu": 1.07,
        "cars": Own(500, "Electric cars in the whole area.", ge=1),
        "distance_log_mean": 3.2,
        "distance_log_sd": Own(0.88, le=5),
        "kwh_per_100km": 15.0,
        "efficiency": 0.9,
        "battery_kwh": Own(23.0, gt=0),
        "min_charger_kw": 20.0,
        "max_charger_kw": 100.0,
        "power_factor": Own(1.0, "Power factor of a station, lagging."),
        "candidate_buses": (),
        "max_current_a": 400.0,
        "discount_rate": 0.08,
        "lifetime_years": 20,
        "particles": 30,
        "iterations": Own(100, ge=1),
        "mutation_rate": Own(0.2, "Chance that a stalled particle is kicked."),
    }

    window_h: float = Field(10.0, gt=0, le=24, description="Hours of the day in which cars charge.")
    demand: Literal["battery", "mileage"] = Field(
        "battery", description='Size to fill every "battery" in the window, or for the "mileage".'
    )
    daily_share: float = Field(0.5, gt=0, le=1, description="Share of the cars that come on a day.")
    max_wait_min: float = Field(15.0, gt=0, description="Longest acceptable mean wait.")
    min_per_station: int = Field(3, ge=1, description="Fewest chargers at a station.")
    max_per_station: int = Field(10, ge=1, le=200, description="Most chargers at a station.")
    min_stations: int = Field(3, ge=1, description="Fewest stations to consider.")
    max_stations: int = Field(10, ge=1, le=100, description="Most stations to consider.")

    branch_km: float = Field(1.0, ge=0, description="Length of road along each branch ...")
    km_per_ohm: float = Field(0.0, ge=0, description="... plus this for each ohm of its impedance.")
    range_mean_km: float = Field(15.0, gt=0, description="Mean range left when a car needs charge.")
    range_sd_km: float = Field(4.0, ge=0, description="Its standard deviation.")
    near_confidence: float = Field(
        0.9995, gt=0, lt=1, description="Stations are no closer than this share of cars can drive."
    )
    far_confidence: float = Field(
        0.8, gt=0, lt=1, description="The next station is in reach of this share of cars."
    )
    cover_every_bus: bool = Field(
        False, description="Also require a station within that reach of every served bus."
    )

    transformer_kva: float = Field(400.0, gt=0, description="Rating of one station transformer.")
    transformer_price: float = Field(100_000.0, ge=0, description="Price of one, in any currency.")
    charger_price: float = Field(50_000.0, ge=0, description="Price of one charger.")
    site_price: float = Field(500_000.0, ge=0, description="Civil works for one station.")
    annual_budget: float = Field(800_000.0, ge=0, description="Greatest annual cost; 0 for none.")
    max_supply_kva: float = Field(
        6300.0, ge=0, description="Rating of the substations together; 0 for none."
    )
    max_loss_kw: float = Field(350.0, ge=0, description="Greatest acceptable loss; 0 for none.")
    generation_pu: Share = Field(
        1.0, description="Share of the feeder's own wind and PV that the plan counts on."
    )

    inertia: tuple[float, float] = Field((0.4, 0.9), description="Least and most inertia weight.")
    c1: tuple[float, float] = Field(
        (2.0, 0.5), description="First and last pull to one's own best."
    )
    c2: tuple[float, float] = Field((0.5, 2.0), description="First and last pull to the swarm's.")

    @model_validator(mode="after")
    def _ranges_run_upwards(self) -> Self:
        self.require_rising("min_per_station", "max_per_station", strictly=False)
        self.require_rising("min_stations", "max_stations", strictly=False)
        self.require_rising("far_confidence", "near_confidence", strictly=False)
        return self
