"""A feeder as a one-line diagram."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from distplan._arrays import Floats
from distplan.errors import InputError
from distplan.grid import Feeder, Marker
from distplan.plots import style
from distplan.plots._layout import Route, lay_out
from distplan.plots.style import GREY, INK, RED, canvas, literal, styled

_DEVICES = {
    "station": ("charging station", "s", style.RED),
    "wind": ("wind", "^", style.SKY),
    "pv": ("PV", "h", style.ORANGE),
    "storage": ("storage", "P", style.GREEN),
    "ev": ("EVs", "D", style.PURPLE),
    "capacitor": ("capacitor", "v", style.BLUE),
}
_OPEN: dict[str, Any] = {"color": RED, "linestyle": (0, (3, 2)), "linewidth": 1.0}
_CLEAR = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
_MOST_ROWS = 14  # Beyond this, rows are squeezed and there is no room for labels.


@styled
def draw_feeder(
    feeder: Feeder,
    *,
    markers: Iterable[Marker] = (),
    vm_pu: ArrayLike | None = None,
    vm_range: tuple[float, float] | None = None,
    layout: Feeder | None = None,
    branch_labels: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw a feeder, with its open branches dashed.

    Args:
        feeder: What to draw. Its ``xy`` places the buses, if it has any.
        markers: Devices to show at their buses.
        vm_pu: A voltage for each bus, to colour it by.
        vm_range: The ends of that colour scale; by default those of the voltages.
        layout: The same feeder in another configuration, whose geometry to keep.
        branch_labels: Name the open branches.
        ax: Where to draw; by default in a new figure.
    """
    layout = layout or feeder
    if layout.buses != feeder.buses or not np.array_equal(layout.ends, feeder.ends):
        raise InputError("layout must have the same buses and branches as the feeder.")
    markers = tuple(markers)
    xy, routes = lay_out(layout)
    columns, rows = np.ptp(xy, axis=0) + 1
    mapped = layout.xy is not None
    row_in = 0.62 if markers else 0.55
    height = 4.6 if mapped else row_in * min(rows, _MOST_ROWS) + 0.55
    fig, ax = canvas(ax, height + 0.55 * (vm_pu is not None))
    roomy = len(xy) <= 80 if mapped else columns <= 36 and rows <= _MOST_ROWS

    closed = [route for route, is_closed in zip(routes, feeder.closed, strict=True) if is_closed]
    ax.add_collection(LineCollection(closed, color=INK, linewidth=1.3 if roomy else 0.7))
    keys = _draw_buses(fig, ax, feeder, xy, vm_pu, vm_range, roomy)
    keys += _draw_open(ax, feeder, routes, branch_labels)
    keys += _draw_devices(fig, ax, feeder, xy, markers)
    marked = feeder.bus_index([*feeder.substations, *(marker.bus for marker in markers)])
    _name_buses(ax, feeder, xy, range(len(xy)) if roomy else sorted(set(marked)), columns, mapped)

    if mapped:
        ax.margins(0.08)
        ax.set_aspect("equal", adjustable="datalim")
        ax.autoscale_view()
    else:
        pad = max(0.75, rows / 25)
        ax.set_xlim(-0.03 * columns - 0.1, 1.03 * columns - 0.3)
        ax.set_ylim(xy[:, 1].min() - pad, xy[:, 1].max() + pad)
    ax.set_axis_off()
    tight: dict[str, Any] = {"fontsize": 9, "handletextpad": 0.4, "columnspacing": 1.1}
    across = 5 if len(keys) <= 5 else -(-len(keys) // 2)
    ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0.02), ncols=across, **tight)
    return fig


def _draw_buses(
    fig: Figure,
    ax: Axes,
    feeder: Feeder,
    xy: Floats,
    vm_pu: ArrayLike | None,
    vm_range: tuple[float, float] | None,
    roomy: bool,
) -> list[Line2D]:
    served, area = feeder.tree.served, 16 if roomy else 4
    x, y = xy.T
    ax.scatter(x[served], y[served], s=area, color=INK, linewidths=0, zorder=3)
    if vm_pu is not None:
        vm = np.asarray(vm_pu, dtype=float)
        if vm.shape != served.shape:
            raise InputError(f"vm_pu has shape {vm.shape}: give one voltage for each bus.")
        low, high = vm_range or (None, None)
        dots = ax.scatter(x, y, s=3 * area, c=vm, vmin=low, vmax=high, linewidths=0, zorder=4)
        fig.colorbar(dots, ax=ax, location="top", shrink=0.5, aspect=35, label="Voltage (p.u.)")
    roots = xy[feeder.bus_index(feeder.substations)]
    keys = ax.plot(*roots.T, "|", ms=14, mew=4.5, color=INK, zorder=5, label="substation")
    if not served.all():
        hollow: dict[str, Any] = {"mfc": "white", "mec": GREY, "ms": 1.3 * area**0.5}
        keys += ax.plot(*xy[~served].T, "o", zorder=5, label="unserved bus", **hollow)
    return keys


def _draw_open(ax: Axes, feeder: Feeder, routes: list[Route], named: bool) -> list[Line2D]:
    opened = np.flatnonzero(~feeder.closed)
    ax.add_collection(LineCollection([routes[branch] for branch in opened], **_OPEN))
    for branch in opened if named else ():
        points = np.array(routes[branch])
        steps = np.abs(np.diff(points, axis=0))
        piece = (steps @ (1, 0.01)).argmax()  # the longest level one
        # A short branch has no room for its name, which goes beneath it.
        drop = 0 if steps[piece].sum() > 1 else -8
        look: dict[str, Any] = {"color": RED, "fontsize": 8, "fontweight": "bold", "bbox": _CLEAR}
        look |= {"textcoords": "offset points", "ha": "center", "va": "center"}
        middle = points[piece : piece + 2].mean(axis=0)
        ax.annotate(literal(feeder.branches[branch]), middle, (0, drop), **look)
    return [Line2D([], [], label="open branch", **_OPEN)] if len(opened) else []


def _draw_devices(
    fig: Figure, ax: Axes, feeder: Feeder, xy: Floats, markers: tuple[Marker, ...]
) -> list[Line2D]:
    """Devices hang under their bus, side by side, with their texts beneath."""
    by_bus: dict[int, list[Marker]] = {}
    for marker in markers:
        by_bus.setdefault(int(feeder.bus_index([marker.bus])[0]), []).append(marker)
    keys: dict[str, Line2D] = {}
    text_ends: dict[tuple[float, int], float] = {}
    per_character = 0.0115 * (np.ptp(xy[:, 0]) + 1)
    for bus in sorted(by_bus, key=lambda bus: xy[bus, 0]):
        (x, y), devices = xy[bus], by_bus[bus]
        for place, device in enumerate(devices):
            name, shape, colour = _DEVICES[device.kind]
            shift = 9 * (place - (len(devices) - 1) / 2)
            below = offset_copy(ax.transData, fig, shift, -9, units="points")
            look: dict[str, Any] = {"ms": 8, "mfc": colour, "mec": INK, "mew": 0.6, "zorder": 6}
            (keys[device.kind],) = ax.plot(x, y, shape, transform=below, label=name, **look)
        if text := ", ".join(device.text for device in devices if device.text):
            half = per_character * (len(text) + 1) / 2
            line = int(text_ends.get((y, 0), -np.inf) > x - half)  # Step down past a neighbour.
            text_ends[y, line] = x + half
            where: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "top"}
            drop = (0, -15.5 - 8.5 * line)
            ax.annotate(literal(text), (x, y), drop, fontsize=7.5, bbox=_CLEAR, **where)
    return [keys[kind] for kind in _DEVICES if kind in keys]


def _name_buses(
    ax: Axes, feeder: Feeder, xy: Floats, shown: Iterable[int], columns: float, mapped: bool
) -> None:
    names = {bus: str(feeder.buses[bus]) for bus in shown}
    slanted = not mapped and len(names) == len(xy) and max(map(len, names.values())) * columns > 80
    for bus, name in names.items():
        ax.annotate(
            literal(name if len(name) <= 14 else f"{name[:6]}…{name[-7:]}"),
            xy[bus],
            (3.5 if feeder.buses[bus] in feeder.substations else 1.5, 3.5),
            textcoords="offset points",
            fontsize=8.5 if columns <= 22 else 7.5,
            rotation=45 if slanted else 0,
            rotation_mode="anchor",
            annotation_clip=False,
        ).set_in_layout(slanted)
