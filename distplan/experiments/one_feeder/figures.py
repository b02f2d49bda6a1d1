"""The figures of the chapter that puts all five studies on one feeder."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from distplan._arrays import Floats
from distplan.plots.style import (
    BLUE,
    BOUNDARY,
    GREEN,
    GREY,
    INK,
    PURPLE,
    RED,
    SKY,
    figure,
    styled,
)

_MONTHS = {"January": slice(0, 31), "July": slice(181, 212)}
_STEP_COLOURS = (GREY, PURPLE, SKY, GREEN, RED, BLUE)
_DASHES = ("-", "--", "-.", "-", "--", "-")
_THOUSANDS = "{x:,.0f}"


@styled
def mean_days(series_kw: Mapping[str, Floats]) -> Figure:
    """The mean day of three loads and two generators, in a winter and a summer month."""
    fig, axes = figure(1, 2, height=3.2, sharey=True)
    looks = (INK, "-"), (PURPLE, "-"), (RED, "-"), (BLUE, "--"), (GREEN, "-.")
    for ax, (month, days) in zip(axes, _MONTHS.items(), strict=True):
        for (name, kw), (colour, dash) in zip(series_kw.items(), looks, strict=False):
            day_kw = kw.reshape(365, 24)[days].mean(axis=0)
            ax.plot(np.arange(24) + 0.5, day_kw, color=colour, ls=dash, label=name)
        ax.set(title=month, xlabel="Time of day (h)", xlim=(0, 24), xticks=range(0, 25, 6))
    axes[0].set_ylabel("Mean power (kW)")
    fig.legend(handles=list(axes[0].lines), loc="outside upper center", ncols=3)
    return fig


@styled
def gains(loss_mwh: Mapping[str, float], cars: Sequence[int]) -> Figure:
    """The loss and the cars hosted after each step."""
    fig, (left, right) = figure(1, 2, height=2.9, sharey=True)
    for ax, values, label in (
        (left, list(loss_mwh.values()), "Loss (MWh a year)"),
        (right, list(cars), "Cars hosted"),
    ):
        bars = ax.barh(list(loss_mwh), values, 0.65, color=_STEP_COLOURS[: len(values)])
        ax.bar_label(bars, fmt="{:,.0f}", padding=3, fontsize=9)
        ax.set(xlabel=label, xlim=(0, 1.3 * max(values)))
        ax.xaxis.set_major_formatter(_THOUSANDS)
        ax.locator_params(axis="x", nbins=3)
        ax.grid(axis="y", visible=False)
    left.invert_yaxis()
    return fig


@styled
def growth(fleets: Sequence[int], low_hours: Mapping[str, Sequence[int]], allowed: int) -> Figure:
    """The hours below the lower limit as the fleet grows, for each step."""
    fig, ax = figure(height=3.5)
    for (name, hours), colour, dash in zip(low_hours.items(), _STEP_COLOURS, _DASHES, strict=False):
        ax.plot(fleets[: len(hours)], hours, color=colour, ls=dash, label=name)
    ax.axhline(allowed, **BOUNDARY)
    ax.text(100, 1.04 * allowed, f"{allowed} h allowed", fontsize=9)
    ax.set(xlabel="Cars", ylabel="Hours a year below the limit", ylim=(0, 3 * allowed))
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(_THOUSANDS)
    fig.legend(loc="outside upper center", ncols=3)
    return fig


@styled
def routes(paths: Mapping[str, Mapping[str, tuple[float, int]]]) -> Figure:
    """Two orders of the steps, each a path through named points of loss and cars hosted."""
    fig, ax = figure(height=3.9)
    looks = (BLUE, "o", "-", (-6, -10), "right"), (RED, "s", "--", (8, 1), "left")
    for (name, points), (colour, shape, dash, offset, side) in zip(
        paths.items(), looks, strict=True
    ):
        ax.plot(*np.transpose(list(points.values())), shape + dash, color=colour, label=name)
        for step, point in points.items():
            ax.annotate(
                step, point, offset, textcoords="offset points", ha=side, color=colour, fontsize=9
            )
    ax.set(xlabel="Loss (MWh a year)", ylabel="Cars hosted")
    ax.margins(0.17, 0.08)
    ax.yaxis.set_major_formatter(_THOUSANDS)
    ax.legend(loc="upper right")
    return fig


@styled
def set_points(
    net_kw: Floats,
    loss_kw: Mapping[str, Floats],
    max_vm_pu: Mapping[str, Floats],
    limit_pu: float,
) -> Figure:
    """Three ways to run the converters: loss by net demand, and the hours of highest voltage."""
    fig, (left, right) = figure(1, 2, height=3.2)
    bands = np.array_split(np.argsort(net_kw), 30)
    for name, colour, dash in zip(loss_kw, _STEP_COLOURS[3:], ("-.", "--", "-"), strict=True):
        means = np.array([(net_kw[band].mean(), loss_kw[name][band].mean()) for band in bands])
        left.plot(*means.T, color=colour, ls=dash, label=name)
        highest = np.sort(max_vm_pu[name])[::-1][:500]
        right.plot(np.arange(1, len(highest) + 1), highest, color=colour, ls=dash)
    right.axhline(limit_pu, label="upper limit", **BOUNDARY)
    left.set(xlabel="Demand less generation (kW)", ylabel="Mean loss (kW)", ylim=(0, None))
    right.set(xlabel="Hours a year at or above", ylabel="Highest voltage (p.u.)")
    fig.legend(loc="outside upper center", ncols=4)
    return fig
