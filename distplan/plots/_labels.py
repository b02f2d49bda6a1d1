"""Put each label of a diagram where no line, symbol or other label is."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from distplan._arrays import Floats
from distplan.plots._layout import Route
from distplan.plots.style import literal

#: An offset in points from a place, and the shares of the label that lie left of and below it.
Spot = tuple[float, float, float, float]
_ACROSS = {0: "left", 0.5: "center", 1: "right"}
_UP = {0: "bottom", 0.5: "center", 1: "top"}
_CLEAR = {"facecolor": "white", "edgecolor": "none", "pad": 0.4}
_MOST_DOTS = 20_000
_EMS = dict.fromkeys(" .,:il", 0.32) | dict.fromkeys("MWm%", 0.97)


class Labeller:
    """Works in points on the page, so the limits and the legend must be set before it is made."""

    def __init__(self, ax: Axes, routes: Iterable[Route]) -> None:
        fig = ax.figure.figure
        if engine := fig.get_layout_engine():
            engine.execute(fig)
        ax.apply_aspect()
        self._ax, self._points_per_dot = ax, 72 / fig.dpi
        self._frame = np.array(ax.bbox.extents) * self._points_per_dot
        pieces = [piece for route in routes for piece in pairwise(route)]
        self._dots = _dots(self._on_page(np.reshape(pieces, (-1, 2))).reshape(-1, 2, 2))
        self._dots = np.asfortranarray(self._dots[np.argsort(self._dots[:, 0])])
        self._boxes = np.empty((0, 4))

    def keep_clear(self, xy: ArrayLike, radius: float, offset: ArrayLike = (0, 0)) -> None:
        """Reserve a square round each of these places."""
        centres = self._on_page(np.reshape(xy, (-1, 2))) + np.asarray(offset)
        self._boxes = np.vstack([self._boxes, np.hstack([centres - radius, centres + radius])])

    def write(
        self,
        text: str,
        options: Sequence[tuple[Floats, Spot]],
        size: float,
        *,
        optional: bool = False,
        **look: Any,
    ) -> None:
        """Write at the first of these places and spots that is clear, or else the least harmful.

        An optional label is left out where none is clear.
        """
        # Sizes come from the characters and not the fonts, so every machine chooses alike.
        ems = sum(1 if east_asian_width(c) in "WF" else _EMS.get(c, 0.64) for c in text)
        extent = np.array([ems * size * (1.13 if look.get("weight") else 1) + 1, size])
        boxes, harms = [], []
        for xy, spot in options:
            corner = self._on_page(xy) + spot[:2] - extent * spot[2:]
            boxes.append(np.hstack([corner, corner + extent]))
            harms.append(round(self._harm(boxes[-1]), 1))
            if not harms[-1]:
                break
        best = int(np.argmin(harms))
        if optional and harms[best]:
            return
        xy, (right, up, across, above) = options[best]
        look |= {"ha": _ACROSS[across], "va": _UP[above], "textcoords": "offset points"}
        look |= {"fontsize": size, "annotation_clip": False, "bbox": _CLEAR}
        look.setdefault("zorder", 2.5)
        self._ax.annotate(literal(text), tuple(xy), (right, up), **look).set_in_layout(False)
        # Two labels of several words each would read as one without a gap between them.
        gap = 4.0 * (" " in text)
        self._boxes = np.vstack([self._boxes, boxes[best] + (-gap, 0, gap, 0)])

    def _harm(self, box: Floats) -> float:
        """A covered label or symbol is worse than a covered line, and a label cut off is worst."""
        near = self._dots[slice(*np.searchsorted(self._dots[:, 0], box[::2]))]
        covered = ((near > box[:2]) & (near < box[2:])).all(axis=1).sum()
        shared = np.minimum(self._boxes[:, 2:], box[2:]) - np.maximum(self._boxes[:, :2], box[:2])
        outside = max(self._frame[0] - box[0], box[2] - self._frame[2], 0)
        return float(covered + 2 * shared.clip(0).prod(axis=1).sum() + 20 * outside)

    def _on_page(self, xy: ArrayLike) -> Floats:
        return self._ax.transData.transform(xy) * self._points_per_dot


def _dots(pieces: Floats) -> Floats:
    """Dots along straight pieces, a point apart unless that would make too many."""
    lengths = np.hypot(*(pieces[:, 1] - pieces[:, 0]).T)
    counts = (lengths / max(1, lengths.sum() / _MOST_DOTS)).astype(int) + 2
    along = [np.linspace(a, b, count) for (a, b), count in zip(pieces, counts, strict=True)]
    return np.vstack([np.empty((0, 2)), *along])
