"""A day as a plan, with its costs before and after each round, and hour by hour."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from distplan._arrays import listed
from distplan.flow.plans import (
    plan_flow,
)
from distplan.grid.configurations import parallel_note
from distplan.grid.plan import SummarisedPlan
from distplan.search.solution import Solution
from distplan.studies.outcome import Outcome, outcome_of
from distplan.studies.reconfiguration.inputs import Day
from distplan.studies.reconfiguration.model import Operation, operate
from distplan.studies.reconfiguration.settings import HOURS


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
        objective_unit="yuan",
        scope=" ".join([solution.scope, *_remarks(day, solution.log.get("settled", True))]),
        before=plan_flow(day.feeder, before.plan, day.hours, hour),
        after=plan_flow(day.feeder, plan, day.hours, hour),
        state=f"{hour:02}:00 to {hour + 1:02}:00, the hour of lowest voltage before the plan",
        tables=_tables(before, solution.log.get("rounds", [after])),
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


def _totals(operations: dict[str, Operation]) -> pd.DataFrame:
    """Both levels' objectives and their parts, with a row for each way of running the day."""
    rows = [(o.cost, o.loss_kwh, o.dg_kwh, o.operations, o.spread_pu) for o in operations.values()]
    columns = ["cost_yuan", "loss_kwh", "dg_kwh", "operations", "spread_pu"]
    return pd.DataFrame(rows, pd.Index(operations, name="state"), columns)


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
