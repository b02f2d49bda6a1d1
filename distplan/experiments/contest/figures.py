"""The figures of the contest of methods."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from distplan._arrays import Floats
from distplan.plots.charts import legend_above
from distplan.plots.style import BLUE, GREEN, GREY, INK, OPTIMUM, RED, figure, literal, styled

Band = tuple[Floats, Floats, Floats, Floats]
"""Evaluations, and at each the low end, the estimate and the high end, as shares of one."""

_LOOKS = ((BLUE, "-"), (RED, "--"), (GREEN, "-."), (GREY, ":"))
_TOP_GAP_PERCENT = 60
_INTERVAL = "its 95 % interval"
_PLAIN = FuncFormatter(lambda value, _: f"{value:,g}")


@styled
def gaps(problems: Mapping[str, Mapping[str, Band]]) -> Figure:
    """A panel for each problem: each method's gap against evaluations."""
    fig, axes = _panels(problems, "Gap (%)")
    _gap_scale(axes[0])
    return fig


@styled
def shares(problems: Mapping[str, Mapping[str, Band]]) -> Figure:
    """A panel for each problem: the share of each method's runs that have reached the optimum."""
    fig, axes = _panels(problems, "At the optimum (%)")
    axes[0].set_ylim(-4, 104)
    return fig


@styled
def single_runs(evaluations: Floats, runs: Mapping[str, Floats]) -> Figure:
    """The gap of one run of each method, as a paper would draw it."""
    fig, ax = figure(height=3)
    for (name, gap), (colour, dash) in zip(runs.items(), cycle(_LOOKS)):
        ax.step(evaluations, 100 * gap, where="post", color=colour, ls=dash, label=literal(name))
    ax.set(xlabel="Plans evaluated", ylabel="Gap (%)", xlim=(0, evaluations[-1]), ylim=(-0.2, 12))
    legend_above(ax)
    return fig


@styled
def wins(comparisons: Mapping[str, tuple[float, float, float, bool]], xlabel: str) -> Figure:
    """Each comparison's low end, share of wins and high end. A dot is filled if its flag is set."""
    fig, ax = figure(height=1.2 + 0.28 * len(comparisons))
    for row, (low, share, high, shown) in enumerate(comparisons.values()):
        ax.plot([100 * low, 100 * high], [row, row], color=BLUE)
        ax.plot(100 * share, row, "o", color=BLUE, mfc=BLUE if shown else "white", ms=7, mew=1.5)
    ax.axvline(50, label="evenly matched", **OPTIMUM)
    for face, label in (BLUE, "significant"), ("white", "not significant"):
        ax.plot([], [], "o", color=BLUE, mfc=face, ms=7, mew=1.5, label=label)
    fig.legend(loc="outside upper right", ncols=3)
    ax.set_yticks(range(len(comparisons)), [literal(name) for name in comparisons], color=INK)
    ax.set(xlim=(-2, 102), ylim=(len(comparisons) - 0.5, -0.5), xlabel=literal(xlabel))
    return fig


def _panels(problems: Mapping[str, Mapping[str, Band]], ylabel: str) -> tuple[Figure, list[Axes]]:
    """Two panels across, with the legend after the last. The first method shows its interval."""
    rows = len(problems) // 2 + 1
    fig, grid = figure(rows, 2, height=2.2 * rows, sharey=True, squeeze=False)
    axes = list(grid.flat)
    for ax, (title, methods) in zip(axes, problems.items(), strict=False):
        for (name, (spent, *band)), (colour, dash) in zip(methods.items(), cycle(_LOOKS)):
            # A run with no feasible plan has an endless gap, which is drawn off the top.
            low, middle, high = np.minimum(100 * np.array(band), 1e4)
            ax.plot(spent, middle, color=colour, ls=dash, label=literal(name))
            if not ax.collections:  # More than one band would hide each other.
                ax.fill_between(spent, low, high, color=colour, alpha=0.18, lw=0, label=_INTERVAL)
        ax.set(title=literal(title), xscale="log", xlabel="Plans evaluated")
        ax.xaxis.set_major_formatter(_PLAIN)
    for ax in grid[:, 0]:
        ax.set_ylabel(ylabel)
    for ax in axes[len(problems) :]:
        ax.set_axis_off()
    axes[len(problems)].legend(*axes[0].get_legend_handles_labels(), loc="center")
    return fig, axes


def _gap_scale(ax: Axes) -> None:
    """Logarithmic, but straight near zero, so that the optimum itself has a place."""
    ax.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    ax.set_ylim(-0.02, _TOP_GAP_PERCENT)
    ax.yaxis.set_major_formatter(_PLAIN)
