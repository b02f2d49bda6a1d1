"""The settings of the reconfiguration study."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from distplan.grid import Label
from distplan.studies.settings import StudySettings

HOURS = 24
# A sample of 24 hours can carry a correlation between at most 23 variables, two of them loads.
_MOST_GENERATORS = 20

_Share = Annotated[float, Field(ge=0, le=1)]
_Factor = Annotated[float, Field(ge=0, le=100)]


def _key(description: str, **bounds: Any) -> Any:
    return Field(description=description, **bounds)


class Settings(StudySettings):
    """One day of a feeder with wind turbines, PV arrays and groups of electric cars."""

    method: Literal["best", "paper"] = _key(
        '"best" tries every configuration in every hour; "paper" uses periods and harmony search.'
    )

    wind_buses: tuple[Label, ...] = _key("One wind turbine at each of these buses.")
    wind_kw: float = _key("Rating of each turbine.", ge=0, le=1e6)
    weibull_shape: float = _key("Shape of the wind speed's distribution.", ge=0.1, le=100)
    weibull_scale_m_s: float = _key("Its scale.", gt=0, le=100)
    cut_in_m_s: float = _key("Wind speed at which a turbine starts.", ge=0)
    rated_m_s: float = _key("Wind speed at which it reaches its rating.", gt=0)
    cut_out_m_s: float = _key("Wind speed at which it stops.", gt=0)

    pv_buses: tuple[Label, ...] = _key("One PV plant at each of these buses.")
    pv_area_m2: float = _key("Panel area of each plant.", ge=0, le=1e7)
    pv_efficiency: _Share = _key("Share of the sunlight that a panel turns into power.")
    sun_alpha: float = _key("First shape of the irradiance's Beta distribution.", ge=0.01, le=1e3)
    sun_beta: float = _key("Its second shape.", ge=0.01, le=1e3)
    peak_w_m2: float = _key("The highest irradiance.", gt=0, le=2000)
    power_factor: float = _key("Of every generator; each supplies reactive power.", ge=0.1, le=1)

    load_profile: tuple[_Factor, ...] = _key(
        "Mean load in each of the 24 hours, as a multiple of the feeder's own.",
        min_length=HOURS,
        max_length=HOURS,
    )
    load_sd: _Share = _key("Standard deviation of the load, as a share of its mean.")
    load_by_bus: bool = _key("Draw each bus's load on its own, and not all buses together.")
    correlations: tuple[float, float, float] = _key("Wind with sun, wind with load, sun with load.")
    like_correlation: float = _key(
        "Between two turbines, two PV plants, and active and reactive load.", ge=0, lt=1
    )
    sunniest_at_noon: bool = _key("Order the 24 samples so that the sun peaks at midday.")

    ev_buses: tuple[Label, ...] = _key("One group of cars at each of these buses.", max_length=1000)
    cars: int = _key("Cars in each group.", ge=0, le=10_000)
    distance_log_mean: float = _key("Mean of the logarithm of the daily km.", ge=-10, le=10)
    distance_log_sd: float = _key("Its standard deviation.", ge=0, le=5)
    return_mean_h: float = _key("Mean time of day at which charging starts.", ge=0, le=24)
    return_sd_h: float = _key("Its standard deviation.", ge=0, le=24)
    kwh_per_100km: float = _key("Energy that a car uses.", gt=0, le=1000)
    charger_kw: float = _key("Power that a charging car draws.", ge=0.1, le=1000)
    efficiency: float = _key("Share of that which reaches the battery.", ge=0.1, le=1)

    loss_price: float = _key("Cost of a kWh lost, in yuan.", ge=0, le=1e9)
    dg_price: float = _key("Cost of a kWh bought from a generator, in yuan.", ge=0, le=1e9)
    switch_price: float = _key("Cost of opening or closing one switch, in yuan.", ge=0, le=1e9)
    max_per_switch: int = _key("Most operations of one switch in the day.", ge=0, le=1000)
    max_operations: int = _key("Most operations of all switches in the day.", ge=0, le=1000)
    max_reconfigurations: int = _key("Most hours that begin with a change.", ge=0, le=HOURS)
    min_vm_pu: float = _key("Lowest voltage allowed.", ge=0, le=2)
    max_vm_pu: float = _key("Highest voltage allowed.", gt=0, le=2)

    initial_share: _Share = _key("Share of its available power a generator gives before dispatch.")
    min_share: _Share = _key("The least share that dispatch may leave it; the most is 1.")
    spread_over: Literal["day", "hour"] = _key(
        'Dispatch narrows the voltage spread of the "day"\'s worst hour, or of each "hour".'
    )
    max_rounds: int = _key("Most turns of the upper level; 1 leaves dispatch alone.", ge=1, le=10)

    doubt_band: float = _key("A membership this near 0.5 is in doubt.", ge=0, le=0.5)
    change_limit: float = _key("Rate of change up to which such an hour joins the last.", ge=0)
    memory_size: int = _key("Harmonies in memory (HMS).", ge=2, le=500)
    improvisations: int = _key("New harmonies in each iteration.", ge=1, le=500)
    iterations: int = _key("Iterations of the harmony search.", ge=0, le=500)
    recall_rates: tuple[_Share, _Share] = _key("HMCR at the start and at the end.")
    adjust_rates: tuple[_Share, _Share] = _key("PAR at the start and at the end.")
    bandwidth: int = _key("Most switches by which a nudge moves along a loop (BW).", ge=1, le=1000)

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if len(self.wind_buses) + len(self.pv_buses) > _MOST_GENERATORS:
            raise ValueError(
                f"'wind_buses' and 'pv_buses' may name {_MOST_GENERATORS} buses between them: "
                "join neighbouring generators"
            )
        if not self.cut_in_m_s < self.rated_m_s <= self.cut_out_m_s:
            raise ValueError("'cut_in_m_s', 'rated_m_s' and 'cut_out_m_s' must rise in that order")
        if self.min_vm_pu >= self.max_vm_pu:
            raise ValueError("'min_vm_pu' must be below 'max_vm_pu'")
        if self.min_share > self.initial_share:
            raise ValueError("'min_share' must not be above 'initial_share'")
        return self
