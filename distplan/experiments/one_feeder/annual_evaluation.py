"""The one measure of every plan: a power flow in each hour of the year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distplan._arrays import Bools, Floats
from distplan.errors import InputError
from distplan.experiments.one_feeder.common import Common
from distplan.experiments.one_feeder.year import Year
from distplan.flow.plans import assess_plan
from distplan.grid import Limits, Plan
from distplan.search.solution import Optimality

_STRIDE, _MOST_CARS = 1000, 50_000


@dataclass(frozen=True, eq=False)
class Record:
    """How a plan fared, hour by hour. An hour with no power flow holds NaN, and counts as low."""

    common: Common
    loss_kw: Floats
    supply_kw: Floats
    min_vm_pu: Floats
    max_vm_pu: Floats

    @property
    def low(self) -> Bools:
        return ~(self.min_vm_pu >= self.common.min_vm_pu)

    @property
    def high(self) -> Bools:
        return self.max_vm_pu > self.common.max_vm_pu

    @property
    def loss_mwh(self) -> float:
        return float(self.loss_kw.sum()) / 1000


@dataclass(frozen=True, eq=False)
class Score:
    """A plan in a year. ``optimality`` is the last study's word for it, on its own terms."""

    plan: Plan
    year: Year
    optimality: Optimality | None = None

    @cached_property
    def record(self) -> Record:
        """The year with the fleet that was planned for."""
        return run_year(self.plan, self.year, self.year.common.cars)

    @cached_property
    def cars(self) -> int:
        """The most cars that it hosts."""
        return cars_hosted(self.plan, self.year)

    @property
    def loss_mwh(self) -> float:
        return self.record.loss_mwh

    def row(self) -> dict[str, str]:
        """The measures, as a row of a table."""
        record = self.record
        return {
            "Loss (MWh)": f"{self.loss_mwh:.1f}",
            "Lowest (p.u.)": f"{record.min_vm_pu.min():.3f}",
            "Highest (p.u.)": f"{record.max_vm_pu.max():.3f}",
            "Hours too low": str(record.low.sum()),
            "Hours too high": str(record.high.sum()),
            "Cars hosted": f"{self.cars:,}",
        }


def run_year(plan: Plan, year: Year, cars: int, hours: np.ndarray | None = None) -> Record:
    """Solve every hour of the year, or only some, with a fleet of this size."""
    scenarios = year.scenarios(plan, cars)
    chosen = scenarios if hours is None else scenarios[hours]
    found = assess_plan(year.common.feeder, plan, chosen, Limits())
    return Record(year.common, found.loss_kw, found.supply_kw, found.min_vm_pu, found.max_vm_pu)


def cars_hosted(plan: Plan, year: Year) -> int:
    """The largest fleet that leaves no more hours below the lower limit than are allowed.

    It is 0 if there are too many even with no car. The search rests on this: an hour that is too
    low with some fleet is too low with any larger one. So it may bisect, and need only solve the
    hours that are too low at the top of its bracket.
    """
    allowed = year.common.allowed_hours
    for too_many in range(_STRIDE, _MOST_CARS + 1, _STRIDE):
        suspects = np.flatnonzero(run_year(plan, year, too_many).low)
        if len(suspects) > allowed:
            break
    else:
        raise InputError(f"Even {_MOST_CARS:,} cars keep the limit: lower risk or band_pu.")
    hosted = too_many - _STRIDE
    while too_many - hosted > 1:
        middle = (hosted + too_many) // 2
        low = suspects[run_year(plan, year, middle, suspects).low]
        if len(low) > allowed:
            too_many, suspects = middle, low
        else:
            hosted = middle
    return hosted
