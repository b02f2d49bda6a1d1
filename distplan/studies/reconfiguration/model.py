"""What a day costs and how it fares, for one schedule and one dispatch (eq. 18-26)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from distplan._arrays import Floats, Ints, frozen, listed
from distplan.flow.configurations import ConfigurationFlows, evaluate_configurations
from distplan.grid import Device, Plan
from distplan.search.solution import Solution
from distplan.studies.reconfiguration._rules import operations
from distplan.studies.reconfiguration.inputs import Day
from distplan.studies.reconfiguration.settings import HOURS, Settings

_NO_SOLUTION = 1000.0  # The violation of an hour with no power flow: worse than any with one.
_SLACK = 1e-9  # A substation that is held at a limit does not break it.


def violation_of(flows: ConfigurationFlows, settings: Settings) -> Floats:
    """How far each flow is outside the voltage limits and the current ratings, in p.u."""
    low, high = settings.min_vm_pu, settings.max_vm_pu
    excesses = low - flows.min_vm_pu, flows.max_vm_pu - high, flows.max_loading - 1
    total = np.sum([np.maximum(excess - _SLACK, 0.0) for excess in excesses], axis=0)
    return np.fmin(total, _NO_SOLUTION)


@dataclass(frozen=True, eq=False)
class Operation:
    """A day as it is run. Costs leave out any hour that has no power flow.

    Attributes:
        day: What was given.
        schedule: The open branch positions in each hour.
        dispatch_kw: What each generator gives in each hour.
        flows: Loss, extreme voltages and loading in each hour.
    """

    day: Day
    schedule: Ints
    dispatch_kw: Floats
    flows: ConfigurationFlows

    @property
    def loss_kwh(self) -> float:
        return float(np.nansum(self.flows.loss_kw))

    @property
    def dg_kwh(self) -> float:
        return float(self.dispatch_kw.sum())

    @property
    def operations(self) -> int:
        return int(operations(self.day.start, self.schedule).sum())

    @property
    def cost(self) -> float:
        """The upper level's objective (eq. 18)."""
        return day_cost(self.day.settings, self.loss_kwh, self.operations, self.dg_kwh)

    @property
    def spread_pu(self) -> float:
        """The lower level's objective: the widest voltage spread of any hour (eq. 25)."""
        return float(np.fmax.reduce(self.flows.max_vm_pu - self.flows.min_vm_pu))

    @property
    def violation(self) -> float:
        return float(violation_of(self.flows, self.day.settings).sum())

    @property
    def starts(self) -> tuple[int, ...]:
        """The first hour of each stretch with one configuration."""
        return (0, *(np.flatnonzero(np.diff(self.schedule, axis=0).any(axis=1)) + 1).tolist())

    @property
    def plan(self) -> Plan:
        """The schedule, the generators with their dispatch, and the places of the cars."""
        day, s = self.day, self.day.settings
        turbines = len(s.wind_buses)
        pv_kw = s.pv_area_m2 * s.pv_efficiency * s.peak_w_m2 / 1000
        generators = [
            Device(
                "wind" if k < turbines else "pv",
                day.feeder.buses[at],
                s.wind_kw if k < turbines else pv_kw,
                p_kw=tuple(self.dispatch_kw[:, k]),
                power_factor=s.power_factor,
                label=day.generator_names[k],
            )
            for k, at in enumerate(day.generators)
        ]
        places = enumerate(day.ev_buses, start=1)
        cars = [Device("ev", day.feeder.buses[at], label=f"EV{k}") for k, at in places]
        schedule = tuple(tuple(day.labels(opened)) for opened in self.schedule)
        return Plan((*generators, *cars), schedule)

    def solution(self, **more: Any) -> Solution["Operation"]:
        """As the answer of some method."""
        return Solution(plan=self, objective=self.cost, feasible=not self.violation, **more)

    def beats(self, other: "Operation") -> bool:
        """Whether this breaks the limits less or, failing a difference there, costs less."""
        if abs(self.violation - other.violation) > 1e-9 * other.violation:
            return self.violation < other.violation
        return self.cost < other.cost * (1 - 1e-9)

    def broken_limits(self) -> tuple[str, ...]:
        """Each limit that is broken, with the hours in which it is."""
        flows, low, high = self.flows, self.day.settings.min_vm_pu, self.day.settings.max_vm_pu
        lowest, highest = np.fmin.reduce(flows.min_vm_pu), np.fmax.reduce(flows.max_vm_pu)
        heaviest = np.fmax.reduce(flows.max_loading)
        unsolved = np.isnan(flows.loss_kw)
        too_low, too_high = low - flows.min_vm_pu > _SLACK, flows.max_vm_pu - high > _SLACK
        faults = {
            "The power flow has no solution, and the cost leaves out the loss,": unsolved,
            f"Voltage is below {low:g} p.u., down to {lowest:.4f},": too_low,
            f"Voltage is above {high:g} p.u., up to {highest:.4f},": too_high,
            f"A branch carries up to {heaviest:.0%} of its rating": flows.max_loading - 1 > _SLACK,
        }
        return tuple(f"{what} {_when(hours)}." for what, hours in faults.items() if hours.any())


def day_cost(settings: Settings, loss_kwh: Any, switched: Any, dg_kwh: float) -> Any:
    """Loss, switching and energy from the generators, each at its price (eq. 18-21)."""
    s = settings
    return s.loss_price * loss_kwh + s.switch_price * switched + s.dg_price * dg_kwh


def operate(day: Day, schedule: Ints, dispatch_kw: Floats) -> Operation:
    """Run the day. ``schedule`` holds the open branch positions for each hour, or once for all."""
    schedule = np.sort(np.broadcast_to(schedule, (HOURS, len(day.start))), axis=1)
    distinct, in_use = np.unique(schedule, axis=0, return_inverse=True)
    flows = evaluate_configurations(day.feeder, distinct, *day.loads(dispatch_kw))
    hourly = (frozen(table[in_use, np.arange(HOURS)]) for table in vars(flows).values())
    return Operation(day, frozen(schedule), frozen(dispatch_kw.copy()), ConfigurationFlows(*hourly))


def _when(hours: np.ndarray) -> str:
    if hours.all():
        return "in every hour"
    return f"in the hours from {listed(f'{hour:02}:00' for hour in np.flatnonzero(hours))}"
