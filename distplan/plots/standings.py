"""A paper's claims over its readings, from what ``distplan.papers.standing`` gives."""

from collections.abc import Iterable, Mapping
from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from distplan.plots.ledger import STANDING_MARKS, printed_text, value_text
from distplan.plots.style import figure, literal, styled
from distplan.plots.tables import html_row, html_table, plain_table
from distplan.plots.text import Output, html_text


def omitted_table(paper: Any) -> Output:
    """Each input that the paper omits, the values that the readings give it, and their source."""
    head, right = ("The paper leaves out", "Readings give it", "Source"), (False,) * 3
    rows = [(f"{each.what} ({each.key})", each.tried, each.source) for each in paper.drawn]
    by_reason: dict[str, list[str]] = {}
    for key, reason in paper.held.items():
        by_reason.setdefault(reason, []).append(key)
    rows += [(", ".join(keys), "one value", reason) for reason, keys in by_reason.items()]
    body = [html_row(map(html_text, row), right) for row in rows]
    return Output(plain_table(head, rows), html_table(head, body, right, kind="prose"))


def fit_table(standings: Any, ids: Iterable[str]) -> Output:
    """The claims that the paper's one reading was fitted to, then what it gives for these."""
    targets, claims = standings.paper.fit.claims, {c.id: c for c in standings.paper.claims}
    head, right = ("Claim", "Printed", "Fitted reading", "Outcome"), (False, True, True, False)
    rows = []
    for id_ in dict.fromkeys([*targets, *ids]):
        entry, value = standings[id_], standings.under_fit[id_]
        agrees = claims[id_].agrees(value)
        tuned = id_ in targets or claims[id_].calibrated
        words = ("fitted, and missed", "fitted") if tuned else ("missed", "predicted")
        what = f"{entry.what} ({entry.unit})" if entry.unit else entry.what
        rows.append((what, printed_text(entry), value_text(entry, value), words[agrees]))
    fitted = ", ".join(f"{key} = {value}" for key, value in standings.survey.fitted.items())
    caption = f"The fitted reading has {fitted}."
    body = [html_row(map(html_text, row), right) for row in rows]
    html = html_table(head, body, right, caption=caption, kind="ledger")
    return Output(f"{caption}\n{plain_table(head, rows)}", html)


@styled
def standings_chart(standings: Any) -> Figure:
    """One paper's claims by their share of its readings, or several named papers by standing.

    Self-checks are left out, and a fact that is printed twice shows once.
    """
    if isinstance(standings, Mapping):
        fig, ax = figure(height=1.2 + 0.42 * len(standings))
        _tallies(ax, standings)
    else:
        claims = [claim for claim in standings if claim.counts]
        fig, ax = figure(height=1.3 + 0.18 * len(claims))
        _shares(ax, claims)
    ax.grid(False, axis="y")
    # Long labels leave the axes narrow, so the legend spans the figure.
    fig.legend(
        loc="outside upper right", ncols=len(STANDING_MARKS), columnspacing=0.9, fontsize=8.5
    )
    return fig


def _colour(rgb: str) -> list[float]:
    return [int(part) / 255 for part in rgb.split(",")]


def _tallies(ax: Axes, papers: Mapping[str, Any]) -> None:
    left, names = np.zeros(len(papers)), list(map(literal, papers))
    for standing, (sign, rgb) in STANDING_MARKS.items():
        counts = [each.tally[standing] for each in papers.values()]
        bars = ax.barh(names, counts, 0.65, left, color=_colour(rgb), alpha=0.6, ec="white")
        bars.set_label(f"{sign} {standing}")
        ax.bar_label(bars, [f"{sign}{n}" if n else "" for n in counts], label_type="center", size=9)
        left += counts
    ax.invert_yaxis()
    ax.set(xlabel="Claims", xlim=(0, 1.03 * left.max()))


def _shares(ax: Axes, claims: list[Any]) -> None:
    order = list(STANDING_MARKS)
    claims = sorted(claims, key=lambda claim: (order.index(claim.standing), -(claim.share or 0)))
    for (standing, (_, rgb)), shape in zip(STANDING_MARKS.items(), "oDXs|", strict=True):
        rows = [row for row, claim in enumerate(claims) if claim.standing == standing]
        shares = [claims[row].share or 0 for row in rows]
        if rows:
            ax.hlines(rows, 0, shares, color=_colour(rgb), lw=2)
            ax.plot(shares, rows, shape, color=_colour(rgb), label=standing, clip_on=False)
    for row, claim in enumerate(claims):
        if claim.depends_on and claim.standing != "holds":
            share = claim.share or 0
            place: dict[str, Any] = {"xytext": (7, 0), "textcoords": "offset points", "size": 7.5}
            if share > 0.6:
                place |= {"xytext": (-7, 0), "ha": "right", "bbox": {"fc": "w", "lw": 0, "pad": 1}}
            ax.annotate(literal(claim.depends_on), (share, row), va="center", color="0.3", **place)
    labels = [literal(shorten(claim.what, 58, placeholder=" …")) for claim in claims]
    ax.set_yticks(range(len(claims)), labels, size=8)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlim=(-0.02, 1.02), ylim=(len(claims) - 0.3, -0.7), xlabel="Share of the readings")
