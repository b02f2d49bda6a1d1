"""The year, hour by hour: load, wind, sun, and the charging of a fleet that grows."""

from functools import cached_property
from typing import Any

import numpy as np

from distplan._arrays import Floats, frozen
from distplan.experiments.one_feeder.common import HOURS, Common
from distplan.flow.plans import (
    Scenarios,
)
from distplan.grid import Plan
from distplan.studies import dg_siting
from distplan.studies.pv_ev_siting.inputs import pv_days
from distplan.uncertainty.measured import load_year, weather_year

GROUP = 100  # Cars that are simulated together.


class Year:
    """Each series has one value for each of the 8,760 hours.

    Attributes:
        common: The assumptions.
        draw: Which random year of driving this is. Weather and load are the same in all.
        load_pu: Load as a share of the feeder's own.
        wind_m_s: Wind speed at the hub.
        wind_pu: A turbine's output as a share of its rating.
        pv_pu: That of a PV plant.
    """

    def __init__(self, common: Common, draw: int = 0) -> None:
        self.common, self.draw = common, draw
        self.load_pu = load_year("H0").ravel()
        to_hub = (common.hub_m / common.mast_m) ** common.shear
        self.wind_m_s = frozen(to_hub * weather_year().wind_m_s.ravel())
        turbine = dg_siting.STUDY.defaults.wind
        self.wind_pu = frozen(turbine.output_pu(self.wind_m_s))
        self.pv_pu = frozen(np.minimum(pv_days().ravel(), 1.0))
        self._first_groups_kw = [np.zeros((2, HOURS))]

    def charging_kw(self, cars: int) -> Floats:
        """The load at home and at the stations, as ``(2, hour)``.

        A larger fleet is a smaller one plus more cars, so in no hour does it draw less. Cars join
        in groups, and a part of a group draws that part of the group's load.
        """
        groups, rest = divmod(cars, GROUP)
        totals = self._first_groups_kw
        while len(totals) <= groups + bool(rest):
            rng = np.random.default_rng([self.draw, len(totals)])
            added = [fleet.load_kw(365, rng).ravel() for fleet in self.common.fleets(GROUP)]
            totals.append(frozen(totals[-1] + added))
        if not rest:
            return totals[groups]
        return totals[groups] + rest / GROUP * (totals[groups + 1] - totals[groups])

    def scenarios(self, plan: Plan, cars: int) -> Scenarios:
        """Every hour of the year, with a fleet of this size."""
        charging = shared_out(plan, *self.charging_kw(cars))
        return Scenarios(self.load_pu, wind_pu=self.wind_pu, pv_pu=self.pv_pu, **charging)

    def generation_kw(self, plan: Plan) -> Floats:
        """The output of all a plan's generators in each hour."""
        wind_kw, pv_kw = sum(plan.sizes_kw("wind").values()), sum(plan.sizes_kw("pv").values())
        return wind_kw * self.wind_pu + pv_kw * self.pv_pu

    @cached_property
    def usual_charging_kw(self) -> Floats:
        """The same for the fleet that is planned for, with every day like the mean day."""
        return frozen(np.tile(mean_day(self.charging_kw(self.common.cars)), 365))

    @cached_property
    def usual_demand_kw(self) -> Floats:
        """Load and usual charging together."""
        load_kw = self.common.feeder.p_kw.sum() * self.load_pu
        return frozen(load_kw + self.usual_charging_kw.sum(axis=0))

    @property
    def planning_hour(self) -> int:
        """The hour whose demand is exceeded as often as the limits may be."""
        return int(
            np.argsort(-self.usual_demand_kw.round(6), kind="stable")[self.common.allowed_hours]
        )


def shared_out(plan: Plan, home_kw: Any, public_kw: Any) -> dict[str, Any]:
    """Charging as columns of ``Scenarios``. With no stations, all of it is where the load is."""
    if capacity_kw := sum(plan.sizes_kw("station").values()):
        return {"cars_kw": home_kw, "station_pu": public_kw / capacity_kw}
    return {"cars_kw": home_kw + public_kw}


def mean_day(series: Floats) -> Floats:
    """The mean at each time of day, of a year that runs along the last axis."""
    return series.reshape(*series.shape[:-1], 365, 24).mean(axis=-2)
