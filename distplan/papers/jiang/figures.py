"""The figures of the chapter on Jiang et al."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from distplan._arrays import Floats, Ints
from distplan.grid import Feeder, Marker, Plan
from distplan.plots.charts import legend_above
from distplan.plots.feeders import draw_feeder
from distplan.plots.flowcharts import flowchart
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
    RED,
    figure,
    literal,
    styled,
)
from distplan.studies.pv_ev_siting.inputs import HOURS, TypicalDays

_PALE_BLUE, _PALE_ORANGE, _PALE_GREY = "#CFE5F3", "#FBE7BD", "#EEEEEE"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MID_HOURS = np.arange(HOURS) + 0.5


@styled
def framework() -> Figure:
    """Two populations, and the ecosystem in which they are scored."""
    fig, ax = figure(height=2.9)
    ax.set(xlim=(0, 10), ylim=(0, 4.4))
    ax.set_axis_off()
    _box(ax, 0.1, 3.1, 9.8, 1.2, _PALE_GREY, GREY)
    ax.text(5, 3.98, "Ecosystem: one whole plan, scored by power flow", ha="center", va="center")
    sides = (0.3, "stations", _PALE_BLUE, BLUE), (5.3, "PV plants", _PALE_ORANGE, ORANGE)
    for number, (x, name, fill, edge) in enumerate(sides, start=1):
        _box(ax, x, 3.2, 4.4, 0.48, fill, edge, f"representative for {name}")
        text = f"Population {number}: {name}\nselect, cross, mutate"
        _box(ax, x, 0.1, 4.4, 1.2, fill, edge, text)
        arrows = (0.3, "each\nmember", 1), (1.9, "its\nfitness", -1), (3.35, "the\nfittest", 1)
        for offset, label, way in arrows:
            start, end = [(x + offset, 1.3), (x + offset, 3.1)][::way]
            ax.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": INK})
            ax.text(x + offset + 0.12, 2.2, label, va="center", fontsize=9.5)
    return fig


@styled
def coding(stations: Ints, pv: Ints, buses: Sequence[object]) -> Figure:
    """A plan as two chromosomes, with the bus of each gene that is set."""
    fig, axes = figure(2, height=2.0)
    rows = ("(a) Stations, in steps of 0.4 MW", stations), ("(b) PV, in steps of 0.5 MW", pv)
    for ax, (title, genes), fill in zip(axes, rows, (_PALE_BLUE, _PALE_ORANGE), strict=True):
        _genes(ax, genes, 0, [fill if gene else "white" for gene in genes])
        for place in np.flatnonzero(genes).tolist():
            ax.text(place + 0.5, -0.2, literal(buses[place]), ha="center", va="top", fontsize=9.5)
        ax.text(-0.3, -0.2, "bus", ha="right", va="top", fontsize=9.5)
        ax.text(-2, 1.25, title)
        ax.set(xlim=(-2, len(genes) + 0.1), ylim=(-0.9, 2))
        ax.set_axis_off()
    return fig


@styled
def crossover(parents: Sequence[Ints], children: Sequence[Ints], cut: int) -> Figure:
    """Two chromosomes before and after they swap what lies behind ``cut`` genes."""
    fig, ax = figure(height=2.3)
    length, fills = len(parents[0]), (_PALE_BLUE, _PALE_ORANGE)
    for which, y in enumerate((3.9, 2.8)):
        _genes(ax, parents[which], y, [fills[which]] * length, f"parent {which + 1}")
        mixed = [fills[which]] * cut + [fills[1 - which]] * (length - cut)
        _genes(ax, children[which], y - 2.8, mixed, f"child {which + 1}")
    ax.plot([cut, cut], [-0.2, 5.15], color=RED, ls="--")
    ax.text(cut, 5.25, "cut", ha="center", color=RED)
    ax.set(xlim=(-1.8, length + 0.1), ylim=(-0.3, 5.8))
    ax.set_axis_off()
    return fig


@styled
def mutation(before: Ints, after: Ints) -> Figure:
    """One chromosome before and after it mutates."""
    fig, ax = figure(height=1.2)
    fills = [_PALE_ORANGE if changed else "white" for changed in before != after]
    _genes(ax, before, 1.8, fills, "before")
    _genes(ax, after, 0, fills, "after")
    for x in np.flatnonzero(before != after) + 0.5:
        ax.annotate("", (x, 1), (x, 1.8), arrowprops={"arrowstyle": "-|>", "color": INK})
    ax.set(xlim=(-1.8, len(before) + 0.1), ylim=(-0.1, 2.9))
    ax.set_axis_off()
    return fig


def procedure() -> Figure:
    """The steps of co-evolution."""
    steps = {
        "start": "Read the feeder and build the 25 scenarios",
        "draw": "Draw both populations, and one representative of each",
        "stations": "Score each station plan beside the PV representative",
        "breed stations": "The fittest becomes the station representative.\nSelect, cross, mutate",
        "pv": "Score each PV plan beside the station representative",
        "breed pv": "The fittest becomes the PV representative.\nSelect, cross, mutate",
        "done": "Last generation?",
        "end": "Report the best plan",
    }
    return flowchart(steps, jumps=[("done", "stations", "no")])


@styled
def load_curve(load: Floats) -> Figure:
    """The day's load as a share of the base load."""
    fig, ax = figure(height=2.4)
    ax.stairs(load, np.arange(HOURS + 1), color=BLUE, lw=1.7, baseline=None)
    ax.set(ylabel="Load (share of base)", ylim=(0, None))
    _hours_axis(ax)
    return fig


@styled
def typical_days(days: TypicalDays, station_days: Floats, pv_days: Floats) -> Figure:
    """The cluster centres, over the band that holds 98 % of the days they stand for."""
    fig, axes = figure(1, 2, height=3.5)
    panels = ("(a) Station", days.station, station_days), ("(b) PV plant", days.pv, pv_days)
    for ax, (title, clusters, every) in zip(axes, panels, strict=True):
        ax.fill_between(_MID_HOURS, *np.quantile(every, [0.01, 0.99], axis=0), color="#E3F0F8")
        lines = zip(clusters.centres, clusters.probabilities, cycle(PALETTE), cycle(_DASHES))
        for centre, chance, colour, dash in lines:
            ax.plot(_MID_HOURS, centre, color=colour, ls=dash, lw=1.4, label=f"{chance:.1%}")
        ax.set(title=title, ylabel="Share of capacity", ylim=(0, 1.3 * ax.get_ylim()[1]))
        ax.legend(ncols=3, loc="upper center", fontsize=8.5, columnspacing=0.8, handletextpad=0.4)
        _hours_axis(ax)
    return fig


@styled
def race(methods: Mapping[str, tuple[Ints, Floats]], optimum: float) -> Figure:
    """Each method's ``(evaluations, fitness)``, where fitness is ``(run, generation)``.

    Lines are medians and bands hold the middle half of the runs. No feasible plan counts as 0.
    """
    fig, axes = figure(1, 2, sharey=True)
    for (name, (spent, fitness)), colour, dash in zip(
        methods.items(), cycle((RED, BLUE, GREEN)), cycle(_DASHES)
    ):
        levels = np.quantile(fitness, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
        low, median, high = np.where(levels > 0, levels, np.nan)
        for ax, x in zip(axes, (np.arange(len(spent)), spent), strict=True):
            ax.plot(x, median, color=colour, ls=dash, label=literal(name))
            ax.fill_between(x, low, high, color=colour, alpha=0.16, lw=0)
    for ax, label in zip(axes, ("Generation", "Plans evaluated"), strict=True):
        ax.axhline(optimum, label="proved optimum", **OPTIMUM)
        ax.set_xlabel(label)
    axes[0].set_ylabel("Fitness of the best feasible plan")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return fig


@styled
def plans(feeder: Feeder, named: Mapping[str, Plan]) -> Figure:
    """Plans on the feeder, one above the other, with sizes in MW."""
    fig, axes = figure(len(named), height=2.75 * len(named), squeeze=False)
    for ax, (name, plan) in zip(axes[:, 0], named.items(), strict=True):
        markers = [Marker(d.bus, d.kind, f"{d.size_kw / 1000:g}") for d in plan.devices]
        draw_feeder(feeder, markers=markers, ax=ax)
        ax.set_title(literal(name))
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
    heights = [height for _, height in printed]
    ax.hlines(heights, *band, color=GREY, lw=7, alpha=0.35, label="nine readings in ten")
    if limit is not None:
        ax.axvline(limit, label="rating", **LIMIT)
    ax.set(xlabel=xlabel, ylabel="Cumulative probability")
    legend_above(ax)
    return fig


@styled
def voltage_ends(
    lowest_kv: Floats, highest_kv: Floats, substation_pu: Floats, printed: tuple[float, float]
) -> Figure:
    """Each reading's lowest and highest voltage, by its substation's, and the printed pair."""
    fig, ax = figure(height=3.4)
    for level, colour, shape in zip(np.unique(substation_pu), (BLUE, GREEN, GREY), cycle("os^")):
        these, label = substation_pu == level, f"{level:g} p.u."
        ax.plot(lowest_kv[these], highest_kv[these], shape, color=colour, ms=2.5, label=label)
    ax.plot(*printed, label="printed", ms=9, **PRINTED | {"ls": "none"})
    ax.set(xlabel="Lowest voltage (kV)", ylabel="Highest voltage (kV)")
    legend_above(ax)
    return fig


@styled
def overloads(typical: ArrayLike, fresh: ArrayLike, allowed: float, top: float) -> Figure:
    """How often each branch is overloaded, on the typical days and on fresh hours."""
    fig, ax = figure(height=3.0)
    at = np.arange(np.size(typical)) + 1
    ax.bar(at - 0.2, np.multiply(typical, 100), 0.4, color=BLUE, label="typical days")
    ax.bar(at + 0.2, np.multiply(fresh, 100), 0.4, color=GREEN, hatch="////", label="fresh hours")
    ax.axhline(100 * allowed, label="allowed", **LIMIT)
    ax.set(xlabel="Branch", ylabel="Overloaded (% of hours)", ylim=(0, 100 * top))
    ax.set_xticks([1, *range(5, len(at) + 1, 5)])
    legend_above(ax)
    return fig


def _box(
    ax: Axes, x: float, y: float, width: float, height: float, fill: str, edge: str, text: str = ""
) -> None:
    ax.add_patch(Rectangle((x, y), width, height, fc=fill, ec=edge, lw=0.8))
    ax.text(x + width / 2, y + height / 2, text, ha="center", va="center_baseline", fontsize=10)


def _genes(ax: Axes, genes: Ints, y: float, fills: Sequence[str], name: str = "") -> None:
    for x, (gene, fill) in enumerate(zip(genes, fills, strict=True)):
        _box(ax, x, y, 1, 1, fill, GREY, str(gene))
    ax.text(-0.2, y + 0.5, name, ha="right", va="center")


def _hours_axis(ax: Axes) -> None:
    ax.set(xlabel="Hour", xlim=(0, HOURS), xticks=range(0, HOURS + 1, 6))
