"""Figures for the chapter on Chen et al."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from distplan._arrays import Floats
from distplan.flow import PowerFlow
from distplan.papers.chen.rebuild import Rebuild
from distplan.papers.standing import Standings
from distplan.plots.charts import legend_above, plot_by_bus, voltage_profiles
from distplan.plots.style import (
    BAND,
    BLUE,
    BOUNDARY,
    GREEN,
    GREY,
    INK,
    OPTIMUM,
    PRINTED,
    PURPLE,
    REBUILT,
    RED,
    SKY,
    figure,
    literal,
    styled,
)
from distplan.studies.reactive_dispatch.inputs import reactive_reach_pu
from distplan.studies.reactive_dispatch.model import Dispatch, Scores

_PRINTED_POINT: dict[str, Any] = PRINTED | {"ls": "none", "ms": 8, "zorder": 5}
_REBUILT_POINT: dict[str, Any] = REBUILT | {"ls": "none", "ms": 6, "zorder": 6}
_PLAN_LOOKS = {
    "all idle": (GREY, ":"),
    "printed": (PRINTED["color"], PRINTED["ls"]),
    "optimum": (BLUE, "-"),
}


@styled
def generators(dispatch: Dispatch) -> Figure:
    """How much a turbine and a PV plant give, and the reactive power left to them."""
    fig, (left, right) = figure(1, 2, height=3.0)
    devices, chance = dispatch.devices, np.linspace(0.0005, 0.9995, 1000)
    for name, source, colour, dash in (
        ("wind", devices.wind, BLUE, "-"),
        ("PV", devices.sun, RED, "--"),
    ):
        left.ecdf(source.output_pu(source.ppf(chance)), label=name, color=colour, ls=dash)
    output = np.linspace(0, 1, 60)
    most = devices.controls.generator_share * reactive_reach_pu(output, dispatch.settings)
    least = 0 * most if devices.controls.giving_only else -most
    right.fill_between(output, least, most, fc="#E3E3E3", ec=INK, label="allowed")
    left.set(ylabel="Chance of this or less", ylim=(0, 1.03))
    right.set(ylabel="Reactive output / rating")
    for ax in left, right:
        ax.set_xlabel("Active output / rating")
        legend_above(ax)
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
    looks = cycle([(BLUE, "-"), (PURPLE, "--"), (SKY, "-.")])
    for fleet, bus, (colour, dash) in zip(fleets, settings.ev_buses, looks, strict=False):
        count = stats.poisson(fleet.cars * fleet.plugged_share)
        plugged = np.arange(count.ppf(0.0005), count.ppf(0.9995) + 1)
        edges = np.append(plugged, plugged[-1] + 1) - 0.5
        name = literal(f"bus {bus}")
        right.stairs(count.pmf(plugged), edges, color=colour, ls=dash, lw=1.6, label=name)
    right.set(xlabel="Cars plugged in", ylabel="Probability")
    legend_above(left)
    legend_above(right)
    return fig


@styled
def generations(histories: Mapping[str, Floats]) -> Figure:
    """The objective of every chromosome, as ``(generation, chromosome)``, in two named runs."""
    fig, axes = figure(1, 2, height=3.1, sharey=True)
    for ax, (name, history) in zip(axes, histories.items(), strict=True):
        history = np.where(np.isfinite(history), history, np.nan)
        steps = np.indices(history.shape)[0]
        ax.plot(steps.ravel(), history.ravel(), ".", ms=1.5, color="#B4B4B4", label="chromosomes")
        ax.plot(np.fmin.reduce(history, axis=1), color=BLUE, label="least F of the generation")
        ax.set(xlabel="Generation", title=name)
    axes[0].set_ylabel("Objective F")
    fig.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, markerscale=5
    )
    return fig


@styled
def three_cases(flows: Mapping[str, PowerFlow], run: Rebuild, judged: Standings) -> Figure:
    """Voltage profiles, and beside them the two lowest voltages that the paper prints."""
    fig, (left, right) = figure(1, 2, height=3.9, sharey=True, width_ratios=(4, 1))
    voltage_profiles(flows, limits=[run.settings.min_vm_pu, run.settings.max_vm_pu], ax=left)
    left.get_legend().remove()
    left.lines[0].set_color(GREY)  # Blue is kept for the rebuilt values beside it.
    ids = "voltage-before", "voltage-after"
    for at, (low, high) in enumerate(judged.band(ids).T):
        right.fill_between([at - 0.3, at + 0.3], low, high, **BAND | ({"label": ""} if at else {}))
    right.plot([judged[id_].printed for id_ in ids], label="printed", **_PRINTED_POINT)
    rebuilt = [run.before.min_vm_pu, run.after.min_vm_pu if run.printed_plan else np.nan]
    right.plot(rebuilt, label="rebuilt", **_REBUILT_POINT)
    right.set_xticks([0, 1], ["before", "after"])
    right.set(xlabel="Lowest voltage", xlim=(-0.5, 1.5))
    fig.legend(loc="outside upper center", ncols=3, columnspacing=1)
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
        ax.plot(*(judged[id_].rebuilt for id_ in ids), label="main reading", **_REBUILT_POINT)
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
def trade_off(front: pd.DataFrame, random: Scores, plans: Mapping[str, Scores]) -> Figure:
    """The optimum at each weight, among random plans and a few named ones."""
    fig, ax = figure(height=4.0)
    ax.plot(front["loss_kw"], front["deviation"], label="best at each weight", **REBUILT)
    for name, scores in plans.items():
        look = _PRINTED_POINT if name == "printed" else {"marker": "X", "ls": "none", "c": INK}
        ax.plot(scores.loss_kw, scores.deviation, label=name, **look | {"ms": 8})
    ax.margins(0.16, 0.14)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim(), xlabel="Loss (kW)", ylabel="Voltage deviation")
    ax.plot(random.loss_kw, random.deviation, ".", ms=2, c="#C4C4C4", label="random", zorder=1)
    named = front.loc[front.index.intersection([0, 0.005, 0.01, 0.02, 1]), ["loss_kw", "deviation"]]
    for weight, *place in named.drop_duplicates().itertuples():
        text: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "fontsize": 9}
        ax.annotate(f"λ₁ = {weight:g}", place, (-4, -14), color=BLUE, **text)
    fig.legend(loc="outside upper center", ncols=4, columnspacing=1)
    return fig


@styled
def set_points(dispatch: Dispatch, plans: Mapping[str, Floats]) -> Figure:
    """The set-points of the printed and the best plan in their ranges, and the voltages."""
    fig, (left, right) = figure(1, 2, height=3.0)
    devices, goal = dispatch.devices, dispatch.goal
    rows, planned = np.arange(len(devices.names)), devices.planned
    left.barh(rows, planned.upper - planned.lower, 0.5, planned.lower, color="#E3E3E3")
    for name, plan in plans.items():
        printed = name == "printed"
        left.plot(plan, rows, label=name, **(_PRINTED_POINT if printed else _REBUILT_POINT))
        line = PRINTED | {"marker": ""} if printed else REBUILT
        plot_by_bus(right, dispatch.feeder, dispatch.flow(plan).vm_pu, **line)
    left.set_yticks(rows, [literal(name.replace(" at bus", "")) for name in devices.names])
    left.set(xlabel="Output (kW or kvar)", ylim=(len(rows) - 0.5, -0.5))
    left.use_sticky_edges = False
    left.grid(False, axis="y")
    right.axhline(goal.reference_vm_pu, label="reference", **OPTIMUM)
    right.axhline(goal.max_vm_pu, label="limit", **BOUNDARY)
    right.axhline(goal.min_vm_pu, **BOUNDARY)
    right.set_ylabel("Voltage (p.u.)")
    fig.legend(loc="outside upper center", ncols=4)
    return fig


@styled
def variation(plans: Mapping[str, Scores], planned_loss_kw: float) -> Figure:
    """The spread of the loss and of the lowest voltage over the scenarios, for each plan."""
    fig, (left, right) = figure(1, 2, height=3.3, sharey=True)
    for name, scores in plans.items():
        colour, dash = _PLAN_LOOKS.get(name, (GREEN, "-."))
        if (solved := np.isfinite(scores.loss_kw)).any():
            left.ecdf(scores.loss_kw[solved], color=colour, ls=dash, label=literal(name))
            right.ecdf(scores.min_vm_pu[solved], color=colour, ls=dash)
    left.axvline(planned_loss_kw, color=INK, lw=1, label="optimum, as planned")
    left.set(xlabel="Loss (kW)", ylabel="Chance of this or less")
    right.set_xlabel("Lowest voltage (p.u.)")
    fig.legend(loc="outside upper center", ncols=3)
    return fig
