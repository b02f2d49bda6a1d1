"""Flow charts: a main line of steps, with decisions, side steps and loops."""

import textwrap
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Polygon
from matplotlib.path import Path

from distplan.errors import InputError
from distplan.plots.style import BLUE, GREY, INK, ORANGE, WIDTH_IN, figure, styled

# Lengths are in inches.
_LINE, _PADDING, _GAP, _LANE = 0.17, 0.16, 0.25, 0.2
_OTHER_ANSWER = {"yes": "no", "no": "yes", "Yes": "No", "No": "Yes"}

Jump = tuple[str, str] | tuple[str, str, str]


class _Box(NamedTuple):
    x: float
    y: float  # of the centre, measured downwards
    half_width: float
    half_height: float
    text: str


@styled
def flowchart(
    steps: Mapping[str, str], *, jumps: Iterable[Jump] = (), beside: Mapping[str, str] | None = None
) -> Figure:
    """Draw steps from top to bottom, each joined to the next. Text is wrapped to fit.

    Args:
        steps: The text of each step, by key. One that ends in "?" is a decision.
        jumps: Further arrows, as ``(from, to)`` or ``(from, to, label)``. If a decision's jump is
            labelled "yes" or "no", its arrow down the main line gets the other answer.
        beside: Steps to take off the main line, each with the step to whose right it stands.
            Only jumps lead to and from them.
    """
    beside = beside or {}
    arrows = [(jump[0], jump[1], "".join(jump[2:])) for jump in jumps]
    main = [key for key in steps if key not in beside]
    named = [*beside, *(key for arrow in arrows for key in arrow[:2])]
    if unknown := [key for key in named if key not in steps]:
        raise InputError(f"The flow chart has no step {unknown[0]!r}: it has {list(steps)}.")
    if not main or not set(beside.values()) <= set(main) or len({*beside.values()}) < len(beside):
        raise InputError("Each side step must stand beside its own step of the main line.")
    boxes, height = _place(steps, main, beside)
    fig, ax = figure(height=height)
    fig.set_layout_engine("none")
    ax.set(position=(0, 0, 1, 1), xlim=(0, WIDTH_IN), ylim=(height, 0))
    ax.set_axis_off()
    for key, box in boxes.items():
        _draw_box(ax, box, terminal=key in (main[0], main[-1]))
    answers = {source: _OTHER_ANSWER.get(label, "") for source, _, label in arrows}
    for source, target in pairwise(main):
        _draw_arrow(ax, _down(boxes[source], boxes[target]), answers.get(source, ""))
    lanes: list[tuple[float, float, float]] = []
    for source, target, label in sorted(arrows, key=lambda a: abs(boxes[a[0]].y - boxes[a[1]].y)):
        _draw_arrow(ax, _route(boxes[source], boxes[target], list(boxes.values()), lanes), label)
    return fig


def _place(
    steps: Mapping[str, str], main: list[str], beside: Mapping[str, str]
) -> tuple[dict[str, _Box], float]:
    columns = ((2.35, 1.5), (5.3, 0.95)) if beside else ((WIDTH_IN / 2, 2.15),)
    side_of = {anchor: key for key, anchor in beside.items()}
    boxes: dict[str, _Box] = {}
    top = 0.1
    for anchor in main:
        row = {}
        for key, (x, half) in zip((anchor, side_of.get(anchor)), columns, strict=False):
            if key is not None:
                characters = int((2 * half - (0.5 if steps[key].endswith("?") else 0.15)) / 0.078)
                lines = [  # Mathtext is shorter than its source, and must not be split.
                    part if "$" in part else textwrap.fill(part, characters)
                    for part in steps[key].split("\n")
                ]
                text = "\n".join(lines)
                row[key] = _Box(x, 0, half, (_LINE * (text.count("\n") + 1) + _PADDING) / 2, text)
        tallest = max(box.half_height for box in row.values())
        boxes |= {key: box._replace(y=top + tallest) for key, box in row.items()}
        top += 2 * tallest + _GAP
    return boxes, top - _GAP + 0.1


def _down(a: _Box, b: _Box) -> list[tuple[float, float]]:
    sign = 1 if b.y > a.y else -1
    return [(a.x, a.y + sign * a.half_height), (b.x, b.y - sign * b.half_height)]


def _route(
    a: _Box, b: _Box, boxes: list[_Box], lanes: list[tuple[float, float, float]]
) -> list[tuple[float, float]]:
    """The corners of a jump. One that must go round takes the nearest free lane."""
    main_x = min(box.x for box in boxes)
    low, high = sorted((a.y, b.y))
    if a.y == b.y and a.x != b.x:
        sign = 1 if b.x > a.x else -1
        return [(a.x + sign * a.half_width, a.y), (b.x - sign * b.half_width, b.y)]
    passed = [box for box in boxes if box.x > main_x and low <= box.y <= high and box not in (a, b)]
    if max(a.x, b.x) > main_x and not passed:
        if a.x == b.x:
            return _down(a, b)
        start, end = _down(a, b)
        if a.x > b.x:
            return [start, (a.x, b.y), (b.x + b.half_width, b.y)]
        return [(a.x + a.half_width, a.y), (b.x, a.y), end]
    # Loops on the main line go up the left; skips go down the right if nothing stands there.
    side = 1 if max(a.x, b.x) > main_x or (b.y > a.y and not passed) else -1
    lane = side * max(side * box.x + box.half_width for box in (a, b))
    lane += side * (0.22 if max(a.x, b.x) > main_x else 0.36)
    while any(abs(x - lane) < _LANE / 2 and top <= high and low <= end for x, top, end in lanes):
        lane += side * _LANE
    lanes.append((lane, low, high))
    way = [(a.x + side * a.half_width, a.y), (lane, a.y)]
    if side > 0 and any(box.y == b.y and box.x > b.x for box in boxes):
        above = b.y - max(box.half_height for box in boxes if box.y == b.y) - _GAP * 0.6
        return [*way, (lane, above), (b.x, above)]
    return [*way, (lane, b.y), (b.x + side * b.half_width, b.y)]


def _draw_box(ax: Axes, box: _Box, *, terminal: bool) -> None:
    x, y, w, h, text = box
    if text.endswith("?"):
        corners = [(-w, 0), (0.25 - w, -h), (w - 0.25, -h), (w, 0), (w - 0.25, h), (0.25 - w, h)]
        ax.add_patch(Polygon([(x + dx, y + dy) for dx, dy in corners], fc="#FCF0D6", ec=ORANGE))
    else:
        shape = f"round,pad=0,rounding_size={0.16 if terminal else 0.02}"
        fill, edge = ("#EEEEEE", GREY) if terminal else ("#E3F0F8", BLUE)
        ax.add_patch(FancyBboxPatch((x - w, y - h), 2 * w, 2 * h, shape, fc=fill, ec=edge))
    ax.text(x, y, text, ha="center", va="center", fontsize=10)


def _draw_arrow(ax: Axes, corners: list[tuple[float, float]], label: str) -> None:
    look: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 11, "color": INK, "lw": 1}
    ax.add_patch(FancyArrowPatch(path=Path(corners), **look))
    (x, y), (next_x, next_y) = corners[:2]
    if x == next_x:
        ax.text(x + 0.08, y + (0.11 if next_y > y else -0.11), label, va="center", fontsize=9)
    else:
        ax.text(x, y - 0.06, f" {label} ", ha="left" if next_x > x else "right", fontsize=9)
