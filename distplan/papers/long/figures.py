"""The figures of the chapter on Long et al."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from distplan._arrays import Floats, Ints
from distplan.flow.plans import Scenarios
from distplan.grid import Label
from distplan.plots.charts import convergence, legend_above
from distplan.plots.flowcharts import flowchart
from distplan.plots.style import (
    BLUE,
    BOUNDARY,
    GREEN,
    GREY,
    INK,
    PRINTED,
    PURPLE,
    REBUILT,
    figure,
    styled,
)
from distplan.plots.trees import Fate, search_tree
from distplan.search.constriction import constriction_factor
from distplan.search.runs import Runs
from distplan.studies.dg_siting.model import Case
from distplan.studies.dg_siting.settings import Settings
from distplan.uncertainty import Sun, Wind


@styled
def sources(settings: Settings) -> Figure:
    """How often each wind speed and irradiance comes, and what a unit then gives."""
    fig, axes = figure(1, 2, height=2.9, sharey=True)
    both: Sequence[Wind | Sun] = settings.marginals[:2]
    names = "Wind speed (m/s)", "Irradiance (W/m²)"
    tops = 1.2 * settings.cut_out_m_s, settings.peak_w_m2
    for ax, source, name, top in zip(axes, both, names, tops, strict=True):
        counts, edges = np.histogram(source.ppf(np.linspace(0, 1, 20_001)[1:-1]), 48, (0, top))
        density = counts / max(counts.max(), 1)
        ax.stairs(density, edges, fill=True, color=GREY, alpha=0.35, label="density, scaled to 1")
        at = np.linspace(0, top, 600)
        ax.plot(at, source.output_pu(at), color=BLUE, label="output")
        ax.set(xlabel=name, xlim=(0, top))
    axes[0].set_ylabel("Share of the rating")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper left", ncols=2)
    return fig


@styled
def swings(pull: float, particles: int, iterations: int) -> Figure:
    """Particles on a line, with both bests fixed at 0, with and without constriction."""
    fig, axes = figure(1, 2, height=2.7, sharey=True)
    dampings = {"Without constriction": 1.0, "With constriction": constriction_factor(pull, pull)}
    pulls = pull * np.random.default_rng(0).random((iterations, 2, particles)).sum(axis=1)
    for ax, (name, damping) in zip(axes, dampings.items(), strict=True):
        path, velocity = [np.ones(particles)], np.zeros(particles)
        for strength in pulls:
            velocity = damping * (velocity - strength * path[-1])
            path.append(path[-1] + velocity)
        ax.plot(np.abs(path), color=BLUE, lw=0.9, alpha=0.6)
        ax.set(title=f"{name}, χ = {damping:.2f}", xlabel="Iteration", yscale="log")
    axes[0].set_ylabel("Distance from the best")
    return fig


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
        if np.ptp(others) > 0:
            ends = np.array([others.min(), others.max()])
            pair.plot(ends, np.polyval(np.polyfit(others, values, 1), ends), color=INK)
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
        curves_kw.items(), (PURPLE, BLUE), ("--", "-"), strict=True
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
    fig, ax = _dots(by_cause, "one comparison")
    ax.axvline(printed_percent, color=PRINTED["color"], ls=PRINTED["ls"], label="printed")
    ax.set_xlabel("Apparent saving (%)")
    legend_above(ax)
    return fig


@styled
def hidden_risks(by_driving: Mapping[str, Floats], allowed: float) -> Figure:
    """The risk of each reading's optimum before clustering, by how the cars are read."""
    fig, ax = _dots(by_driving, "a reading")
    ax.axvline(100 * allowed, label="allowed", **BOUNDARY)
    ax.set(xlabel="Risk before clustering (%)", xlim=(0, None))
    legend_above(ax)
    return fig


def small_search(
    tree: Mapping[tuple[tuple[int, int], ...], tuple[float, Fate]], buses: Sequence[Label]
) -> Figure:
    """A search whose paths hold the totals of (wind, PV) units, then those at each bus in turn."""
    nodes: dict[tuple[Hashable, ...], tuple[str, Fate]] = {(): ("any plan", "branched")}
    for path, (risk, fate) in tree.items():
        kinds = " ".join(
            f"{count}{kind}" for count, kind in zip(path[-1], "WS", strict=True) if count
        )
        where = f"bus {buses[len(path) - 2]}" if len(path) > 1 else "in all"
        sign = "≥" if fate in ("branched", "pruned") else "="
        nodes[path] = (
            f"{kinds or 'none'} {'at ' * (len(path) > 1)}{where}\nrisk {sign} {100 * risk:.0f} %",
            fate,
        )
    return search_tree(nodes)


@styled
def early_progress(runs: Mapping[str, Runs], optimum: float, iterations: int) -> Figure:
    """The swarms' best cost, up to this iteration."""
    kept = slice(iterations + 1)
    early = {
        name: [replace(r, evaluations=r.evaluations[kept], history=r.history[kept]) for r in each]
        for name, each in runs.items()
    }
    fig = convergence(early, ylabel="Annual cost (USD)", optimum=optimum)
    fig.axes[0].yaxis.set_major_formatter("{x:,.0f}")
    return fig


@styled
def empty(reason: str) -> Figure:
    fig, ax = figure(height=0.8)
    ax.text(0.5, 0.5, reason, ha="center", va="center")
    ax.set_axis_off()
    return fig


@styled
def tails(case: Case, plan: Ints, centres: Scenarios) -> Figure:
    """The distribution of a plan's lowest voltage, on cluster centres and on fresh scenarios."""
    fig, ax = figure(height=3.2)
    limit, allowed = case.settings.min_vm_pu, 100 * case.settings.risk
    # A scenario with no power flow counts as a voltage of 0.
    lowest = np.nan_to_num(case.siting.flow(plan, centres).min_vm_pu)
    order, shares = np.argsort(lowest), np.linspace(0.001, min(0.2 + allowed / 100, 1), 200)
    fresh = np.quantile(np.nan_to_num(case.check(plan).assessment.min_vm_pu), shares)
    below = np.r_[0, 100 * centres.probability[order].cumsum()]
    steps = np.r_[0, lowest[order]]
    ax.step(steps, below, where="post", color=PURPLE, ls="--", label="cluster centres")
    ax.plot(fresh, 100 * shares, color=BLUE, label="fresh scenarios")
    ax.fill_between([0, limit], allowed, 100, color=GREY, alpha=0.18, lw=0, label="too risky")
    ax.set_xlim(min(fresh[0], limit) - 0.003, max(fresh[-1], limit) + 0.006)
    ax.set_ylim(0, 100 * shares[-1])
    ax.set(xlabel="Lowest voltage (p.u.)", ylabel="Probability below it (%)")
    legend_above(ax)
    return fig


@styled
def risk_by_units(case: Case, plans: Ints) -> Figure:
    """Risk on the centres, and on fresh scenarios for one bus and for all, as a plan grows."""
    fig, ax = figure(height=3.2)
    units, checks = plans.sum(axis=1), [case.check(plan).assessment for plan in plans]
    on_centres = case.planning.risk(case.planning.evaluate(plans))
    ax.plot(units, 100 * on_centres, color=PURPLE, marker="s", ls="--", label="centres")
    ax.plot(
        units,
        [100 * max(each.risks(joint=False)) for each in checks],
        label="fresh, per bus",
        **REBUILT,
    )
    joint = [100 * each.any_limit for each in checks]
    ax.plot(units, joint, color=GREEN, marker="^", ls="-.", label="fresh, joint")
    ax.axhline(100 * case.settings.risk, label="allowed", **BOUNDARY)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Units built", ylabel="Risk (%)", ylim=(0, None))
    legend_above(ax)
    return fig
