"""All the ledgers, side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from distplan.papers.ledger import Entry, Kind, Verdict
from distplan.papers.paper import Paper
from distplan.plots.charts import legend_above
from distplan.plots.ledger import VERDICT_MARKS
from distplan.plots.style import figure, styled
from distplan.runner.registry import load_paper, paper_keys

__all__ = ["Kind", "Verdict", "all_papers", "verdict_bars"]


def all_papers() -> dict[str, Paper[Any, Any]]:
    """By key, in the book's order."""
    return {key: load_paper(key) for key in paper_keys()}


@styled
def verdict_bars(ledgers: Mapping[str, Sequence[Entry]]) -> Figure:
    """One bar for each ledger, divided by verdict."""
    fig, ax = figure(height=3.2)
    left = np.zeros(len(ledgers))
    for verdict, (sign, rgb) in VERDICT_MARKS.items():
        counts = [sum(e.verdict == verdict for e in ledger) for ledger in ledgers.values()]
        colour = [int(part) / 255 for part in rgb.split(",")]
        bars = ax.barh(list(ledgers), counts, 0.65, left, color=colour, alpha=0.6, ec="white")
        bars.set_label(f"{sign} {verdict}")
        ax.bar_label(bars, [f"{sign}{n}" if n else "" for n in counts], label_type="center", size=9)
        left += counts
    ax.invert_yaxis()
    ax.grid(False, axis="y")
    ax.set(xlabel="Claims", xlim=(0, 1.03 * left.max()))
    legend_above(ax)
    return fig
