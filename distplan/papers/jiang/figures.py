"""The figures of the chapter on Jiang et al."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from distplan._arrays import Floats, Ints
from distplan.grid import Feeder, Marker, Plan
from distplan.plots.charts import legend_above
from distplan.plots.feeders import draw_feeder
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
    figure,
    literal,
    styled,
)
from distplan.studies.pv_ev_siting.inputs import HOURS
from distplan.uncertainty.reduction import Reduction

_DASHES = ("-", "--", "-.")
_MID_HOURS = np.arange(HOURS) + 0.5
_MEMBERS_SHOWN, _PANELS_ACROSS = 12, 6


@styled
def load_curve(load: Floats) -> Figure:
    """The day's load as a share of the base load."""
    fig, ax = figure(height=2.4)
    ax.stairs(load, np.arange(HOURS + 1), color=BLUE, lw=1.7, baseline=None)
    ax.set(ylabel="Load (share of base)", ylim=(0, None))
    ax.set(xlabel="Hour", xlim=(0, HOURS), xticks=range(0, HOURS + 1, 6))
    return fig


@styled
def typical_days(clusters: Reduction, days: Floats) -> Figure:
    """Each typical day in a panel of its own, over some of the days that it stands for."""
    count = len(clusters.centres)
    rows = -(-count // _PANELS_ACROSS)
    fig, axes = figure(rows, -(-count // rows), height=0.8 + 2 * rows, sharey=True, squeeze=False)
    for at, ax in enumerate(axes.flat[:count]):
        members = days[clusters.labels == at][:_MEMBERS_SHOWN]
        thin = ax.plot(_MID_HOURS, members.T, color="0.78", lw=0.6)
        mean = ax.plot(_MID_HOURS, days.mean(axis=0), color=INK, ls="--", lw=1)
        centre = ax.plot(_MID_HOURS, clusters.centres[at], color=BLUE, lw=2)
        ax.set(xlim=(0, HOURS), xticks=(6, 12, 18), xlabel="Hour")
        chance, peak = 100 * clusters.probabilities[at], clusters.centres[at].round(9).argmax()
        ax.set_title(f"Day {at + 1}: {chance:.1f} %\npeak {peak} to {peak + 1} h", size=9.5)
    for ax in axes.flat[count:]:
        ax.set_axis_off()
    for ax in axes[:, 0]:
        ax.set(ylabel="Share of capacity", ylim=(0, None))
    names = "typical day", "some days of its cluster", "mean of all days"
    fig.legend([*centre, thin[0], *mean], names, loc="outside upper center", ncols=3)
    return fig


@styled
def race(methods: Mapping[str, tuple[Ints, Floats]], best: float | None) -> Figure:
    """The median run of each method, and where each of its runs ended.

    Each has ``(evaluations, fitness)``, where fitness is ``(run, generation)`` and is 0 until a
    run meets a feasible plan. ``best`` is the fitness of the best plan known, if there is one.
    """
    fig, axes = figure(1, 3, sharey=True, width_ratios=(3, 3, 1.1))
    looks = zip(methods.items(), cycle((BLUE, PURPLE, GREEN)), cycle(_DASHES))
    for place, ((name, (spent, fitness)), colour, dash) in enumerate(looks):
        median = np.quantile(fitness, 0.5, axis=0, method="inverted_cdf")
        for ax, x in zip(axes, (np.arange(len(spent)), spent), strict=False):
            shown = np.where(median > 0, median, np.nan)
            ax.plot(x, shown, color=colour, ls=dash, label=literal(name))
        ends = fitness[fitness[:, -1] > 0, -1]
        axes[2].plot(place + np.linspace(-0.2, 0.2, len(ends)), ends, "o", color=colour, ms=3)
    for ax, label in zip(axes, ("Generation", "Plans evaluated", "End of\neach run"), strict=True):
        ax.set_xlabel(label)
        if best is not None:
            ax.axhline(best, label="best plan known", **OPTIMUM)
    if not any(fitness.any() for _, fitness in methods.values()):
        _remark(axes[0], "No run met a feasible plan.")
    axes[0].set_ylabel("Fitness of the best feasible plan")
    axes[2].set(xticks=[], xlim=(-0.6, len(methods) - 0.4))
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return fig


@styled
def plan(feeder: Feeder, built: Plan, title: str) -> Figure:
    """A plan with its sizes in MW. The open ties play no part, so they are left out."""
    closed = np.flatnonzero(feeder.closed).tolist()
    radial = Feeder(
        buses=feeder.buses,
        substations=feeder.substations,
        kv=feeder.kv,
        from_bus=[feeder.from_bus[at] for at in closed],
        to_bus=[feeder.to_bus[at] for at in closed],
        r_ohm=feeder.r_ohm[closed],
        x_ohm=feeder.x_ohm[closed],
    )
    markers = [Marker(each.bus, each.kind, f"{each.size_kw / 1000:g}") for each in built.devices]
    fig = draw_feeder(radial, markers=markers)
    fig.axes[0].set_title(literal(title))
    return fig


@styled
def distribution(
    samples: Mapping[str, tuple[Floats, Floats]],
    *,
    xlabel: str,
    printed: Sequence[tuple[float, float]],
    band: Floats,
    limit: float | None = None,
) -> Figure:
    """The cumulative distribution of each ``(values, probabilities)``, and the printed points.

    ``band`` holds a row of lows and a row of highs: what the readings give for those points.
    """
    fig, ax = figure(height=3.0)
    for (name, (values, chance)), colour, dash in zip(
        samples.items(), cycle((BLUE, GREEN, INK)), cycle(_DASHES)
    ):
        order = np.argsort(values)
        shown = np.unique(np.linspace(0, len(order) - 1, 1000).astype(int))
        x, y = values[order][shown], chance[order].cumsum()[shown]
        ax.step([x[0], *x], [0, *y], where="post", color=colour, ls=dash, label=literal(name))
    ax.plot(*np.transpose(printed), label="printed", ms=7, **PRINTED | {"ls": "none"})
    for at, ((_, height), ends) in enumerate(zip(printed, band.T, strict=True)):
        look = BAND | {"label": None} if at else BAND
        ax.fill_between(ends, height - 0.035, height + 0.035, **look)
    if limit is not None:
        ax.axvline(limit, label="our rating", **BOUNDARY)
    ax.set(xlabel=xlabel, ylabel="Cumulative probability")
    legend_above(ax)
    return fig


@styled
def bounds(plans: Sequence[tuple[int, int]], bound: Floats, loss: Floats, solved: int) -> Figure:
    """Plans in the order of their bounds, of which a proof had to solve the first few."""
    fig, ax = figure(height=3.2)
    at = np.arange(len(plans))
    ax.bar(at, bound, 0.6, color="0.8", label="lower bound")
    ax.plot(at[:solved], loss[:solved], "o", color=BLUE, label="loss, solved")
    ax.plot(at[solved:], loss[solved:], "o", color=GREY, mfc="white", label="loss, never needed")
    ax.axhline(loss[:solved].min(), label="best loss", **OPTIMUM)
    ax.set_xticks(at, [f"{station}, {pv}" for station, pv in plans])
    ax.set(xlabel="Bus of the station, bus of the PV plant", ylabel="Daily loss (kWh)")
    ax.set_ylim(0.9 * bound.min(), None)
    ax.grid(False, axis="x")
    legend_above(ax)
    return fig


@styled
def overloads(typical: ArrayLike, fresh: ArrayLike, allowed: float, remark: str) -> Figure:
    """How often each branch is overloaded, on the typical days and on fresh hours."""
    fig, ax = figure(height=3.0)
    at = np.arange(np.size(typical)) + 1
    ax.bar(at - 0.2, typical, 0.4, color=BLUE, label="typical days")
    ax.bar(at + 0.2, fresh, 0.4, color=GREEN, hatch="////", label="fresh hours")
    ax.axhline(allowed, label="allowed", **BOUNDARY)
    ax.set(xlabel="Branch", ylabel="Share of hours overloaded", ylim=(0, 2.4 * allowed))
    ax.set_xticks([1, *range(5, len(at) + 1, 5)])
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g} %")
    _remark(ax, remark)
    legend_above(ax)
    return fig


def _remark(ax: Axes, text: str) -> None:
    box = {"fc": "white", "lw": 0, "pad": 2}
    ax.text(0.98, 0.95, literal(text), transform=ax.transAxes, ha="right", va="top", bbox=box)
