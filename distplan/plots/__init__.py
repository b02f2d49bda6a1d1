"""Figures and tables in the book's one style. Each paper's own are in its folder."""

# First, so that its filter is in place when Matplotlib builds its font cache.
from distplan.plots import _fonts  # noqa: F401

# isort: split
from distplan.grid import Marker
from distplan.plots.charts import (
    convergence,
    legend_above,
    plot_by_bus,
    printed_vs_rebuilt,
    voltage_profiles,
)
from distplan.plots.circuits import branch_diagram
from distplan.plots.feeders import draw_feeder
from distplan.plots.flowcharts import flowchart
from distplan.plots.hosting import draw_hosting, draw_risk
from distplan.plots.ledger import assumptions_table, ledger_table, variants_table
from distplan.plots.outcome import draw_loading, draw_plan, draw_voltages
from distplan.plots.sliders import slider
from distplan.plots.standings import fit_table, omitted_table, standings_chart
from distplan.plots.style import LIMIT, OPTIMUM, PALETTE, PRINTED, REBUILT, figure, use_style
from distplan.plots.tables import table
from distplan.plots.text import findings, note, number, percent, words
from distplan.plots.trees import search_tree

__all__ = [
    "LIMIT",
    "OPTIMUM",
    "PALETTE",
    "PRINTED",
    "REBUILT",
    "Marker",
    "assumptions_table",
    "branch_diagram",
    "convergence",
    "draw_feeder",
    "draw_hosting",
    "draw_loading",
    "draw_plan",
    "draw_risk",
    "draw_voltages",
    "figure",
    "findings",
    "fit_table",
    "flowchart",
    "ledger_table",
    "legend_above",
    "note",
    "number",
    "omitted_table",
    "percent",
    "plot_by_bus",
    "printed_vs_rebuilt",
    "search_tree",
    "slider",
    "standings_chart",
    "table",
    "use_style",
    "variants_table",
    "voltage_profiles",
    "words",
]
