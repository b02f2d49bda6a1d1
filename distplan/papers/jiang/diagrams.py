"""The diagrams that explain co-evolution in the chapter on Jiang et al."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from distplan._arrays import Ints
from distplan.plots.flowcharts import flowchart
from distplan.plots.style import BLUE, GREEN, GREY, INK, RED, figure, literal, styled

_PALE_BLUE, _PALE_GREEN, _PALE_GREY = "#CFE5F3", "#CDEFE4", "#EEEEEE"


@styled
def framework() -> Figure:
    """Two populations, and the ecosystem in which they are scored."""
    fig, ax = figure(height=2.9)
    ax.set(xlim=(0, 10), ylim=(0, 4.4))
    ax.set_axis_off()
    _box(ax, 0.1, 3.1, 9.8, 1.2, _PALE_GREY, GREY)
    ax.text(5, 3.98, "Ecosystem: one whole plan, scored by power flow", ha="center", va="center")
    sides = (0.3, "stations", _PALE_BLUE, BLUE), (5.3, "PV plants", _PALE_GREEN, GREEN)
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
    for ax, (title, genes), fill in zip(axes, rows, (_PALE_BLUE, _PALE_GREEN), strict=True):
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
    length, fills = len(parents[0]), (_PALE_BLUE, _PALE_GREEN)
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
    fills = [_PALE_GREEN if changed else "white" for changed in before != after]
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
        "start": "Read the feeder and build the scenarios",
        "draw": "Draw both populations, and one representative of each",
        "stations": "Score each station plan beside the PV representative",
        "breed stations": "The fittest becomes the station representative.\nSelect, cross, mutate",
        "pv": "Score each PV plan beside the station representative",
        "breed pv": "The fittest becomes the PV representative.\nSelect, cross, mutate",
        "done": "Last generation?",
        "end": "Report the best plan",
    }
    return flowchart(steps, jumps=[("done", "stations", "no")])


def _box(
    ax: Axes, x: float, y: float, width: float, height: float, fill: str, edge: str, text: str = ""
) -> None:
    ax.add_patch(Rectangle((x, y), width, height, fc=fill, ec=edge, lw=0.8))
    ax.text(x + width / 2, y + height / 2, text, ha="center", va="center_baseline", fontsize=10)


def _genes(ax: Axes, genes: Ints, y: float, fills: Sequence[str], name: str = "") -> None:
    for x, (gene, fill) in enumerate(zip(genes, fills, strict=True)):
        _box(ax, x, y, 1, 1, fill, GREY, str(gene))
    ax.text(-0.2, y + 0.5, name, ha="right", va="center")
