"""The settings of the reconfiguration study."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from distplan.grid import Label
from distplan.studies.settings import Own, Share, aliases, shared

HOURS = 24
# A sample of 24 hours can carry a correlation between at most 23 variables, two of them loads.
_MOST_GENERATORS = 20

_Profile = Annotated[
    tuple[Annotated[float, Field(ge=0, le=100)], ...], Field(min_length=HOURS, max_length=HOURS)
]
_Price = Annotated[float, Field(ge=0, le=1e9)]
_Cap = Annotated[int, Field(ge=0, le=1000)]
_CORRELATIONS = "wind_sun_correlation", "wind_load_correlation", "sun_load_correlation"


class Settings(
    shared.Iterations,
    shared.HomeCharging,
    shared.WeatherAndLoad,
    shared.PowerFactor,
    shared.Money,
    shared.Devices,
):
    """One day of a feeder with wind turbines, PV arrays and groups of electric cars."""

    ALIASES = (aliases.spread("correlations", *_CORRELATIONS), *aliases.RETURN_TIME)
    TOPICS: ClassVar = {
        "Generators": "wind_buses wind_kw weibull_shape weibull_scale_m_s cut_in_m_s rated_m_s "
        "cut_out_m_s pv_buses pv_area_m2 pv_efficiency sun_alpha sun_beta peak_w_m2 power_factor",
        "The day": "load_profile own_wind_profile own_pv_profile load_sd load_by_bus "
        "wind_sun_correlation wind_load_correlation sun_load_correlation like_correlation "
        "sunniest_at_noon",
        "The cars": "ev_buses cars distance_log_mean distance_log_sd arrival_mean_h arrival_sd_h "
        "kwh_per_100km charger_kw efficiency",
        "Prices and limits": "loss_price dg_price switch_price currency switch_branches "
        "max_per_switch max_operations max_reconfigurations substation_pu min_vm_pu max_vm_pu "
        "no_worse",
        "Dispatch": "initial_share min_share spread_over max_rounds",
        "The paper's periods and harmony search": "doubt_band change_limit memory_size "
        "improvisations iterations recall_rates adjust_rates bandwidth",
    }
    OF_THE_FEEDER = (
        "wind_buses wind_kw pv_buses pv_area_m2 ev_buses cars load_profile min_vm_pu max_vm_pu "
        "loss_price switch_price currency"
    )
    SHARED: ClassVar = {
        "min_vm_pu": 0.9,
        "max_vm_pu": 1.1,
        "currency": "yuan",
        "wind_buses": (6, 28),
        "pv_buses": (17, 21),
        "ev_buses": (8, 22),
        "charger_kw": Own(3.6, ge=0.1, le=1000),
        "power_factor": Own(0.9, "Power factor at which generators give reactive power.", ge=0.1),
        "weibull_shape": 1.75,
        "weibull_scale_m_s": 5.92,
        "cut_in_m_s": 4.0,
        "rated_m_s": 14.0,
        "cut_out_m_s": 24.0,
        "sun_alpha": Own(0.49, ge=0.01, le=1000),
        "sun_beta": Own(5.13, ge=0.01, le=1000),
        "peak_w_m2": 1000.0,
        "load_sd": 0.05,
        "wind_sun_correlation": -0.159,
        "wind_load_correlation": -0.188,
        "sun_load_correlation": 0.245,
        "cars": Own(100, "Electric cars at each of ev_buses.", le=10_000),
        "distance_log_mean": 3.2,
        "distance_log_sd": Own(0.88, le=5),
        "kwh_per_100km": Own(15.0, le=1000),
        "efficiency": Own(0.9, ge=0.1),
        "arrival_mean_h": 17.6,
        "arrival_sd_h": 3.4,
        "iterations": Own(50, le=500),
    }

    wind_kw: float = Field(1000.0, ge=0, le=1e6, description="Rating of each turbine.")
    pv_area_m2: float = Field(10_800.0, ge=0, le=1e7, description="Panel area of each PV plant.")
    pv_efficiency: Share = Field(0.1344, description="Share of the sunlight that becomes power.")
    load_profile: _Profile = Field(
        (1.0,) * HOURS, description="Mean load in each hour, as a multiple of the feeder's own."
    )
    own_wind_profile: _Profile = Field(
        (1.0,) * HOURS, description="Likewise for the output of the feeder's own turbines."
    )
    own_pv_profile: _Profile = Field((1.0,) * HOURS, description="Likewise for its own PV.")
    load_by_bus: bool = Field(False, description="Draw each bus's load on its own.")
    like_correlation: float = Field(
        0.8, ge=0, lt=1, description="Of two turbines, two PV plants, and active and reactive load."
    )
    sunniest_at_noon: bool = Field(True, description="Order the samples for a midday peak of sun.")

    loss_price: _Price = Field(0.65, description="Cost of a kWh lost.")
    dg_price: _Price = Field(0.41, description="Cost of a kWh bought from a generator.")
    switch_price: _Price = Field(5.0, description="Cost of opening or closing a switch.")
    switch_branches: tuple[Label, ...] = Field(
        (), description="The branches that have a switch. Empty means all that are switchable."
    )
    max_per_switch: _Cap = Field(3, description="Most operations of one switch in the day.")
    max_operations: _Cap = Field(14, description="Most operations of all switches in the day.")
    max_reconfigurations: int = Field(3, ge=0, le=HOURS, description="Most hours with a change.")

    initial_share: Share = Field(
        0.523494, description="Share of its available power that a generator gives before dispatch."
    )
    min_share: Share = Field(0.0, description="The least share that dispatch may leave it.")
    spread_over: Literal["day", "hour"] = Field(
        "day",
        description='Dispatch narrows the spread of the "day"\'s worst hour, or each "hour".',
    )
    max_rounds: int = Field(
        5, ge=1, le=10, description="Most turns of the upper level; 1 leaves dispatch alone."
    )

    doubt_band: float = Field(
        0.05, ge=0, le=0.5, description="A membership this near 0.5 is in doubt."
    )
    change_limit: float = Field(
        0.5, ge=0, description="Rate of change up to which such an hour joins the last."
    )
    memory_size: int = Field(100, ge=2, le=500, description="Harmonies in memory (HMS).")
    improvisations: int = Field(100, ge=1, le=500, description="New harmonies in each iteration.")
    recall_rates: tuple[Share, Share] = Field((0.95, 0.65), description="First and last HMCR.")
    adjust_rates: tuple[Share, Share] = Field((0.25, 0.55), description="First and last PAR.")
    bandwidth: int = Field(1, ge=1, le=1000, description="Longest nudge along a loop (BW).")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if len(self.wind_buses) + len(self.pv_buses) > _MOST_GENERATORS:
            raise ValueError(
                f"'wind_buses' and 'pv_buses' may name {_MOST_GENERATORS} buses between them: "
                "join neighbouring generators"
            )
        self.require_rising("min_share", "initial_share", strictly=False)
        return self
