"""The one measure of every plan: a power flow in each hour of the year."""

from dataclasses import dataclass

import numpy as np

from distplan._arrays import Bools, Floats, frozen
from distplan.errors import InputError
from distplan.flow import power_flow
from distplan.papers.together.common import HOURS, Common
from distplan.papers.together.plan import Plan
from distplan.papers.together.year import Year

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
    """A plan, its year with the fleet that was planned for, and the most cars that it hosts."""

    plan: Plan
    record: Record
    cars: int

    @property
    def loss_mwh(self) -> float:
        return self.record.loss_mwh

    def row(self) -> dict[str, str]:
        """The yardstick, as a row of a table."""
        record = self.record
        return {
            "Loss (MWh)": f"{self.loss_mwh:.1f}",
            "Lowest (p.u.)": f"{record.min_vm_pu.min():.3f}",
            "Highest (p.u.)": f"{record.max_vm_pu.max():.3f}",
            "Hours too low": str(record.low.sum()),
            "Hours too high": str(record.high.sum()),
            "Cars hosted": f"{self.cars:,}",
        }


def judge(plan: Plan, year: Year) -> Score:
    """Put a plan to the yardstick."""
    return Score(plan, run_year(plan, year, year.common.cars), cars_hosted(plan, year))


def run_year(plan: Plan, year: Year, cars: int, hours: np.ndarray | None = None) -> Record:
    """Solve every hour of the year, or only some, with a fleet of this size."""
    hours = np.arange(HOURS) if hours is None else hours
    columns = np.empty((4, len(hours)))
    schedule = plan.schedule or ((),) * 24
    # Each configuration goes by the first hour of the day in which it is used.
    in_use = np.array([schedule.index(opened) for opened in schedule])[hours % 24]
    for first in np.unique(in_use):
        these = in_use == first
        network = plan.network(year.common.feeder, first)
        flow = power_flow(network, *plan.loads(year, cars, hours[these]))
        columns[:, these] = flow.loss_kw, flow.supply_kw, flow.min_vm_pu, flow.max_vm_pu
    return Record(year.common, *frozen(columns))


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
