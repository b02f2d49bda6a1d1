"""One branch of a feeder with the book's symbols, as a circuit or as a one-line diagram."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from distplan.errors import InputError
from distplan.plots.style import BLUE, INK, RED, figure, styled

_WIRE: dict[str, Any] = {"color": INK, "lw": 1.5, "solid_capstyle": "round"}
_PART: dict[str, Any] = {"fc": "white", "ec": INK, "lw": 1.5, "zorder": 3}
_Point = tuple[float, float]


@styled
def branch_diagram(view: Literal["circuit", "one-line"] = "circuit") -> Figure:
    """Draw one branch, labelled with the symbols of the power flow equations.

    Args:
        view: ``"circuit"`` shows one phase of a source, a line and a load. ``"one-line"`` shows a
            branch within a feeder, with the flows that the DistFlow equations balance.
    """
    views = {"circuit": _circuit, "one-line": _one_line}
    if view not in views:
        raise InputError(f"view is {view!r}: give 'circuit' or 'one-line'.")
    fig, ax = figure(height=2.5)
    views[view](ax)
    ax.set(xlim=(0, 12), ylim=(0, 4.4), aspect=1)
    ax.set_axis_off()
    return fig


def _circuit(ax: Axes) -> None:
    top, bottom, middle, left, right = 3.2, 0.3, 1.75, 2.0, 10.0
    ax.plot([6.3, left, left, right, right, 7.7], [top, top, bottom, bottom, top, top], **_WIRE)
    ax.add_patch(Circle((left, middle), 0.5, **_PART))
    wave = np.linspace(-1, 1, 40)
    ax.plot(left + 0.3 * wave, middle - 0.16 * np.sin(np.pi * wave), zorder=4, **_WIRE)
    ax.add_patch(Rectangle((4.4, top - 0.2), 1.3, 0.4, **_PART))
    turns = np.linspace(0, 4 * np.pi, 161)
    ax.plot(6.3 + 1.4 * turns / turns[-1], top + 0.25 * np.abs(np.sin(turns)) ** 0.5, **_WIRE)
    ax.add_patch(Rectangle((right - 0.35, middle - 0.6), 0.7, 1.2, **_PART))
    _label(ax, (0.75, middle), "substation", size=10)
    _label(ax, (11.2, middle), "load\n$P + \\mathrm{j}Q$")
    _label(ax, (5.05, 3.85), "$R$")
    _label(ax, (7.0, 3.85), "$\\mathrm{j}X$")
    for bus, x, side in ((1, 3.2, 0.45), (2, 8.8, -0.45)):
        ax.plot(x, top, "o", color=INK, ms=7)
        _label(ax, (x, 3.85), f"bus {bus}", size=10)
        _arrow(ax, (x, bottom + 0.15), (x, top - 0.25), BLUE)
        _label(ax, (x + side, middle), f"$\\tilde{{V}}_{bus}$", BLUE)
    _arrow(ax, (5.2, 2.6), (6.8, 2.6), RED)
    _label(ax, (6.0, 2.2), "$\\tilde{I}$", RED)


def _one_line(ax: Axes) -> None:
    line, parent, bus, child = 2.3, 0.8, 7.0, 10.8
    ax.plot([parent, bus], [line, line], **_WIRE)
    for x, name, symbol in ((parent, "parent $i$", "$v_i$"), (bus, "bus $j$", "$v_j$")):
        ax.plot([x, x], [1.3, 3.3], color=INK, lw=5)
        _label(ax, (x, 4.15), name, size=10)
        _label(ax, (x, 3.7), symbol, BLUE)
    for y in (1.7, 2.9):
        ax.plot([bus, child], [y, y], **_WIRE)
        ax.plot([child, child], [y - 0.3, y + 0.3], color=INK, lw=5)
        _arrow(ax, (9.4, y + 0.22), (10.6, y + 0.22), RED)
        _label(ax, (9.7, y + 0.6), "$P_c + \\mathrm{j}Q_c$", RED)
    _label(ax, (child, 4.15), "children $c$", size=10)
    ax.add_patch(Rectangle((2.4, line - 0.2), 1.6, 0.4, **_PART))
    _label(ax, (3.2, 2.9), "$R_j + \\mathrm{j}X_j$")
    _label(ax, (3.2, 1.6), "loses $(R_j + \\mathrm{j}X_j)\\,\\ell_j$", RED)
    _arrow(ax, (5.4, line + 0.22), (6.8, line + 0.22), RED)
    _label(ax, (5.9, 2.9), "$P_j + \\mathrm{j}Q_j$", RED)
    _arrow(ax, (bus, 1.3), (bus, 0.2), RED)
    _label(ax, (8.4, 0.55), "load $p_j + \\mathrm{j}q_j$", RED)


def _arrow(ax: Axes, start: _Point, end: _Point, colour: str) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "lw": 1.3, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=look)


def _label(ax: Axes, at: _Point, text: str, colour: str = INK, size: float = 11.5) -> None:
    ax.text(*at, text, color=colour, size=size, ha="center", va="center")
