"""What a plan costs in a year (eq. 16 to 20). Only its two totals and four means enter."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from distplan.flow.plans import Scenarios
from distplan.studies.dg_siting.settings import Settings

HOURS_A_YEAR = 8760


class Costs(NamedTuple):
    """The three parts of the annual cost: numbers for one plan, and arrays for many."""

    investment: Any
    running: Any
    purchases: Any

    @property
    def total(self) -> Any:
        return self.investment + self.running + self.purchases


@dataclass(frozen=True)
class CostModel:
    """The prices, and the mean output and demand that they apply to."""

    settings: Settings
    wind_pu: float
    pv_pu: float
    demand_kw: float

    @classmethod
    def over(cls, scenarios: Scenarios, settings: Settings, load_kw: float) -> Self:
        """With the means of these scenarios, on a feeder of this nominal load."""
        columns = scenarios.wind_pu, scenarios.pv_pu, scenarios.load_pu, scenarios.cars_kw
        wind, pv, load, cars = map(scenarios.mean, columns)
        return cls(settings, wind, pv, load * load_kw + cars)

    def __call__(self, wind_units: Any, pv_units: Any) -> Costs:
        """As in eq. 20, losses are not paid for, and export earns the purchase price."""
        prices = self.settings
        wind_kw, pv_kw = prices.unit_kw * wind_units, prices.unit_kw * pv_units
        wind_kwh, pv_kwh = HOURS_A_YEAR * self.wind_pu * wind_kw, HOURS_A_YEAR * self.pv_pu * pv_kw
        capital = prices.wind_cost_per_kw * wind_kw + prices.pv_cost_per_kw * pv_kw
        return Costs(
            prices.annuity_factor * capital,
            prices.wind_cost_per_kwh * wind_kwh + prices.pv_cost_per_kwh * pv_kwh,
            prices.price_per_kwh * (HOURS_A_YEAR * self.demand_kw - wind_kwh - pv_kwh),
        )
