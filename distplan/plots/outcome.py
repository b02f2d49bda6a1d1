"""The figures of any study's outcome: its plan, and voltages and loading before and after."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from distplan.errors import InputError
from distplan.flow import PowerFlow
from distplan.grid import Feeder, Plan
from distplan.plots.charts import legend_above, plot_by_bus
from distplan.plots.feeders import draw_feeder
from distplan.plots.style import BLUE, BOUNDARY, GREY, figure, literal, styled
from distplan.studies.outcome import Outcome

_MOST_TICKS = 17
_MOST_BARS = 150


def draw_plan(plan: Plan | Outcome, feeder: Feeder | None = None, *, step: int = 0) -> Figure:
    """A plan's devices and open branches, on the feeder in the layout that it had before.

    Give a run, to see its voltages too, or any plan with its feeder and a step of its schedule.
    """
    if isinstance(plan, Outcome):
        before, after = plan.before.feeder, plan.after.feeder
        vm_pu = plan.after.vm_pu if plan.after.converged else None
    elif isinstance(plan, Plan) and isinstance(feeder, Feeder):
        before, after, vm_pu = feeder, plan.network(feeder, step), None
    else:
        raise InputError("Give a run, or a plan and its feeder: draw_plan(saved.plan, feeder).")
    switched = after.open_branches != before.open_branches
    return draw_feeder(
        after, markers=plan.markers, vm_pu=vm_pu, layout=before, branch_labels=switched
    )


@styled
def draw_voltages(outcome: Outcome, *, limits: Sequence[float] = ()) -> Figure:
    """The voltage at each bus without the plan and with it, and any limits in p.u."""
    fig, ax = figure()
    size = 3 if len(outcome.after.feeder.buses) < 100 else 1.5
    # Larger marks underneath stay visible where the plan changes nothing.
    for scale, (name, flow, colour) in zip((1.9, 1), _states(outcome), strict=True):
        plot_by_bus(ax, flow.feeder, flow.vm_pu, label=name, color=colour, ms=scale * size)
    for position, limit in enumerate(limits):
        ax.axhline(limit, label=None if position else "limit", **BOUNDARY)
    ax.set_ylabel("Voltage (p.u.)")
    legend_above(ax)
    return fig


@styled
def draw_loading(outcome: Outcome) -> Figure:
    """The current in each branch: against its rating if all have one, and else in amperes."""
    fig, ax = figure()
    feeder = outcome.after.feeder
    at, rated = np.arange(len(feeder.branches)), np.isfinite(feeder.max_a)
    in_use = feeder.closed | outcome.before.feeder.closed
    scale = 100 / feeder.max_a if (relative := rated[in_use].all()) else 1.0
    for offset, (name, flow, colour) in zip((-0.2, 0.2), _states(outcome), strict=True):
        if len(at) <= _MOST_BARS:
            ax.bar(at + offset, flow.current_a * scale, 0.4, label=name, color=colour)
        else:
            ax.plot(at, flow.current_a * scale, ".", ms=3.5, label=name, color=colour)
    if relative:
        ax.axhline(100, label="rating", **BOUNDARY)
    elif rated.any():
        ax.plot(at[rated], feeder.max_a[rated], "_", color=BOUNDARY["color"], label="rating")
    ticks = at[:: max(1, -(-len(at) // _MOST_TICKS))]
    names = [literal(str(feeder.branches[i])[:20]) for i in ticks]
    ax.set_xticks(ticks, names, rotation=90 if any(len(name) > 3 for name in names) else 0)
    ax.grid(False, axis="x")
    ax.set(xlabel="Branch", ylabel="Loading (% of rating)" if relative else "Current (A)")
    legend_above(ax)
    return fig


def _states(outcome: Outcome) -> list[tuple[str, PowerFlow, str]]:
    states = (("before", outcome.before, GREY), ("after", outcome.after, BLUE))
    return [
        (name if flow.converged else f"{name} (no solution)", flow, colour)
        for name, flow, colour in states
    ]
