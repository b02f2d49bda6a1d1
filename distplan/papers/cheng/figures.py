"""The figures of the chapter on charging stations."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from distplan._arrays import Floats
from distplan.flow import PowerFlow
from distplan.plots.charts import legend_above, plot_by_bus
from distplan.plots.flowcharts import flowchart
from distplan.plots.style import BLUE, GREY, INK, LIMIT, PRINTED, SKY, figure, styled
from distplan.studies.charger_siting import Settings
from distplan.studies.charger_siting.model import branch_index, stability_index


@styled
def mileage(sample_km: Floats, settings: Settings) -> Figure:
    fig, ax = figure(height=2.8)
    km, edges = np.linspace(0, 160, 400), np.arange(0, 161, 5)
    share_per_km = np.full(len(sample_km), 1 / (5 * len(sample_km)))
    ax.hist(sample_km, edges, weights=share_per_km, color=SKY, label="one sampled day")
    law = stats.lognorm(settings.distance_log_sd, scale=np.exp(settings.distance_log_mean))
    ax.plot(km, law.pdf(km), color=INK, label="log-normal density")
    ax.set(xlabel="Daily distance (km)", ylabel="Density (1/km)")
    legend_above(ax)
    return fig


@styled
def remaining_range(settings: Settings, near_km: float, far_km: float) -> Figure:
    fig, ax = figure(height=2.8)
    km = np.linspace(0, 2 * settings.range_mean_km, 400)
    density = stats.norm.pdf(km, settings.range_mean_km, settings.range_sd_km)
    ax.plot(km, density, color=INK, label="range left")
    ax.axvspan(near_km, far_km, color=SKY, alpha=0.3, lw=0, label="allowed spacing")
    for radius_km, name in ((near_km, r" $D_\min$"), (far_km, r" $D_\max$")):
        ax.axvline(radius_km, color=BLUE, lw=1)
        ax.text(radius_km, density.max() / 3, name)
    ax.set(xlabel="Distance (km)", ylabel="Density (1/km)")
    legend_above(ax)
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
def index_by_branch(before: PowerFlow, after: PowerFlow, top: float) -> Figure:
    """The index of the branch into each bus, without and with a station."""
    fig, ax = figure(height=2.9)
    for flow, colour, name in ((after, BLUE, "with the station"), (before, GREY, "with none")):
        index = np.full(len(flow.feeder.buses), np.nan)
        index[flow.feeder.tree.fed] = branch_index(flow)
        plot_by_bus(ax, flow.feeder, index, color=colour, label=name)
    ax.set(xlabel="Branch into bus", ylabel="Index", ylim=(0, top))
    legend_above(ax)
    return fig


@styled
def road_to_collapse(factors: Floats, flows: PowerFlow) -> Figure:
    fig, ax = figure(height=3.0)
    ax.plot(factors, stability_index(flows), color=BLUE, label="index")
    ax.plot(factors, flows.min_vm_pu, color=INK, ls="--", label="lowest voltage")
    ax.axvline(factors[-1], label="collapse", **LIMIT)
    ax.set(
        xlabel="Load, as a multiple of the usual", ylabel="Index; voltage (p.u.)", ylim=(0, 1.02)
    )
    legend_above(ax)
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
    ax.plot(printed, ax.get_ylim()[1] / 3, label="printed as best", **PRINTED | {"ls": "none"})
    ax.set(xlabel="Best number of stations", ylabel="Readings", xticks=counts)
    ax.grid(False, axis="x")
    legend_above(ax)
    return fig


@styled
def costs(cost_by_count: Mapping[int, float], budget: float, cheapest_printed: int) -> Figure:
    fig, ax = figure(height=2.8)
    thousands = [cost / 1e3 for cost in cost_by_count.values()]
    ax.bar(list(cost_by_count), thousands, 0.6, color=BLUE, label="rebuilt")
    ax.plot(
        cheapest_printed,
        cost_by_count[cheapest_printed] / 1e3 + 50,
        label="printed as cheapest",
        **PRINTED | {"ls": "none"},
    )
    ax.axhline(budget / 1e3, label="budget", **LIMIT)
    ax.set(xlabel="Stations", ylabel="Cost (1000 yuan a year)", ylim=(0, 1.05 * budget / 1e3))
    legend_above(ax)
    return fig
