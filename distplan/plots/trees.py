"""The search tree of a branch and bound that is small enough to follow by hand."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from distplan.plots.style import BLUE, GREEN, GREY, INK, figure, literal, styled

Fate = Literal["branched", "pruned", "infeasible", "evaluated", "optimum"]
_LOOKS: dict[Fate, dict[str, Any]] = {
    "branched": {"fc": "white", "ec": INK},
    "pruned": {"fc": "#EEEEEE", "ec": GREY, "ls": "--"},
    "infeasible": {"fc": "white", "ec": GREY, "ls": ":"},
    "evaluated": {"fc": "#DCEEF8", "ec": BLUE},
    "optimum": {"fc": "#CDEFE4", "ec": GREEN, "lw": 2},
}
_KEYS = {"pruned": "pruned by its bound", "evaluated": "complete plan"}


@styled
def search_tree(nodes: Mapping[tuple[Hashable, ...], tuple[str, Fate]]) -> Figure:
    """Draw a branch and bound, from its root on the left.

    Args:
        nodes: For the decisions made so far, what the node's box says and what became of it:
            ``"branched"``, ``"pruned"``, ``"infeasible"``, ``"evaluated"`` or ``"optimum"``.
            The root's key is ``()``.
    """
    children = {path: [c for c in nodes if c and c[:-1] == path] for path in nodes}
    rows: dict[tuple[Hashable, ...], float] = {}
    leaves = 0

    def place(path: tuple[Hashable, ...]) -> float:
        nonlocal leaves
        below = [place(child) for child in children[path]]
        rows[path] = (below[0] + below[-1]) / 2 if below else leaves
        leaves += not below
        return rows[path]

    place(())
    lines = max(text.count("\n") for text, _ in nodes.values()) + 1
    fig, ax = figure(height=0.6 + leaves * (0.15 + 0.15 * lines))
    for path, row in rows.items():
        depth, (text, fate) = len(path), nodes[path]
        if path:
            above = rows[path[:-1]]
            xs = [depth - 1, depth - 0.5, depth - 0.5, depth]
            ax.plot(xs, [above, above, row, row], color=GREY, lw=1)
        box = {"boxstyle": "round,pad=0.3", **_LOOKS[fate]}
        text = "\n".join(map(literal, text.split("\n")))
        ax.text(depth, row, text, ha="center", va="center", size=9, bbox=box)
    ax.set(xlim=(-0.5, max(map(len, rows)) + 0.5), ylim=(leaves - 0.45, -0.55))
    ax.set_axis_off()
    met = {fate for _, fate in nodes.values()}
    keys = [Patch(label=_KEYS.get(f, f), **look) for f, look in _LOOKS.items() if f in met]
    fig.legend(handles=keys, loc="outside upper center", ncols=5, fontsize=9, columnspacing=1)
    return fig
