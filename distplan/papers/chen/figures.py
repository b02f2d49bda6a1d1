"""Figures for the chapter on Chen et al."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from distplan._arrays import Floats
from distplan.flow import PowerFlow
from distplan.papers.standing import Standings
from distplan.plots.charts import legend_above, plot_by_bus, voltage_profiles
from distplan.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LIMIT,
    OPTIMUM,
    ORANGE,
    PALETTE,
    PRINTED,
    REBUILT,
    RED,
    SKY,
    figure,
    literal,
    styled,
)
from distplan.studies.reactive_dispatch.inputs import State, reactive_reach_pu
from distplan.studies.reactive_dispatch.model import Dispatch, Scores

_PRINTED_POINT: dict[str, Any] = PRINTED | {"ls": "none", "ms": 8, "zorder": 5}
_PLAIN_CONE: dict[str, Any] = {"color": RED, "marker": "s", "ls": "--"}
_LEAST_GAP = 1e-6


@styled
def generators(dispatch: Dispatch, scenarios: State) -> Figure:
    """How much the first turbine and PV plant give, and the reactive power left to them."""
    fig, (left, right) = figure(1, 2, height=3.0)
    settings, kinds = dispatch.settings, dispatch.devices.kinds
    plants = (
        ("wind", "wind", settings.wind_kw[0], BLUE, "-"),
        ("pv", "PV", settings.pv_kw[0], ORANGE, "--"),
    )
    output = np.linspace(0, 1, 60)
    for kind, name, rating, colour, dash in plants:
        line: dict[str, Any] = {"color": colour, "ls": dash}
        left.ecdf(scenarios.generation_kw[:, kinds.index(kind)], label=name, **line)
        kw, kvar = rating * output, rating * reactive_reach_pu(output, settings)
        right.plot([*kw, *kw[::-1]], [*kvar, *-kvar[::-1]], **line)
        right.fill_between(kw, -kvar, kvar, color=colour, alpha=0.12, lw=0)
    left.set(xlabel="Active output (kW)", ylabel="Chance of this or less", ylim=(0, 1.03))
    right.set(xlabel="Active output (kW)", ylabel="Reactive output (kvar)")
    legend_above(left)
    return fig


@styled
def cars(dispatch: Dispatch) -> Figure:
    """What one car can do at each state of charge, and how many cars are plugged in."""
    fig, (left, right) = figure(1, 2, height=3.0)
    fleets, settings = dispatch.devices.fleets, dispatch.settings
    soc = np.linspace(0, 1, 201)
    take, give = fleets[0].battery.limits_kw(soc, settings.period_h)
    left.plot(100 * soc, give, color=GREEN, label="discharge")
    left.plot(100 * soc, -take, color=RED, ls="--", label="charge")
    left.fill_between(100 * soc, -take, give, color=GREY, alpha=0.15, lw=0)
    left.set(xlabel="State of charge (%)", ylabel="Output of one car (kW)")
    for fleet, bus, colour in zip(fleets, settings.ev_buses, (BLUE, SKY), strict=False):
        count = stats.poisson(fleet.cars * fleet.plugged_share)
        plugged = np.arange(count.ppf(0.0005), count.ppf(0.9995) + 1)
        right.bar(
            plugged, count.pmf(plugged), 1, color=colour, alpha=0.7, label=literal(f"bus {bus}")
        )
    right.set(xlabel="Cars plugged in", ylabel="Probability")
    legend_above(left)
    legend_above(right)
    return fig


@styled
def three_cases(flows: Mapping[str, PowerFlow], printed_lowest_pu: list[float]) -> Figure:
    """Voltage profiles, with the printed lowest voltages at the bus where ours are lowest."""
    fig = voltage_profiles(flows, limits=[0.95, 1.05])
    lowest = np.argmin(list(flows.values())[-1].vm_pu)
    at = [lowest] * len(printed_lowest_pu)
    fig.axes[0].plot(at, printed_lowest_pu, label="printed lowest voltages", **_PRINTED_POINT)
    legend_above(fig.axes[0])
    return fig


@styled
def before_and_after(judged: Standings) -> Figure:
    """The loss and the lowest voltage under each reading, before dispatch against after it."""
    fig, axes = figure(1, 2, height=3.5)
    panels = ("loss", "Loss {} dispatch (kW)"), ("voltage", "Lowest voltage {} (p.u.)")
    for ax, (key, label) in zip(axes, panels, strict=True):
        ids = f"{key}-before", f"{key}-after"
        ax.plot(*map(judged.values, ids), ".", ms=2.5, color="#B4B4B4", label="drawn readings")
        ax.plot(*(judged[id_].printed for id_ in ids), label="printed", **_PRINTED_POINT)
        main: dict[str, Any] = REBUILT | {"ls": "none", "ms": 6, "zorder": 6}
        ax.plot(*(judged[id_].rebuilt for id_ in ids), label="main reading", **main)
        fitted: Any = [judged.under_fit[id_] for id_ in ids]
        ax.plot(*fitted, "+", ms=13, mew=1.5, color=RED, zorder=7, label="fitted reading")
        ax.set(xlabel=label.format("before"), ylabel=label.format("after"))
    axes[0].set(xscale="log", yscale="log")
    for axis in axes[0].xaxis, axes[0].yaxis:
        axis.set_ticks([50, 100, 200, 500], ["50", "100", "200", "500"])
    for ax in axes:
        ends = np.array(ax.get_xlim())
        ax.plot(ends, ends, ls=":", color=INK, lw=1, label="no change")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return fig


@styled
def exactness(bounds: pd.DataFrame) -> Figure:
    """How far each bound lies under the optimum, and the loss that it invents, by weight."""
    fig, (left, right) = figure(1, 2, height=3.1, sharex=True)
    for key, name, line in [
        ("plain", "plain cone", _PLAIN_CONE),
        ("cut", "with cuts", REBUILT),
    ]:
        gap = np.maximum(1 - bounds[f"{key}_bound"] / bounds["optimum"], _LEAST_GAP)
        left.plot(bounds.index, 100 * gap, label=name, ms=3.5, **line)
        right.plot(bounds.index, bounds[f"{key}_phantom_kw"].round(2), ms=3.5, **line)
    left.set_xscale("symlog", linthresh=1e-4, linscale=0.8)
    left.set(yscale="log", ylabel="Bound below the optimum (%)", xlim=(-3e-5, 1.6))
    right.set_yscale("symlog", linthresh=1, linscale=0.5)
    right.set(ylabel="Phantom loss (kW)", ylim=(-0.3, None))
    for ax in left, right:
        ax.set_xlabel("Weight of the loss")
        ax.set_xticks([0, 1e-3, 0.1], ["0", "0.001", "0.1"])
    legend_above(left)
    return fig


@styled
def trade_off(front: pd.DataFrame, random: Scores, printed: Scores, idle: Scores) -> Figure:
    """The optimum at each weight, among random plans, with the printed plan and none at all."""
    fig, ax = figure(height=4.0)
    ax.plot(random.loss_kw, random.deviation, ".", ms=2, color="#C4C4C4", label="random plans")
    ax.plot(front["loss_kw"], front["deviation"], label="proved optima", **REBUILT)
    ax.plot(printed.loss_kw, printed.deviation, label="printed set-points", **_PRINTED_POINT)
    ax.plot(idle.loss_kw, idle.deviation, "X", ms=8, color=INK, label="all idle")
    for weight in front.index.intersection([0, 0.005, 0.01, 0.02, 1]):
        place = tuple(front.loc[weight, ["loss_kw", "deviation"]])
        text: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "fontsize": 9}
        ax.annotate(f"λ = {weight:g}", place, (-4, -11), color=BLUE, **text)
    ax.set(
        xlabel="Loss (kW)",
        ylabel="Voltage deviation D",
        xlim=(front["loss_kw"].min() - 10, 1.1 * idle.loss_kw),
    )
    ax.set_ylim(front["deviation"].min() - 0.04, front["deviation"].max() + 0.06)
    legend_above(ax)
    return fig


@styled
def set_points(dispatch: Dispatch, ours: Floats, printed: Floats) -> Figure:
    """Each set-point in its range, beside the printed one, and the voltages that follow."""
    fig, (left, right) = figure(1, 2, height=3.0)
    devices, goal = dispatch.devices, dispatch.goal
    rows, planned = np.arange(len(ours)), devices.planned
    left.barh(rows, planned.upper - planned.lower, 0.5, planned.lower, color="#E3E3E3")
    left.plot(printed, rows, label="printed", **_PRINTED_POINT)
    left.plot(ours, rows, label="optimum", **REBUILT | {"ls": "none", "ms": 7})
    left.set_yticks(rows, [literal(name.replace(" at bus", "")) for name in devices.names])
    left.set(xlabel="Output (kW or kvar)", ylim=(len(rows) - 0.5, -0.5))
    left.set_xlim(1.12 * planned.lower.min(), 1.08 * planned.upper.max())
    left.grid(False, axis="y")
    plot_by_bus(right, dispatch.feeder, dispatch.flow(printed).vm_pu, **PRINTED | {"marker": ""})
    plot_by_bus(right, dispatch.feeder, dispatch.flow(ours).vm_pu, **REBUILT)
    right.axhline(goal.reference_vm_pu, **OPTIMUM)
    right.axhline(goal.max_vm_pu, **LIMIT)
    right.set(ylabel="Voltage (p.u.)", ylim=(0.975, 1.055))
    fig.legend(loc="outside upper center", ncols=2)
    return fig


@styled
def variation(plans: Mapping[str, Scores], planned_loss_kw: float) -> Figure:
    """The spread of the loss and of the lowest voltage over the scenarios, for each plan."""
    fig, (left, right) = figure(1, 2, height=3.3, sharey=True)
    looks = zip((GREY, ORANGE, *PALETTE[:3:2]), (":", "--", "-", "-."), strict=True)
    for (name, scores), (colour, dash) in zip(plans.items(), looks, strict=False):
        left.ecdf(scores.loss_kw, color=colour, ls=dash, label=literal(name))
        right.ecdf(scores.min_vm_pu, color=colour, ls=dash)
    left.axvline(planned_loss_kw, color=INK, lw=1, label="promised")
    left.set(xlabel="Loss (kW)", ylabel="Chance of this or less")
    right.set_xlabel("Lowest voltage (p.u.)")
    fig.legend(loc="outside upper center", ncols=3)
    return fig
