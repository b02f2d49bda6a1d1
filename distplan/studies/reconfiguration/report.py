"""A day as a plan, with its costs before and after each round, and hour by hour."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from distplan._arrays import Floats, Ints, listed
from distplan.errors import InputError
from distplan.flow.plans import plan_feeder, plan_flow
from distplan.grid import Feeder, Plan
from distplan.grid.configurations import count_configurations, parallel_note
from distplan.grid.plan import SummarisedPlan
from distplan.search.solution import Solution
from distplan.studies.appraisal import Appraisal, check_decisions
from distplan.studies.outcome import Outcome, outcome_of
from distplan.studies.reconfiguration._rules import operations
from distplan.studies.reconfiguration.inputs import Day
from distplan.studies.reconfiguration.model import Operation, operate
from distplan.studies.reconfiguration.settings import HOURS

_ROUNDED_KW = 1e-3  # A saved plan's dispatch has three decimals.


def plan_of(day: Day, operation: Operation) -> SummarisedPlan:
    plan, starts = operation.plan, operation.starts
    periods = [
        {
            "from": f"{first:02}:00",
            "to": f"{end:02}:00",
            "open_branches": list(plan.schedule[first]),
        }
        for first, end in pairwise([*starts, HOURS])
    ]
    generators = [
        {"name": each.label, "bus": each.bus, "dispatch_kw": np.round(each.p_kw, 3).tolist()}
        for each in plan.devices
        if each.kind != "ev"
    ]
    switched = operation.operations
    summary = {"periods": periods, "switch_operations": switched, "generators": generators}
    return SummarisedPlan(summary, plan.devices, plan.schedule)


def outcome(day: Day, solution: Solution[Operation]) -> Outcome:
    before, after = operate(day, day.start, day.initial_kw), solution.plan
    hour = int(np.argmin(np.nan_to_num(before.flows.min_vm_pu, nan=np.inf).round(9)))
    plan = plan_of(day, after)
    return outcome_of(
        solution,
        plan,
        after.broken_limits(),
        objective_name="cost of the day",
        objective_unit=day.settings.currency,
        objective_meaning=_meaning(day),
        scope=" ".join([solution.scope, *_remarks(day, solution.log.get("settled", True))]),
        before=plan_flow(day.feeder, before.plan, day.hours, hour),
        after=plan_flow(day.feeder, plan, day.hours, hour),
        built=plan_feeder(day.feeder, plan, day.hours, hour),
        nothing_to_decide="" if day.available_kw.any() else nothing_to_switch(day.feeder),
        state=f"{hour:02}:00 to {hour + 1:02}:00, the hour of lowest voltage before the plan",
        tables=_tables(before, solution.log.get("rounds", [after])),
    )


def appraise(day: Day, plan: Plan) -> Appraisal:
    """Any radial schedule, and any dispatch of the study's generators. The rest is as it starts."""
    check_decisions(plan, ["wind", "pv", "ev"], switches=True)
    operation = operate(day, _schedule(day, plan), _dispatch_kw(day, plan))
    broken, binding = list(operation.broken_limits()), []
    if (operation.dispatch_kw > day.available_kw + _ROUNDED_KW).any():
        broken.append("A generator is to give more than the weather allows.")
    if (operation.dispatch_kw < day.settings.min_share * day.available_kw - _ROUNDED_KW).any():
        broken.append("A generator is to give less than its least share (min_share).")
    moves = operations(day.start, operation.schedule)
    for key, count in {
        "max_operations": moves.sum(),
        "max_per_switch": moves.sum(axis=0).max(initial=0),
        "max_reconfigurations": moves.any(axis=1).sum(),
    }.items():
        if count > (most := getattr(day.settings, key)):
            broken.append(f"The schedule counts {count}, and {key} allows {most}.")
        elif count == most > 0:
            binding.append(f"the cap on switching ({key})")
    judged = Appraisal(
        feeder=day.feeder,
        scenarios=day.hours,
        plan=operation.plan,
        objective=operation.cost,
        broken_limits=tuple(broken),
        binding=tuple(binding),
    )
    # The test of a tapped transformer may count its magnetising current too.
    tested = np.fmax.reduce(operation.flows.max_loading)
    true = np.fmax.reduce(judged.extremes.peak_a / day.feeder.max_a) if tested > 1 else tested
    return replace(judged, overstated=float(tested / true)) if tested > true > 0 else judged


def nothing_to_switch(feeder: Feeder) -> str:
    """Why the switches leave no choice, if they leave none."""
    if count_configurations(feeder) > 1:
        return ""
    why = "no tie that it may close" if feeder.open_branches else "no tie"
    return f"There is nothing to switch: the feeder has {why}."


def _schedule(day: Day, plan: Plan) -> Ints:
    """The open branch positions in each hour. Each state must serve the buses that are served."""
    if not plan.schedule:
        return day.start
    if len(plan.schedule) not in (1, HOURS):
        raise InputError(f"The schedule has {len(plan.schedule)} steps: give 1, or {HOURS} hours.")
    start = day.feeder.with_open(day.labels(day.start))
    for opened in dict.fromkeys(plan.schedule):
        switched = day.feeder.with_open(opened)
        moved = switched.closed != start.closed
        if fixed := list(compress(start.branches, moved & ~start.switchable)):
            raise InputError(f"The plan switches branch {listed(fixed)}, which has no switch.")
        if (
            switched.unserved_buses != start.unserved_buses
            or moved.sum() != 2 * (moved & start.closed).sum()
        ):
            raise InputError(
                f"With branch {listed(opened)} open, the feeder is not radial with all its buses "
                f"served. Name all {len(day.start)} open branches, such as "
                f"{listed(day.labels(day.start))}."
            )
    return np.array([np.unique(day.feeder.branch_index(opened)) for opened in plan.schedule])


def _dispatch_kw(day: Day, plan: Plan) -> Floats:
    dispatch_kw, turbines = day.initial_kw, len(day.settings.wind_buses)
    free = [
        ("wind" if k < turbines else "pv", day.feeder.buses[at])
        for k, at in enumerate(day.generators)
    ]
    for device in (each for each in plan.devices if each.kind != "ev"):
        if (device.kind, device.bus) not in free or len(device.p_kw) not in (1, HOURS):
            raise InputError(
                f"The plan's {device.kind} at bus {device.bus} must be one of {device.kind}_buses, "
                f"with p_kw for each of {HOURS} hours, or one for all."
            )
        at = free.index((device.kind, device.bus))
        dispatch_kw[:, at], free[at] = device.p_kw, (device.kind, "")
    return dispatch_kw


def _meaning(day: Day) -> str:
    s = day.settings
    bought = f" The study's generators are paid {s.dg_price:g} a kWh." * bool(
        day.available_kw.any()
    )
    return (
        f"The cost is that of the energy lost, at {s.loss_price:g} a kWh, and of each opening or "
        f"closing of a switch, at {s.switch_price:g}.{bought}"
    )


def _remarks(day: Day, settled: bool) -> list[str]:
    remarks = []
    if not settled and day.settings.max_rounds > 1:
        remarks.append("The two levels had not settled: the dispatch suits the schedule before.")
    if restoring := [b for b in day.feeder.open_branches if b not in day.labels(day.start)]:
        remarks.append(f"Branch {listed(restoring)} is closed beforehand, to serve more buses.")
    if dark := day.feeder.with_open(day.labels(day.start)).unserved_buses:
        remarks.append(f"No switching reaches bus {listed(dark)}, whose load is left out.")
    if held := parallel_note(day.feeder):
        remarks.append(held)
    return remarks


def _totals(days: dict[str, Operation]) -> pd.DataFrame:
    """Both levels' objectives and their parts, with a row for each way of running the day."""
    rows = [(o.cost, o.loss_kwh, o.dg_kwh, o.operations, o.spread_pu) for o in days.values()]
    currency = days["before"].day.settings.currency
    columns = [f"cost_{currency}", "loss_kwh", "dg_kwh", "operations", "spread_pu"]
    return pd.DataFrame(rows, pd.Index(days, name="state"), columns)


def _tables(before: Operation, rounds: Sequence[Operation]) -> dict[str, pd.DataFrame]:
    after, day = rounds[-1], before.day
    hourly = {
        "load_kw": day.p_kw.sum(axis=1),
        "available_kw": day.available_kw.sum(axis=1),
        **dict(zip((f"{n}_kw" for n in day.generator_names), after.dispatch_kw.T, strict=True)),
        "loss_before_kw": before.flows.loss_kw,
        "loss_after_kw": after.flows.loss_kw,
        "min_vm_before_pu": before.flows.min_vm_pu,
        "min_vm_after_pu": after.flows.min_vm_pu,
    }
    turns = {f"round {k + 1}": operation for k, operation in enumerate(rounds)}
    return {
        "Before, and after each round": _totals({"before": before} | turns),
        "Hour by hour": pd.DataFrame(hourly, pd.RangeIndex(HOURS, name="hour")),
    }
