"""The figures of the chapter on charging stations."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from distplan._arrays import Floats
from distplan.flow import PowerFlow
from distplan.papers.cheng.printed import BEST_COUNT
from distplan.papers.cheng.rebuild import Rebuild
from distplan.plots.charts import convergence, legend_above, plot_by_bus
from distplan.plots.flowcharts import flowchart
from distplan.plots.style import BLUE, BOUNDARY, GREEN, GREY, INK, PRINTED, SKY, figure, styled
from distplan.studies.charger_siting import Settings
from distplan.studies.charger_siting.model import branch_index, stability_index


@styled
def mileage(sample_km: Floats, settings: Settings) -> Figure:
    fig, ax = figure(height=2.8)
    km, edges = np.linspace(0, 160, 400), np.arange(0, 161, 5)
    share_per_km = np.full(len(sample_km), 1 / (5 * len(sample_km)))
    ax.hist(sample_km, edges, weights=share_per_km, color=SKY, label="one sampled day")
    if settings.distance_log_sd:
        law = stats.lognorm(settings.distance_log_sd, scale=np.exp(settings.distance_log_mean))
        ax.plot(km, law.pdf(km), color=INK, label="log-normal density")
    ax.set(xlabel="Daily distance (km)", ylabel="Density (1/km)")
    legend_above(ax)
    return fig


@styled
def remaining_range(settings: Settings, near_km: float, far_km: float) -> Figure:
    fig, ax = figure(height=2.8)
    km = np.linspace(0, 2 * settings.range_mean_km, 400)
    if settings.range_sd_km:
        density = stats.norm.pdf(km, settings.range_mean_km, settings.range_sd_km)
        ax.plot(km, density, color=INK, label="range left")
    ax.axvspan(near_km, far_km, color=SKY, alpha=0.3, lw=0, label="allowed spacing")
    for radius_km, name in ((near_km, " $Sr_1$"), (far_km, " $Sr_2$")):
        ax.axvline(radius_km, color=BLUE, lw=1)
        ax.text(radius_km, 0.3, name, transform=ax.get_xaxis_transform())
    ax.set(xlabel="Distance (km)", ylabel="Density (1/km)")
    legend_above(ax)
    return fig


@styled
def schedules(
    inertia: Callable[[Floats], Floats], factors: Callable[[float], Sequence[float]]
) -> Figure:
    """The inertia weights in a swarm of evenly spread fitness, and a run's learning factors."""
    fig, (left, right) = figure(1, 2, height=2.7)
    steps = np.linspace(0, 1, 101)
    left.plot(steps, inertia(steps), color=INK)
    left.set_xticks([0, 0.5, 1], ["best", "mean", "worst"])
    left.set(xlabel="A particle's fitness", ylabel=r"Inertia weight $\omega$")
    own, social = np.transpose([factors(step) for step in steps])
    right.plot(steps, own, color=BLUE, label="$c_1$, own")
    right.plot(steps, social, color=GREEN, ls="--", label="$c_2$, swarm")
    right.set(xlabel="Share of the run gone", ylabel="Learning factor")
    right.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.1)
    return fig


def procedure() -> Figure:
    return flowchart(
        {
            "start": "Find the demand, and the range of charger counts",
            "chargers": "Rate the chargers; take the fewest stations",
            "swarm": "Scatter a swarm of placements",
            "score": "Score each by a power flow, and note the bests",
            "done": "Last iteration?",
            "move": "Move and mutate",
            "stations": "More stations to try?",
            "more": "More chargers to try?",
            "end": "Report the best plan for each station count",
        },
        beside={"move": "done"},
        jumps=[
            ("done", "move", "no"),
            ("move", "score"),
            ("stations", "swarm", "yes"),
            ("more", "chargers", "yes"),
        ],
    )


@styled
def voltages(rebuild: Rebuild) -> Figure:
    """The voltage at each bus with no station, and under each printed plan."""
    fig, ax = figure()
    siting, feeder = rebuild.siting, rebuild.feeder
    plot_by_bus(ax, feeder, rebuild.base.vm_pu, color=INK, marker="s", label="no station")
    for count, plan in rebuild.printed.items():
        look: dict[str, Any] = {"color": "0.65", "marker": "", "lw": 0.7, "zorder": 1}
        look["label"] = "the other plans" * (count == min(rebuild.printed))
        if count == BEST_COUNT:
            look = {"color": BLUE, "label": f"{count} stations"}
        flow = siting.flow(plan.design, feeder.bus_index(plan.buses)[None])
        plot_by_bus(ax, feeder, flow.vm_pu[0], **look)
    ax.axhline(rebuild.settings.min_vm_pu, label="limit", **BOUNDARY)
    ax.set_ylabel("Voltage (p.u.)")
    legend_above(ax)
    return fig


@styled
def index_by_branch(before: PowerFlow, after: PowerFlow) -> Figure:
    """The index of the branch into each bus, without and with a station."""
    fig, ax = figure(height=2.9)
    for flow, colour, name in ((after, BLUE, "with the station"), (before, GREY, "with none")):
        index = np.full(len(flow.feeder.buses), np.nan)
        index[flow.feeder.tree.fed] = branch_index(flow)
        plot_by_bus(ax, flow.feeder, index, color=colour, label=name)
    ax.set(xlabel="Branch into bus", ylabel="Index", ylim=(0, 1.5 * stability_index(before)))
    legend_above(ax)
    return fig


@styled
def road_to_collapse(factors: Floats, flows: PowerFlow) -> Figure:
    fig, ax = figure(height=3.0)
    ax.plot(factors, stability_index(flows), color=BLUE, label="index")
    ax.plot(factors, flows.min_vm_pu, color=INK, ls="--", label="lowest voltage")
    ax.axvline(factors[-1], label="collapse", **BOUNDARY)
    ax.set(
        xlabel="Load, as a multiple of the usual", ylabel="Index; voltage (p.u.)", ylim=(0, None)
    )
    legend_above(ax)
    return fig


@styled
def swarm_runs(rebuild: Rebuild, count: int) -> Figure:
    """Several swarms in search of the buses for so many stations, if there is anything to find."""
    best = rebuild.proof(count)
    runs = rebuild.swarms(count) if best.feasible else None
    if runs is not None and np.isfinite(runs.best_after()).mean() >= 0.5:
        label = "proved optimum" if best.proved else "best found"
        return convergence(
            {"median run": runs}, ylabel="Index", optimum=best.objective, optimum_label=label
        )
    fig, ax = figure(height=1.0)
    who = "No plan was found" if runs is None else "Most swarms found no plan"
    ax.text(0.5, 0.5, f"{who} that keeps every limit, so there is no curve.", ha="center")
    ax.set_axis_off()
    return fig


@styled
def best_counts(best: Floats, covering: np.ndarray, printed: int) -> Figure:
    """How many readings make each number of stations the best, without coverage and with it."""
    fig, ax = figure(height=2.8)
    counts = np.arange(np.nanmin(best), np.nanmax(best) + 1)
    for shift, chosen, colour, name in (
        (-0.2, ~covering, GREY, "spacing rule alone"),
        (0.2, covering, BLUE, "every bus in reach"),
    ):
        readings = (best[chosen, None] == counts).sum(axis=0)
        ax.bar_label(ax.bar(counts + shift, readings, 0.38, color=colour, label=name), size=9)
    ax.margins(y=0.12)
    _point_out(ax, printed, max((best[c] == printed).sum() for c in (covering, ~covering)), "best")
    ax.set(xlabel="Best number of stations", ylabel="Readings", xticks=counts)
    ax.grid(False, axis="x")
    legend_above(ax)
    return fig


@styled
def costs(rebuild: Rebuild) -> Figure:
    fig, ax = figure(height=2.8)
    thousands = {count: plan.annual_cost / 1e3 for count, plan in rebuild.printed.items()}
    ax.bar(list(thousands), list(thousands.values()), 0.6, color=BLUE, label="rebuilt")
    ax.axhline(rebuild.settings.annual_budget / 1e3, label="budget", **BOUNDARY)
    _point_out(ax, BEST_COUNT, thousands[BEST_COUNT], "most economical")
    ax.set(xlabel="Stations", ylabel="Cost (1000 yuan a year)")
    ax.margins(y=0.2)
    ax.grid(False, axis="x")
    legend_above(ax)
    return fig


def _point_out(ax: Axes, count: int, height: float, praise: str) -> None:
    """The paper names this count and prints no height, so it gets words and not a marker."""
    ax.annotate(
        f"the paper's {praise}",
        (count, height),
        xytext=(0, 20),
        textcoords="offset points",
        ha="center",
        size=9,
        arrowprops={"arrowstyle": "->", "color": PRINTED["color"], "lw": 1.5},
    )
