"""The pictures of the HTML pages, with names and values on hover."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from distplan.flow import power_flow
from distplan.grid import Limits
from distplan.plots.feeders import Shading, diagram
from distplan.plots.hosting import draw_risk, hosting_map
from distplan.plots.hover import Picture, Tip, picture
from distplan.plots.outcome import accents_of, draw_voltages, loading_chart
from distplan.plots.tips import amount, branch_lines, bus_lines
from distplan.studies.hosting import HostingCapacity, RiskCurve
from distplan.studies.outcome import Outcome

_HOVER = "Point at a bus or a branch for its name and values."
_MOST_POINTS = 1000  # A chart has no more room for tooltips, so the extremes keep theirs.


def run_pictures(run: Outcome, limits: Limits) -> list[Picture]:
    """The plan on the feeder and then, if a power flow has a solution, voltages and loading."""
    flows = run.before, run.after
    buses, branches = bus_lines(flows, run.markers), branch_lines(flows)
    pictures = [_plan(run, buses, branches)]
    if run.before.converged or run.after.converged:
        pictures += [_voltages(run, limits, buses), _loading(run, branches)]
    return pictures


def hosting_picture(hosting: HostingCapacity, answers: Sequence[list[str]]) -> Picture:
    """The map of capacity. ``answers`` holds what to say of each bus's, line by line."""
    flows = [power_flow(hosting.feeder)]
    pairs = zip(bus_lines(flows), answers, strict=True)
    buses = [[name, *answer, *rest] for (name, *rest), answer in pairs]
    branches = branch_lines(flows)
    binding = Counter(row["element"] for row in hosting.rows if row["limit"] == "overload")
    for at, count in zip(hosting.feeder.branch_index(binding), binding.values(), strict=True):
        branches[at].append(f"Its rating sets the capacity of {count} bus{'es' * (count > 1)}")
    drawn = hosting_map(hosting, for_page=True)
    return picture(
        drawn.figure,
        drawn.tips(buses, branches),
        f"Each bus is coloured by the most that it can take on its own. {_HOVER} The voltages and "
        "currents given there are those at the stated load, before anything is added.",
        "Map of the feeder, coloured by hosting capacity. The table of buses has the numbers.",
    )


def risk_picture(curve: RiskCurve) -> Picture:
    points = zip(curve.total_kw, curve.risk, curve.low, curve.high, strict=True)
    tips = [
        Tip(
            (kw, risk),
            [f"{amount(kw)} kW", f"Risk: {100 * risk:.1f} % ({100 * low:.1f} to {100 * high:.1f})"],
        )
        for kw, risk, low, high in points
    ]
    return picture(
        draw_risk(curve),
        tips,
        f"The share of {len(curve.capacities_kw):,} random placements that cannot take a total. "
        "The band shows how far that share may be from the true one.",
        "Chart of the risk of a broken limit against the total that is added.",
    )


def _plan(run: Outcome, buses: list[list[str]], branches: list[list[str]]) -> Picture:
    shading = Shading.of_voltage(run.after.vm_pu) if run.after.converged else None
    drawn = diagram(
        run.after.feeder,
        shading,
        markers=run.markers,
        layout=run.before.feeder,
        accents=accents_of(run),
        for_page=True,
    )
    coloured = " Each bus is coloured by its voltage." if shading else ""
    return picture(
        drawn.figure,
        drawn.tips(buses, branches),
        f"The feeder with the plan on it.{coloured} {_HOVER}",
        "One-line diagram of the feeder, with the plan's devices and open branches.",
    )


def _voltages(run: Outcome, limits: Limits, buses: list[list[str]]) -> Picture:
    vm_pu = np.array([run.before.vm_pu, run.after.vm_pu])
    return picture(
        draw_voltages(run, limits=[limit for limit in limits if 0 < limit < np.inf]),
        [Tip((i, y), buses[i]) for i in _extremes(np.abs(vm_pu - 1)) for y in vm_pu[:, i]],
        "The voltage at each bus, before and after.",
        "Chart of voltage by bus. The table of voltages below has the same numbers.",
    )


def _loading(run: Outcome, branches: list[list[str]]) -> Picture:
    feeder = run.after.feeder
    # Switches and couplers seldom have a rating, and should not cost the lines their percentages.
    lines = (feeder.closed | run.before.feeder.closed) & ((feeder.r_ohm != 0) | (feeder.x_ohm != 0))
    fig, heights, bars = loading_chart(run, bool(np.isfinite(feeder.max_a[lines]).all()))
    if bars:
        tops = np.fmax.reduce(heights)
        tips = [Tip([(i, 0), (i, top)], branches[i]) for i, top in enumerate(tops)]
    else:
        tips = [Tip((i, y), branches[i]) for i in _extremes(heights) for y in heights[:, i]]
    return picture(
        fig,
        tips,
        "The load on each branch, before and after.",
        "Chart of loading by branch. The table of loading below has the same numbers.",
    )


def _extremes(values: np.ndarray) -> list[int]:
    return sorted(np.argsort(-np.fmax.reduce(values), kind="stable")[:_MOST_POINTS].tolist())
