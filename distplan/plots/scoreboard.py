"""The figure that sets all the ledgers side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from distplan.plots.charts import legend_above
from distplan.plots.ledger import VERDICT_MARKS, Entry
from distplan.plots.style import figure, styled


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
