"""The reconfiguration study, on any feeder."""

from typing import TYPE_CHECKING, Any

import numpy as np

from distplan._arrays import listed
from distplan.flow import PowerFlow, power_flow
from distplan.grid import Feeder
from distplan.grid.configurations import count_configurations, fundamental_loops
from distplan.studies.outcome import Marker, Optimality, Outcome
from distplan.studies.reconfiguration.coding import periods_of
from distplan.studies.reconfiguration.day import Day, sample_day
from distplan.studies.reconfiguration.exact import BestSchedule
from distplan.studies.reconfiguration.levels import Rounds, alternate, paper_rounds
from distplan.studies.reconfiguration.operation import Operation, operate
from distplan.studies.reconfiguration.settings import HOURS, Settings
from distplan.studies.reconfiguration.upper import CostTable, can_list, cost_table, descend

if TYPE_CHECKING:
    import pandas as pd

_FEW_LOOPS = 5  # As many as the paper's feeders have.


def run(feeder: Feeder, settings: Settings) -> Outcome:
    """Schedule the switches and dispatch the generators over one sampled day.

    Any proof is of the schedule, for the dispatch that is reported with it.
    """
    day = sample_day(feeder, settings)
    optimality: Optimality = "best found"
    bound = None
    if settings.method == "paper":
        rounds = paper_rounds(day, periods_of(day).starts)
        scope = "The paper's periods and its improved harmony search."
        if not rounds.last.operations and len(fundamental_loops(feeder)) > _FEW_LOOPS:
            scope += (
                " It changed nothing: with so many loops, a random code is seldom radial and "
                'within the caps. Try method = "best".'
            )
    elif can_list(day):
        exact = _ExactLevel()
        rounds, count = alternate(day, exact), count_configurations(feeder)
        if count == 1:
            scope = "The feeder has only one radial configuration, so there is nothing to switch."
        elif exact.record is None:
            scope = f"The nearest schedule found among the {count:,} radial configurations."
        else:
            scope = (
                f"Every schedule of the {count:,} radial configurations that keeps the caps, for "
                "the dispatch given here. Another dispatch may cost less."
            )
        if exact.record is not None:
            optimality = "proved" if exact.record.proved else "bounded"
            bound = rounds.last.cost - (exact.record.cost - exact.record.bound)
    else:
        rounds = alternate(day, descend)
        scope = "There are too many configurations to list, so branches were exchanged one by one."

    before, after = operate(day, day.start, day.initial_kw), rounds.last
    hour = int(np.argmin(np.nan_to_num(before.flows.min_vm_pu, nan=np.inf).round(9)))
    return Outcome(
        objective=after.cost,
        objective_name="cost of the day",
        objective_unit="yuan",
        optimality=optimality,
        bound=bound,
        scope=" ".join([scope, *_remarks(day, rounds)]),
        broken_limits=after.broken_limits(),
        plan=_plan(after),
        markers=markers_of(day),
        before=_flow(before, hour),
        after=_flow(after, hour),
        state=f"{hour:02}:00 to {hour + 1:02}:00, the hour of lowest voltage before the plan",
        tables=_tables(before, rounds),
    )


class _ExactLevel:
    """The exact upper level. It keeps its table, as most hours keep their dispatch.

    ``record`` is that of the last schedule, or None if it breaks a limit.
    """

    def __init__(self) -> None:
        self._table: CostTable | None = None
        self.record: BestSchedule | None = None

    def __call__(self, held: Operation) -> Operation:
        self._table = cost_table(held.day, held.dispatch_kw, self._table)
        best, self.record = self._table.best()
        if not best.violation:
            return best
        # The table knows only which hours break a limit. Descent also sees by how much.
        self.record = None
        return descend(held if held.beats(best) else best)


def _remarks(day: Day, rounds: Rounds) -> list[str]:
    remarks = []
    if not rounds.settled and day.settings.max_rounds > 1:
        remarks.append("The two levels had not settled: the dispatch suits the schedule before.")
    if restoring := [b for b in day.feeder.open_branches if b not in day.labels(day.start)]:
        remarks.append(f"Branch {listed(restoring)} is closed beforehand, to serve more buses.")
    if dark := day.feeder.with_open(day.labels(day.start)).unserved_buses:
        remarks.append(f"No switching reaches bus {listed(dark)}, whose load is left out.")
    return remarks


def _plan(after: Operation) -> dict[str, Any]:
    periods = [
        {
            "from": f"{first:02}:00",
            "to": f"{end:02}:00",
            "open_branches": after.day.labels(after.schedule[first]),
        }
        for first, end in zip(after.starts, [*after.starts[1:], HOURS], strict=True)
    ]
    buses = [after.day.feeder.buses[position] for position in after.day.generators]
    generators = [
        {"name": name, "bus": bus, "dispatch_kw": output.round(3).tolist()}
        for name, bus, output in zip(
            after.day.generator_names, buses, after.dispatch_kw.T, strict=True
        )
    ]
    return {"periods": periods, "switch_operations": after.operations, "generators": generators}


def markers_of(day: Day) -> tuple[Marker, ...]:
    """The generators and the groups of cars, for drawing."""
    buses, turbines = day.feeder.buses, len(day.settings.wind_buses)
    generators = (
        Marker(buses[position], "wind" if k < turbines else "pv", day.generator_names[k])
        for k, position in enumerate(day.generators)
    )
    cars = (Marker(buses[position], "ev", f"EV{k + 1}") for k, position in enumerate(day.ev_buses))
    return (*generators, *cars)


def _flow(operation: Operation, hour: int) -> PowerFlow:
    day = operation.day
    p_kw, q_kvar = day.loads(operation.dispatch_kw)
    feeder = day.feeder.with_open(day.labels(operation.schedule[hour]))
    return power_flow(feeder, p_kw[hour], q_kvar[hour])


def _totals(operations: dict[str, Operation]) -> "pd.DataFrame":
    """Both levels' objectives and their parts, with a row for each way of running the day."""
    import pandas as pd

    rows = [(o.cost, o.loss_kwh, o.dg_kwh, o.operations, o.spread_pu) for o in operations.values()]
    columns = ["cost_yuan", "loss_kwh", "dg_kwh", "operations", "spread_pu"]
    return pd.DataFrame(rows, pd.Index(operations, name="state"), columns)


def _tables(before: Operation, rounds: Rounds) -> dict[str, "pd.DataFrame"]:
    import pandas as pd

    after, day = rounds.last, before.day
    hourly = {
        "load_kw": day.p_kw.sum(axis=1),
        "available_kw": day.available_kw.sum(axis=1),
        **dict(zip((f"{n}_kw" for n in day.generator_names), after.dispatch_kw.T, strict=True)),
        "loss_before_kw": before.flows.loss_kw,
        "loss_after_kw": after.flows.loss_kw,
        "min_vm_before_pu": before.flows.min_vm_pu,
        "min_vm_after_pu": after.flows.min_vm_pu,
    }
    turns = {f"round {k + 1}": operation for k, operation in enumerate(rounds.operations)}
    return {
        "Before, and after each round": _totals({"before": before} | turns),
        "Hour by hour": pd.DataFrame(hourly, pd.RangeIndex(HOURS, name="hour")),
    }
