"""How often a plan breaks each limit, on the typical days or on hours it has never met."""

from dataclasses import dataclass

import numpy as np

from distplan._arrays import Floats
from distplan.studies.pv_ev_siting.model import Plan, Siting, above
from distplan.studies.pv_ev_siting.optimum import EFFORT, best_plan
from distplan.studies.pv_ev_siting.scenarios import (
    CHECK,
    DESIGN,
    HOURS,
    Hours,
    fresh_hours,
    stream,
    whole_days,
)
from distplan.uncertainty import probability_interval

_VALUES_AT_ONCE = 500_000
_MOST_DESIGN_VALUES = 1_000_000
_MARGINS = (0.9, 0.75, 0.5)  # shares of the allowed risks, tried in turn


@dataclass(frozen=True, eq=False)
class Risks:
    """A plan's record over some hours. An hour with no power flow breaks every limit.

    Attributes:
        loss_kwh: Expected daily loss, over the hours that have a power flow; NaN if none has.
        bus: For each bus, the probability of a voltage outside the limits.
        branch: For each branch, the probability of an overload.
        any_bus: The probability that some bus is outside its limits.
        any_branch: The probability that some branch is overloaded.
        diverged: The probability of no power flow.
    """

    loss_kwh: float
    bus: Floats
    branch: Floats
    any_bus: float
    any_branch: float
    diverged: float

    def limited(self, joint: bool) -> tuple[float, float]:
        """The risks for voltage and for current, as the chance constraints count them."""
        if joint:
            return self.any_bus, self.any_branch
        return float(self.bus.max()), float(self.branch.max())


@dataclass(frozen=True, eq=False)
class Check:
    """A plan on independent hours. Risks are ``(estimate, low, high)``, with 95 % intervals.

    It ``holds`` if both intervals lie within the allowed risks and every hour has a power flow.
    """

    plan: Plan
    risks: Risks
    voltage: tuple[float, float, float]
    current: tuple[float, float, float]
    holds: bool


def assess(model: Siting, plan: Plan, hours: Hours | None = None) -> Risks:
    """Count the broken limits bus by bus and branch by branch, in the model's hours or others."""
    hours, feeder = model.hours if hours is None else hours, model.feeder
    bus, branch, totals = np.zeros(len(feeder.buses)), np.zeros(len(feeder.branches)), np.zeros(5)
    at_once = max(_VALUES_AT_ONCE // len(feeder.buses), 32)
    for first in range(0, len(hours), at_once):
        these = hours[first : first + at_once]
        flows, chance = model.flows(plan, these), these.probability
        failed, vm_pu = ~flows.converged, flows.vm_pu.T
        off = (vm_pu < model.band_pu[0]) | (vm_pu > model.band_pu[1]) | failed
        over = (feeder.max_a[:, None] < flows.current_a.T) | failed
        for risk, broken in (bus, off), (branch, over):
            row, hour = np.nonzero(broken)
            risk += np.bincount(row, chance[hour], len(risk))
        columns = off.any(axis=0), over.any(axis=0), failed, ~failed, np.nan_to_num(flows.loss_kw)
        totals += (np.array(columns) * chance).sum(axis=1)
    any_bus, any_branch, diverged, solved = np.round(totals[:4], 10).tolist()
    loss_kwh = HOURS * float(totals[4]) / solved if solved else np.nan
    return Risks(loss_kwh, bus.round(10), branch.round(10), any_bus, any_branch, diverged)


def broken_limits(model: Siting, risks: Risks) -> list[str]:
    """A sentence for each chance constraint that these risks break, with its worst place."""
    feeder, settings, sentences = model.feeder, model.settings, []
    if risks.diverged:
        sentences.append(
            f"The feeder collapses {100 * risks.diverged:.1f} % of the time: it cannot carry "
            "these stations and plants. Lower 'station_total_kw' and 'pv_total_kw'."
        )
    bus, branch = int(risks.bus.argmax()), int(risks.branch.argmax())
    low, high = model.band_pu
    places = (
        f"Bus {feeder.buses[bus]} is outside {low:g} to {high:g} p.u. "
        f"{100 * risks.bus[bus]:.1f} % of the time",
        f"Branch {feeder.branches[branch]} is above its {feeder.max_a[branch]:.4g} A "
        f"{100 * risks.branch[branch]:.1f} % of the time",
    )
    limits = zip(
        risks.limited(settings.joint), model.allowed, places, ("bus", "branch"), strict=True
    )
    for risk, allowed, place, kind in limits:
        if above(np.array(risk - risks.diverged), allowed):
            overall = f", and some {kind} {100 * risk:.1f} %" if settings.joint else ""
            sentences.append(f"{place}{overall}; {100 * allowed:g} % is allowed.")
    return sentences


def fresh_sample(model: Siting, attempt: int = 0) -> Hours:
    """Independent hours for a check. Each ``attempt`` gives others."""
    settings = model.settings
    return fresh_hours(settings, settings.fresh_scenarios, stream(settings, CHECK, attempt))


def check(model: Siting, plan: Plan, hours: Hours) -> Check:
    """Judge a plan on independent, equally likely hours."""
    risks = assess(model, plan, hours)
    voltage, current = (with_interval(risk, hours) for risk in risks.limited(model.settings.joint))
    within = voltage[2] <= model.allowed[0] and current[2] <= model.allowed[1]
    return Check(plan, risks, voltage, current, within and not risks.diverged)


def with_interval(risk: float, hours: Hours) -> tuple[float, float, float]:
    """A share of these independent hours, and the ends of its 95 % interval."""
    low, high = probability_interval(round(risk * len(hours)) / len(hours), len(hours))
    return risk, float(low), float(high)


def plan_that_holds(model: Siting) -> Check:
    """Plan on unclustered days with a margin, and check the result on hours that are new again.

    The margin grows until a plan holds or none keeps it. The last plan is given in either case.
    """
    settings, buses = model.settings, len(model.feeder.buses)
    days = int(np.clip(_MOST_DESIGN_VALUES // (HOURS * buses), 1, 365))
    hours = whole_days(settings, days, stream(settings, DESIGN))
    for attempt, share in enumerate(_MARGINS, start=1):
        stricter = settings.replace(
            voltage_risk=share * settings.voltage_risk,
            current_risk=share * settings.current_risk,
            substation_raise_pu=0.0,  # The model's feeder is raised already.
        )
        found = best_plan(Siting(model.feeder, stricter, hours), effort=EFFORT // 4)
        result = check(model, found.plan, fresh_sample(model, attempt))
        if result.holds or not found.feasible:
            break
    return result
