"""The figures of the chapter on Long et al."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from distplan._arrays import Floats, Ints
from distplan.flow.plans import Scenarios
from distplan.plots.charts import legend_above
from distplan.plots.flowcharts import flowchart
from distplan.plots.style import BLUE, GREEN, GREY, LIMIT, PRINTED, REBUILT, RED, figure, styled
from distplan.studies.dg_siting.model import Case


@styled
def samples(wind_pu: Floats, pv_pu: Floats, load_pu: Floats) -> Figure:
    """Each variable in the order drawn, and beside it each pair with its least-squares line."""
    fig, axes = figure(3, 2, height=5.4, width_ratios=(3, 2))
    named = ("Wind (p.u.)", wind_pu), ("PV (p.u.)", pv_pu), ("Load (p.u.)", load_pu)
    for k, (series, pair) in enumerate(axes):
        (name, values), (other, others) = named[k], named[k - 1]
        series.plot(np.arange(1, len(values) + 1), values, color=BLUE, lw=0.5)
        series.set(xlabel="Sample", ylabel=name)
        pair.plot(others, values, ".", color=BLUE, ms=2.5, alpha=0.6)
        ends = np.array([others.min(), others.max()])
        pair.plot(ends, np.polyval(np.polyfit(others, values, 1), ends), color=RED)
        pair.sharey(series)
        pair.set_xlabel(other)
    return fig


@styled
def cluster_index(index: Mapping[int, float], chosen: int) -> Figure:
    fig, ax = figure(height=2.8)
    ax.plot(list(index), list(index.values()), label="rebuilt", **REBUILT)
    ax.axvline(chosen, color=PRINTED["color"], ls=PRINTED["ls"], label="the paper's choice")
    ax.set(xlabel="Clusters", ylabel="Davies-Bouldin index")
    legend_above(ax)
    return fig


def procedure() -> Figure:
    return flowchart(
        {
            "start": "Read the feeder, the prices and the limits",
            "sample": "Sample wind, sun and load, and simulate the cars' day",
            "cluster": "Cross the two, and cluster them into typical scenarios",
            "draw": "Draw a swarm of plans at random",
            "score": "Price each plan, and solve its power flow in every scenario",
            "keep": "Keep each particle's best plan, and the swarm's",
            "done": "Last iteration?",
            "move": "Move with constricted velocity",
            "end": "Report the best plan",
        },
        beside={"move": "keep"},
        jumps=[("done", "move", "no"), ("move", "score")],
    )


@styled
def charging_days(curves_kw: Mapping[str, Floats]) -> Figure:
    fig, ax = figure(height=3.0)
    for (name, curve), colour, dash in zip(
        curves_kw.items(), (RED, BLUE), ("--", "-"), strict=True
    ):
        edges = np.linspace(0, 24, len(curve) + 1)
        ax.stairs(curve, edges, label=name, color=colour, ls=dash, lw=1.6, baseline=None)
    ax.set(xlabel="Hour of the day", ylabel="Charging load (kW)", xticks=range(0, 25, 3))
    legend_above(ax)
    return fig


def _dots(by_name: Mapping[str, Floats], each: str) -> tuple[Figure, Axes]:
    """Shares in per cent, as one row of dots for each name."""
    fig, ax = figure(height=3.0)
    for row, values in enumerate(by_name.values()):
        rows = row + np.linspace(-0.2, 0.2, len(values))
        ax.plot(100 * values, rows, "o", color=BLUE, ms=4, alpha=0.6, label=None if row else each)
    ax.set_yticks(range(len(by_name)), list(by_name))
    ax.set_ylim(len(by_name) - 0.5, -0.5)
    return fig, ax


@styled
def savings(by_cause: Mapping[str, Floats], printed_percent: float) -> Figure:
    """Apparent savings, as shares: one row of dots for each cause."""
    fig, ax = _dots(by_cause, "a seed")
    ax.axvline(printed_percent, color=PRINTED["color"], ls=PRINTED["ls"], label="printed")
    ax.set_xlabel("Apparent saving (%)")
    legend_above(ax)
    return fig


@styled
def hidden_risks(by_driving: Mapping[str, Floats], allowed: float) -> Figure:
    """The risk of each reading's optimum before clustering, by how the cars are read."""
    fig, ax = _dots(by_driving, "a reading")
    style: dict[str, Any] = LIMIT | {"color": GREY}
    ax.axvline(100 * allowed, label="allowed", **style)
    ax.set(xlabel="Risk before clustering (%)", xlim=(0, None))
    legend_above(ax)
    return fig


@styled
def tails(case: Case, plan: Ints, centres: Scenarios) -> Figure:
    """The distribution of a plan's lowest voltage, on cluster centres and on fresh scenarios."""
    fig, ax = figure(height=3.2)
    lowest = case.siting.flow(plan, centres).min_vm_pu
    order, shares = np.argsort(lowest), np.linspace(0, 0.3, 200)
    below = np.r_[0, 100 * centres.probability[order].cumsum()]
    ax.step(np.r_[0, lowest[order]], below, where="post", color=RED, ls="--", label="centres")
    ax.plot(
        np.quantile(case.check(plan).assessment.min_vm_pu, shares),
        100 * shares,
        label="fresh scenarios",
    )
    limit, allowed = case.settings.min_vm_pu, 100 * case.settings.risk
    ax.fill_between([0, limit], allowed, 100, color=GREY, alpha=0.18, lw=0, label="too risky")
    ax.set(xlim=(0.88, 0.92), ylim=(0, 25))
    ax.set(xlabel="Lowest voltage (p.u.)", ylabel="Probability of less (%)")
    legend_above(ax)
    return fig


@styled
def risk_by_units(case: Case, plans: Ints) -> Figure:
    """Risk on the centres, and on fresh scenarios for one bus and for all, as a plan grows."""
    fig, ax = figure(height=3.2)
    units, checks = plans.sum(axis=1), [case.check(plan).assessment for plan in plans]
    on_centres = case.planning.risk(case.planning.evaluate(plans))
    ax.plot(units, 100 * on_centres, color=RED, marker="s", ls="--", label="centres")
    ax.plot(
        units, [100 * max(each.risks(joint=False)) for each in checks], label="per bus", **REBUILT
    )
    joint = [100 * each.any_limit for each in checks]
    ax.plot(units, joint, color=GREEN, marker="^", ls="-.", label="joint")
    ax.axhline(100 * case.settings.risk, label="allowed", **(LIMIT | {"color": GREY}))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Units built", ylabel="Risk (%)", ylim=(0, None))
    legend_above(ax)
    return fig
