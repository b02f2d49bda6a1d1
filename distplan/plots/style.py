"""One look for every figure: the palette, the canvas, and how a figure is stored."""

import io
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib import style as mpl_style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from distplan._text import printable
from distplan.plots._fonts import families, missing_glyphs_allowed, with_every_family

# Okabe and Ito's palette, which survives the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#8A8A8A", "#222222"
YELLOW = "#F0E442"  # Too pale for a line, so it only fills.
PALETTE = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, GREY, INK)

# Keywords for ``Axes.plot``. Shape and dash differ as well as colour, so they survive grey print.
PRINTED: dict[str, Any] = {"color": ORANGE, "marker": "D", "mfc": "none", "mew": 1.6, "ls": "--"}
REBUILT: dict[str, Any] = {"color": BLUE, "marker": "o", "ls": "-"}
#: Keywords for ``Axes.fill_between``: what nine readings in ten give.
BAND: dict[str, Any] = {"color": BLUE, "alpha": 0.16, "lw": 0, "label": "nine readings in ten"}
OPTIMUM: dict[str, Any] = {"color": INK, "ls": "-.", "lw": 1.1}
LIMIT: dict[str, Any] = {"color": RED, "ls": ":", "lw": 1.3}
#: A limit in the book's own figures, where red and orange are taken by data and printed values.
BOUNDARY: dict[str, Any] = {"color": "#555555", "ls": ":", "lw": 1.6}

WIDTH_IN = 6.6
_DPI = 140

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@cache
def _settings() -> dict[Any, Any]:
    return {
        "font.family": list(families()),
        "font.size": 10.5,
        "text.color": INK,
        "timezone": "UTC",
        # An opaque card keeps every colour's contrast in the dark theme.
        "figure.facecolor": "white",
        "axes.facecolor": "white",
        "axes.prop_cycle": cycler(color=PALETTE),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": "#555555",
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlesize": 10.5,
        "axes.titlelocation": "left",
        "axes.formatter.useoffset": False,
        "grid.color": "#E8E8E8",
        "xtick.labelsize": 9.5,
        "ytick.labelsize": 9.5,
        "lines.linewidth": 1.7,
        "lines.markersize": 5,
        "legend.fontsize": 9.5,
        "legend.frameon": False,
        "image.cmap": "viridis",
        "svg.fonttype": "none",
        "svg.hashsalt": "distplan",
    }


def use_style() -> None:
    """Give the book's look to all that is drawn from now on. A notebook calls it once."""
    mpl_style.use("default")  # Nothing of the reader's matplotlibrc shows through.
    mpl.rcParams.update(_settings())


def styled(draw: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a function draw in the book's style, leaving the caller's settings as they were."""

    @wraps(draw)
    def in_style(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with mpl.rc_context(), missing_glyphs_allowed():
            use_style()
            return draw(*args, **kwargs)

    return in_style


class _Figure(Figure):
    """Shows itself in a notebook as a small PNG, without pyplot."""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {"image/png": png(self), "text/plain": "<Figure>"}

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with missing_glyphs_allowed():
            super().savefig(*args, **kwargs)


@styled
def figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.4, **options: Any
) -> tuple[Figure, Any]:
    """A page-wide figure, ``height`` inches tall, and its axes as ``plt.subplots`` gives them.

    A notebook shows the figure when it is the last expression of a cell.
    """
    fig = _Figure(figsize=(WIDTH_IN, height), dpi=_DPI, layout="constrained")
    FigureCanvasAgg(fig)
    return fig, fig.subplots(rows, columns, **options)


def canvas(ax: Axes | None, height: float = 3.4) -> tuple[Figure, Axes]:
    """The given axes and their figure, or new ones."""
    if ax is None:
        return figure(height=height)
    return ax.figure.figure, ax


def literal(text: object) -> str:
    """Text that matplotlib draws as it stands: dollars stay, control characters are spelt out."""
    return printable(str(text)).replace("$", r"\$")


@styled
def png(fig: Figure, *, dpi: float = _DPI) -> bytes:
    """The figure as a PNG with a palette, which is a third of the usual size."""
    full, small = io.BytesIO(), io.BytesIO()
    fig.savefig(full, format="png", dpi=dpi, pil_kwargs={"compress_level": 0})
    _with_palette(Image.open(full)).save(small, "png")
    return small.getvalue()


def _with_palette(image: Image.Image, size: int = 128) -> Image.Image:
    """Add to the palette, again and again, the colour whose absence does most harm.

    So lines and fills keep their exact colours. Pillow's own methods merge pale tints.
    """
    packed = np.asarray(image.convert("RGBA")).view("<u4")[..., 0]
    codes, counts = np.unique(packed, return_counts=True)
    colours = codes.view(np.uint8).reshape(-1, 4)[:, :3].astype(np.int64)
    error, nearest = np.full(len(codes), 3 * 256**2), np.zeros(len(codes), dtype=np.uint8)
    palette: list[int] = []
    for entry in range(min(size, len(codes))):
        chosen = colours[np.argmax(counts * error)]
        palette += chosen.tolist()
        distance = ((colours - chosen) ** 2).sum(axis=1)
        nearest[distance < error] = entry
        error = np.minimum(error, distance)
    indexed = Image.fromarray(nearest[np.searchsorted(codes, packed)])
    indexed.putpalette(palette)
    return indexed


@styled
def svg(fig: Figure) -> str:
    """The figure as an ``<svg>`` element. The browser draws its text, in any script."""
    out = io.StringIO()
    fig.savefig(out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    text = out.getvalue()
    return with_every_family(text[text.index("<svg") :])
