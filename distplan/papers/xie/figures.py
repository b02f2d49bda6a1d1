"""The figures of the chapter on reconfiguration over a day."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from distplan._arrays import Bools, Floats
from distplan.papers.standing import Standings
from distplan.papers.xie.rebuild import Case
from distplan.plots.charts import legend_above
from distplan.plots.flowcharts import flowchart
from distplan.plots.style import (
    BAND,
    BLUE,
    BOUNDARY,
    GREEN,
    GREY,
    INK,
    PRINTED,
    REBUILT,
    RED,
    figure,
    literal,
    styled,
)
from distplan.studies.reconfiguration.heuristic import Periods, membership
from distplan.studies.reconfiguration.inputs import Day
from distplan.studies.reconfiguration.model import Operation
from distplan.studies.reconfiguration.settings import HOURS
from distplan.uncertainty import Wind

_EDGES = np.arange(HOURS + 1)
_MIDDLES = _EDGES[:-1] + 0.5


@styled
def strata(wind: Wind, count: int) -> Figure:
    """Latin hypercube sampling of the wind speed: equal steps in probability, read backwards."""
    fig, ax = figure(height=3.0)
    curve, middles = np.linspace(0, 0.995, 200), (np.arange(count) + 0.5) / count
    speeds = wind.ppf(middles)
    for stratum in range(0, count, 2):
        ax.axhspan(stratum / count, (stratum + 1) / count, color=GREY, alpha=0.14, lw=0)
    ax.plot(wind.ppf(curve), curve, color=INK, label="distribution function")
    ax.hlines(middles, 0, speeds, color=BLUE, lw=0.9, ls="--")
    ax.vlines(speeds, 0, middles, color=BLUE, lw=0.9, ls="--")
    ax.plot(speeds, 0 * speeds, "o", color=BLUE, clip_on=False, zorder=3, label="samples")
    ax.set(xlabel="Wind speed (m/s)", ylabel="Probability", xlim=(0, None), ylim=(0, 1))
    ax.grid(False)
    legend_above(ax)
    return fig


def two_levels() -> Figure:
    """What each level decides, and what it hands to the other."""
    steps = {
        "start": "The sampled day, and the generators' initial output",
        "upper": "Upper level: choose the open switches for the least cost, within the caps",
        "lower": "Lower level: for those switches, choose the outputs for the least voltage spread",
        "changed": "Has any output changed?",
        "end": "The schedule and the dispatch",
    }
    return flowchart(steps, jumps=[("changed", "upper", "yes")])


def harmony_steps() -> Figure:
    """The improved harmony search."""
    steps = {
        "start": "Fill the memory with random harmonies, and cost them",
        "rates": "Set this iteration's HMCR and PAR",
        "recall": "For each gene: copy it from the memory? (HMCR)",
        "fresh": "Draw any switch of its loop",
        "nudge": "Copy it, and perhaps move it along the loop (PAR)",
        "cost": "Check radiality and the caps, then cost the new harmonies",
        "keep": "Let better harmonies replace the worst",
        "done": "Last iteration?",
        "end": "Report the best harmony",
    }
    jumps = [("recall", "fresh", "no"), ("fresh", "cost", ""), ("done", "rates", "no")]
    return flowchart(steps, beside={"fresh": "recall"}, jumps=jumps)


@styled
def half_trapezoids() -> Figure:
    """The falling and the rising membership function."""
    fig, axes = figure(1, 2, height=2.1, sharey=True)
    index = np.linspace(0, 3, 4)
    rising = membership(index, 1, 2)
    curves = {"(a) Smaller is better": 1 - rising, "(b) Larger is better": rising}
    for ax, (title, grade) in zip(axes, curves.items(), strict=True):
        ax.plot(index, grade)
        ax.set_xticks([1, 2], ["$a$", "$b$"])
        ax.set(title=title, xlabel="Index $x$", yticks=[0, 0.5, 1])
    axes[0].set_ylabel("Membership")
    return fig


@styled
def outputs(day: Day) -> Figure:
    """The initial output of the turbines and of the PV plants, and the load of the cars."""
    fig, axes = figure(3, 1, height=4.8, sharex=True, height_ratios=[3, 3, 2])
    turbines = len(day.settings.wind_buses)
    for k, name in enumerate(day.generator_names):
        ax, own = (axes[0], k) if k < turbines else (axes[1], k - turbines)
        style: dict[str, Any] = {"ls": "--", "marker": "s"} if own % 2 else {"marker": "o"}
        label = literal(f"{name}, bus {day.feeder.buses[day.generators[k]]}")
        ax.plot(_MIDDLES, day.initial_kw[:, k], label=label, ms=3.5, lw=1.4, clip_on=False, **style)
    axes[2].stairs(day.ev_kw.sum(axis=1), _EDGES, fill=True, color=GREY, alpha=0.6)
    for ax, name in zip(axes, ("Wind", "PV", "Cars"), strict=True):
        ax.set(ylabel=f"{name} (kW)", ylim=(0, None))
        legend_above(ax)
    _clock(axes[2])
    return fig


@styled
def division(periods: Periods, doubt: float) -> Figure:
    """Each hour's membership of the peak, and the periods that follow from it."""
    fig, ax = figure(height=2.9)
    for chosen, colour, name in (periods.peak, BLUE, "peak"), (~periods.peak, GREY, "valley"):
        ax.bar(_MIDDLES[chosen], periods.membership[chosen], 0.8, color=colour, label=name)
    ax.axhspan(0.5 - doubt, 0.5 + doubt, color=GREEN, alpha=0.25, lw=0, label="in doubt")
    ax.vlines(periods.starts[1:], 0, 1.05, color=INK, ls="--", lw=1.3, label="new period")
    ax.set(ylabel="Membership of the peak", ylim=(0, 1.05))
    _clock(ax)
    legend_above(ax)
    return fig


@styled
def lowest_voltages(case: Case, judged: Standings) -> Figure:
    """The lowest voltage in each hour, beside the printed extremes and the readings' envelope."""
    fig, axes = figure(1, 2, height=3.3, sharey=True)
    for ax, when in zip(axes, ("before", "after"), strict=True):
        printed = getattr(case.printed, when)
        least, span = float(printed.min_vm_pu), float(printed.min_vm_range_pu)
        ax.fill_between([0, HOURS], *voltage_envelope(judged, f"{when}-{case.buses}"), **BAND)
        style: dict[str, Any] = {"color": PRINTED["color"], "ls": PRINTED["ls"]}
        ax.hlines([least, least + span], 0, HOURS, label="printed extremes", **style)
        ax.plot(_MIDDLES, getattr(case, when).flows.min_vm_pu, label="rebuilt", ms=3.5, **REBUILT)
        ax.set_title(f"{when.title()} reconfiguration")
        _clock(ax)
    axes[0].set_ylabel("Lowest voltage (p.u.)")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return fig


def voltage_envelope(judged: Standings, state: str) -> tuple[float, float]:
    """Two voltages between which the whole curve lies, in at least nine readings of ten."""
    least = judged.values(f"lowest-{state}")
    greatest = least + judged.values(f"range-{state}")
    low = np.nanquantile(least, 0.05, method="lower")
    return float(low), float(np.nanquantile(greatest, 0.95, method="higher"))


@styled
def pruning(names: Sequence[str], bound: Floats, best_with: Floats, in_hand: float) -> Figure:
    """Each configuration's lower bound, the best schedule that uses it, and the cost to beat."""
    fig, ax = figure(height=3.3)
    order = np.lexsort((best_with.round(6), bound.round(6)))
    at, kept = np.arange(len(order)), bound[order] < in_hand
    ax.vlines(at, bound[order], best_with[order], color=GREY, lw=1)
    ax.plot(at, best_with[order], "_", color=INK, ms=13, mew=2, label="best schedule with it")
    ax.plot(at[kept], bound[order][kept], "o", color=BLUE, label="bound: kept")
    ax.plot(at[~kept], bound[order][~kept], "x", color=RED, mew=1.8, label="bound: pruned")
    ax.axhline(in_hand, label="in hand", **BOUNDARY)
    ax.set_xticks(at, [literal(names[k]) for k in order])
    ax.set(xlabel="Configuration, by its open switches", ylabel="Cost of the day (yuan)")
    legend_above(ax)
    return fig


@styled
def open_switches(operation: Operation, among: list[int]) -> Figure:
    """When each of the switches at the positions ``among`` is open."""
    fig, ax = figure(height=1.0 + 0.22 * len(among))
    for row, position in enumerate(among):
        hours = np.flatnonzero((operation.schedule == position).any(axis=1))
        ax.broken_barh([(hour, 1) for hour in hours], (row - 0.35, 0.7), color=BLUE, lw=0.4)
    ax.set_yticks(range(len(among)), [literal(b) for b in operation.day.labels(np.array(among))])
    ax.set(ylabel="Open switch", ylim=(len(among) - 0.4, -0.6))
    _clock(ax)
    return fig


@styled
def later_gains(wind_part: Floats, gain: Floats, worst_hour: Bools) -> Figure:
    """Each reading's gain from switching during the day, by what its dispatch attends to."""
    fig, ax = figure(height=3.1)
    kinds = (worst_hour, "o", BLUE, "the worst hour"), (~worst_hour, "^", RED, "every hour")
    for chosen, shape, colour, name in kinds:
        style: dict[str, Any] = {"color": colour, "ms": 4, "alpha": 0.75}
        ax.plot(100 * wind_part[chosen], gain[chosen], shape, label=f"dispatch for {name}", **style)
    ax.set(xlabel="Wind's part of the initial energy (%)", ylabel="Gain (yuan a day)")
    legend_above(ax)
    return fig


def _clock(ax: Axes) -> None:
    ax.set(xlabel="Time of day (h)", xlim=(0, HOURS), xticks=_EDGES[::3])
