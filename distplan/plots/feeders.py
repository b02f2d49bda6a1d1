"""A feeder as a one-line diagram."""

from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from distplan._arrays import Floats
from distplan.errors import InputError
from distplan.grid import Feeder, Marker
from distplan.plots import style
from distplan.plots._labels import Labeller, Spot
from distplan.plots._layout import Route, lay_out
from distplan.plots.style import GREY, INK, canvas, literal, styled

_DEVICES = {
    "station": ("charging station", "s", style.RED),
    "wind": ("wind", "^", style.SKY),
    "pv": ("PV", "h", style.YELLOW),
    "storage": ("storage", "P", style.GREEN),
    "ev": ("EVs", "D", style.PURPLE),
    "capacitor": ("capacitor", "v", style.BLUE),
}
_OPEN: dict[str, Any] = {"color": GREY, "linestyle": (0, (3, 2)), "linewidth": 1.1}
_OPEN_NAME, _DEVICE_TEXT = "#9B3F78", "#00507E"
_BESIDE_BUS: tuple[Spot, ...] = (
    *((right, 2.5, across, 0) for right, across in ((0, 0.5), (1.5, 0), (-1.5, 1), (3.5, 0))),
    *((right, -3, across, 1) for right, across in ((0, 0.5), (1.5, 0), (-1.5, 1))),
    (4, 0, 0, 0.5),
    (-4, 0, 1, 0.5),
)
_BESIDE_BRANCH: tuple[Spot, ...] = (
    (0, -2, 0.5, 1),
    (0, 1, 0.5, 0),
    (2, 0, 0, 0.5),
    (-2, 0, 1, 0.5),
)
_MOST_ROWS = 14  # Beyond this, rows are squeezed and there is no room for labels.


class Shading(NamedTuple):
    """A value to colour each bus by, its name, and its scale. A NaN leaves its bus black."""

    values: Floats
    label: str
    scale: Normalize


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
    shading = None
    if vm_pu is not None:
        vm = np.asarray(vm_pu, dtype=float)
        if vm.shape != feeder.p_kw.shape:
            raise InputError(f"vm_pu has shape {vm.shape}: give one voltage for each bus.")
        shading = Shading(vm, "Voltage (p.u.)", Normalize(*vm_range or (None, None)))
    return draw_shaded(feeder, shading, tuple(markers), layout, branch_labels, ax)


def draw_shaded(
    feeder: Feeder,
    shading: Shading | None,
    markers: tuple[Marker, ...] = (),
    layout: Feeder | None = None,
    branch_labels: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """As ``draw_feeder``, coloured by any quantity."""
    layout = layout or feeder
    if layout.buses != feeder.buses or not np.array_equal(layout.ends, feeder.ends):
        raise InputError("layout must have the same buses and branches as the feeder.")
    xy, routes = lay_out(layout)
    columns, rows = np.ptp(xy, axis=0) + 1
    mapped = layout.xy is not None
    row_in = 0.72 if any(marker.text for marker in markers) else 0.55
    height = 4.6 if mapped else row_in * min(rows, _MOST_ROWS) + 0.55
    fig, ax = canvas(ax, height + 0.55 * (shading is not None))
    roomy = len(xy) <= 80 if mapped else columns <= 36 and rows <= _MOST_ROWS

    closed = [route for route, is_closed in zip(routes, feeder.closed, strict=True) if is_closed]
    ax.add_collection(LineCollection(closed, color=INK, linewidth=1.3 if roomy else 0.7))
    keys = _draw_buses(fig, ax, feeder, xy, shading, roomy)
    keys += _draw_open(ax, feeder, routes)
    kinds = {marker.kind for marker in markers}
    keys += [Line2D([], [], **_look(kind)) for kind in _DEVICES if kind in kinds]
    _frame(ax, xy, mapped, keys)

    by_bus: dict[int, list[Marker]] = {}
    for marker in markers:
        by_bus.setdefault(int(feeder.bus_index([marker.bus])[0]), []).append(marker)
    roots = feeder.bus_index(feeder.substations)
    shown = range(len(xy)) if roomy else sorted({*roots.tolist(), *by_bus})
    names = {bus: _shortened(str(feeder.buses[bus])) for bus in shown}
    size = 8.5 if columns <= 22 else 7.5
    if roomy and not mapped and max(map(len, names.values())) * columns > 80:
        _slant_names(ax, xy, names, size)
        names = {}

    labeller = Labeller(ax, routes)
    labeller.keep_clear(xy, 2 if roomy else 1)
    for up in (-5, 5):  # The substation's bar.
        labeller.keep_clear(xy[roots], 2.5, (0, up))
    _draw_devices(ax, labeller, xy, by_bus)
    for bus, name in names.items():
        labeller.write(name, list(product([xy[bus]], _BESIDE_BUS)), size)
    _name_devices(labeller, xy, by_bus)
    if branch_labels:
        _name_open(labeller, feeder, routes)
    return fig


def _frame(ax: Axes, xy: Floats, mapped: bool, keys: list[Line2D]) -> None:
    columns, rows = np.ptp(xy, axis=0) + 1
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


def _draw_buses(
    fig: Figure,
    ax: Axes,
    feeder: Feeder,
    xy: Floats,
    shading: Shading | None,
    roomy: bool,
) -> list[Line2D]:
    served, area = feeder.tree.served, 16 if roomy else 4
    x, y = xy.T
    ax.scatter(x[served], y[served], s=area, color=INK, linewidths=0, zorder=3)
    if shading is not None:
        look: dict[str, Any] = {"norm": shading.scale, "linewidths": 0, "zorder": 4}
        dots = ax.scatter(x, y, s=3 * area, c=shading.values, **look)
        fig.colorbar(dots, ax=ax, location="top", shrink=0.5, aspect=35, label=shading.label)
    roots = xy[feeder.bus_index(feeder.substations)]
    keys = ax.plot(*roots.T, "|", ms=14, mew=4.5, color=INK, zorder=5, label="substation")
    if not served.all():
        hollow: dict[str, Any] = {"mfc": "white", "mec": GREY, "ms": 1.3 * area**0.5}
        keys += ax.plot(*xy[~served].T, "o", zorder=5, label="unserved bus", **hollow)
    return keys


def _draw_open(ax: Axes, feeder: Feeder, routes: list[Route]) -> list[Line2D]:
    opened = np.flatnonzero(~feeder.closed)
    ax.add_collection(LineCollection([routes[branch] for branch in opened], **_OPEN))
    return [Line2D([], [], label="open branch", **_OPEN)] if len(opened) else []


def _name_open(labeller: Labeller, feeder: Feeder, routes: list[Route]) -> None:
    """Beside the middle of a branch's longest level piece, or failing that of another."""
    for branch in np.flatnonzero(~feeder.closed):
        corners = np.array(routes[branch])
        order = np.argsort(-np.abs(np.diff(corners, axis=0)) @ (1, 0.01), kind="stable")
        places = [
            corners[piece] + share * (corners[piece + 1] - corners[piece])
            for piece in order
            for share in (0.5, 0.3, 0.7)
        ]
        options = list(product(places, _BESIDE_BRANCH))
        labeller.write(str(feeder.branches[branch]), options, 8, color=_OPEN_NAME, style="italic")


def _look(kind: str) -> dict[str, Any]:
    name, shape, colour = _DEVICES[kind]
    return {
        "label": name,
        "marker": shape,
        "ls": "",
        "ms": 8,
        "mfc": colour,
        "mec": INK,
        "mew": 0.6,
    }


def _draw_devices(
    ax: Axes, labeller: Labeller, xy: Floats, by_bus: dict[int, list[Marker]]
) -> None:
    """Devices hang under their bus, side by side."""
    for bus, devices in by_bus.items():
        for place, device in enumerate(devices):
            offset = (9 * (place - (len(devices) - 1) / 2), -9)
            below = offset_copy(ax.transData, ax.figure.figure, *offset, units="points")
            ax.plot(*xy[bus], transform=below, zorder=6, **_look(device.kind))
            labeller.keep_clear(xy[bus], 4.5, offset)


def _name_devices(labeller: Labeller, xy: Floats, by_bus: dict[int, list[Marker]]) -> None:
    """Each text goes under its devices or beside them, and further down only if it must."""
    for bus in sorted(by_bus, key=lambda bus: xy[bus, 0]):
        if text := ", ".join(device.text for device in by_bus[bus] if device.text):
            side = 4.5 * len(by_bus[bus]) + 1
            under = [
                (right, down, across, 1.0)
                for down in (-14.5, -23, -31.5)
                for right, across in ((0, 0.5), (-4, 0), (4, 1), (2, 0), (-2, 1))
            ]
            spots = [*under[:5], (side, -9, 0, 0.5), (-side, -9, 1, 0.5), *under[5:]]
            labeller.write(text, list(product([xy[bus]], spots)), 7.5, color=_DEVICE_TEXT)


def _slant_names(ax: Axes, xy: Floats, names: dict[int, str], size: float) -> None:
    """For names too long to stand level."""
    for bus, name in names.items():
        look: dict[str, Any] = {"rotation": 45, "rotation_mode": "anchor", "fontsize": size}
        look |= {"textcoords": "offset points", "annotation_clip": False}
        ax.annotate(literal(name), xy[bus], (3.5, 3.5), **look)


def _shortened(name: str) -> str:
    return name if len(name) <= 14 else f"{name[:6]}…{name[-7:]}"
