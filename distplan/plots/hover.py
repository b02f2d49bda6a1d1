"""A figure for a page with no script: the picture, and shapes over it that carry tooltips."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from distplan._arrays import Floats
from distplan._text import printable
from distplan.plots.style import svg

_POINTS_PER_INCH = 72
_NEAREST_PT = 2.0  # A pointer cannot tell closer dots apart, so they share a tooltip.
_MOST_SHARED = 6
_MOST_MARKS = 1000  # A longer series is stored as pixels, which weigh far less.


class Tip(NamedTuple):
    """The lines of a tooltip, and where it shows: at one ``(x, y)`` of the data, or along some."""

    xy: ArrayLike
    lines: list[str]


class Shape(NamedTuple):
    """An SVG path in points from the top left of the figure, with its tooltip."""

    path: str
    text: str


class Picture(NamedTuple):
    """A figure as SVG, with the text that goes under it and the text that stands in for it."""

    svg: str
    caption: str
    alt: str
    width_pt: float
    height_pt: float
    lines: list[Shape]
    dots: list[Shape]
    line_pt: float
    dot_pt: float


def picture(fig: Figure, tips: Iterable[Tip], caption: str, alt: str) -> Picture:
    """The figure, with tooltips on its first axes. One whose place is not finite is left out."""
    for line in fig.axes[0].lines:
        line.set_rasterized(np.size(line.get_xdata()) > _MOST_MARKS)
    drawn = svg(fig)  # First, since saving settles the layout.
    width, height = fig.get_size_inches() * _POINTS_PER_INCH
    to_page = fig.axes[0].transData + fig.transFigure.inverted()
    lines: list[tuple[Floats, str]] = []
    dots: dict[tuple[float, ...], tuple[Floats, list[str]]] = {}
    for tip in tips:
        corners = to_page.transform(np.reshape(tip.xy, (-1, 2))) * (width, -height) + (0, height)
        text = "\n".join(map(printable, tip.lines))
        if not np.isfinite(corners).all():
            continue
        if len(corners) > 1:
            lines.append((corners, text))
        else:
            dots.setdefault(tuple(corners[0] // _NEAREST_PT), (corners[0], []))[1].append(text)
    dot_pt = _reach([centre for centre, _ in dots.values()], 10)
    lines = _uncovered(lines, list(dots.values()), dot_pt)
    return Picture(
        drawn,
        caption,
        alt,
        round(width, 1),
        round(height, 1),
        [Shape(_path(corners), text) for corners, text in lines],
        [Shape(f"{_path(centre[None])}h0", _shared(texts)) for centre, texts in dots.values()],
        _reach([corners.mean(axis=0) for corners, _ in lines], 6),
        dot_pt,
    )


def _path(corners: Floats) -> str:
    return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in corners.tolist())


def _uncovered(
    lines: list[tuple[Floats, str]], dots: list[tuple[Floats, list[str]]], dot_pt: float
) -> list[tuple[Floats, str]]:
    """The lines that can be pointed at. One that its dots cover joins the nearest one's text."""
    if not dots:
        return lines
    centres, kept = KDTree([centre for centre, _ in dots]), []
    for corners, text in lines:
        if np.hypot(*np.ptp(corners, axis=0)) > dot_pt + 1:
            kept.append((corners, text))
        else:
            dots[centres.query(corners.mean(axis=0))[1]][1].append(text)
    return kept


def _reach(places: list[Floats], most_pt: float) -> float:
    """How wide the shapes may be before they cover the middles of their neighbours."""
    if len(places) < 2:
        return most_pt
    gaps = KDTree(places).query(places, k=2)[0][:, 1]
    return round(float(np.clip(1.2 * np.quantile(gaps, 0.25), 2.5, most_pt)), 1)


def _shared(texts: list[str]) -> str:
    """The first few in full, and the names of some more."""
    texts = list(dict.fromkeys(texts))
    names = [text.partition("\n")[0] for text in texts[_MOST_SHARED:]]
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    also = [f"Also here: {', '.join(names[:8])}{more}"] if names else []
    return "\n\n".join(texts[:_MOST_SHARED] + also)
