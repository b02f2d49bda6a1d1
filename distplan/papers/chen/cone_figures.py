"""Figures of the cone relaxation, for the chapter on Chen et al."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from distplan.plots.charts import legend_above
from distplan.plots.style import BLUE, GREEN, GREY, INK, REBUILT, RED, figure, styled
from distplan.studies.reactive_dispatch.model import Dispatch

_PLAIN_CONE: dict[str, Any] = {"color": RED, "marker": "s", "ls": "--"}
_LEAST_GAP = 1e-6


@styled
def one_branch(dispatch: Dispatch) -> Figure:
    """A slice of the cone of the last branch, whose bus has the one control, and of its cuts."""
    fig, (left, right) = figure(1, 2, height=3.2, sharey=True)
    planned, idle = dispatch.devices.planned, dispatch.flow()
    p_mw = (dispatch.feeder.p_kw[-1] - planned.generation_kw[0]) / 1000
    q = (dispatch.feeder.q_kvar[-1] - np.linspace(planned.upper[0], planned.lower[0], 101)) / 1000
    i2 = (p_mw**2 + q**2) / idle.vm_pu[-1] ** 2
    top = 1.15 * i2.max()
    left.fill_between(q, i2, top, color=RED, alpha=0.15, lw=0, label="the cone")
    left.annotate("", (q[40], 0.6 * top), (q[40], i2[40]), arrowprops={"arrowstyle": "<->"})
    left.text(q[43], 0.42 * top, "phantom\ncurrent", size=9.5)
    for ends, colour, name in ([0, 100], GREEN, "with a cut"), ([0, 50, 100], BLUE, "range halved"):
        chords = np.interp(q, q[ends], i2[ends])
        right.fill_between(q, i2, chords, color=colour, alpha=0.3, lw=0, label=name)
    for ax in left, right:
        ax.plot(q, i2, color=INK, label="real flows" if ax is left else None)
        ax.set(xlabel="Reactive flow Q (p.u.)", ylim=(-0.05, top))
    left.set_ylabel("Squared current ℓ (p.u.)")
    fig.legend(loc="outside upper center", ncols=4, columnspacing=1)
    return fig


@styled
def one_control(dispatch: Dispatch, weights: tuple[float, float]) -> Figure:
    """Each plan's objective by power flow, and by the plain relaxation, at two weights."""
    fig, axes = figure(1, 2, height=3.2)
    plans = dispatch.decode(np.arange(dispatch.steps[0] + 1)[:, None])
    for ax, weight in zip(axes, weights, strict=True):
        weighted = dispatch.replace(loss_weight=weight)
        relaxation, real = weighted.relaxation(), weighted.score(plans).objective
        solved = (relaxation.solve(plan, plan, cuts=False) for plan in plans)
        relaxed = np.array([each.bound if each else np.nan for each in solved])
        ax.plot(plans, real, "o", ms=3.5, color=INK, label="by power flow")
        ax.plot(plans, relaxed, color=RED, ls="--", label="by the cone relaxation")
        ax.axhline(np.nanmin(relaxed), color=GREY, lw=1, label="its least value")
        ax.set(xlabel="Set-point (kvar)", title=f"λ₁ = {weight:g}")
    axes[0].set_ylabel("Objective F")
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
    right.set(ylabel="Phantom loss (kW)", ylim=(-0.3, max(2 * right.dataLim.y1, 1)))
    for ax in left, right:
        ax.set_xlabel("Weight of the loss, λ₁")
        ax.set_xticks([1e-3, 0.1], minor=True)
        ax.set_xticks([0, 1e-4, 0.01, 1], ["0", "0.0001", "0.01", "1"])
    legend_above(left)
    return fig
