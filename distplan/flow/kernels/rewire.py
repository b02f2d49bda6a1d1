"""Kernels that grow the tree of a configuration and solve it, with no return to Python."""

from typing import Any, NamedTuple

import numpy as np

from distplan._arrays import Bools, Floats, Ints
from distplan._compile import kernel
from distplan.flow.kernels.lanes import filled, maximum, minimum, sqrt
from distplan.flow.kernels.records import NODE, Wiring
from distplan.flow.kernels.sweep import I2, V
from distplan.flow.kernels.workspace import table


class Layout(NamedTuple):
    """One configuration as the sweep wants it, and the room to work it out."""

    nodes: np.ndarray
    #: For each bus, its row in ``nodes``.
    row: Ints
    #: For each bus, the product of the taps on the way to it.
    ratio: Floats
    is_open: Bools
    stack: Ints


def empty_layout(wiring: Wiring) -> Layout:
    buses = len(wiring.buses)
    return Layout(
        nodes=np.zeros(wiring.served, NODE),
        row=np.zeros(buses, dtype=np.int64),
        ratio=np.ones(buses),
        is_open=np.zeros(len(wiring.branches), dtype=bool),
        stack=np.zeros((buses + 1, 3), dtype=np.int64),
    )


@kernel
def rewire(wiring: Wiring, open_set: Ints, layout: Layout) -> bool:
    """Lay out the configuration with these branches open. False if it is not radial."""
    branches, is_open = wiring.branches, layout.is_open
    switched = held = 0
    for index in open_set:
        if not is_open[index]:
            switched += branches[index].free
            held += branches[index].held_open
        is_open[index] = True
    radial = held == wiring.held_open and held + switched == wiring.opened == len(open_set)
    radial = radial and _grow(wiring, layout)
    for index in open_set:
        is_open[index] = False
    if radial and wiring.has_shunts:
        _add_shunts(wiring, open_set, layout)
    return radial


@kernel
def _grow(wiring: Wiring, layout: Layout) -> bool:
    """Walk depth first. With the right number of branches open, a tree reaches every bus."""
    nodes, row, ratio, is_open, stack = layout
    branches, first_link, links = wiring.branches, wiring.first_link, wiring.links
    count = len(wiring.substations)
    for bus in range(len(row)):
        row[bus] = -1
    for root in range(count):
        bus = wiring.substations[root]
        node = nodes[root]
        node.bus, node.branch, node.fork, row[bus] = bus, -1, -1, root
        node.v_source, node.v_scale = wiring.buses[bus].v_source, 1.0
    for root in range(len(wiring.substations)):
        bus, here, top = wiring.substations[root], root, 0
        while True:
            for link in range(first_link[bus + 1] - 1, first_link[bus] - 1, -1):
                index, other = links[link, 0], links[link, 1]
                if row[other] < 0 and not is_open[index]:
                    row[other] = 0
                    stack[top, 0], stack[top, 1], stack[top, 2] = other, index, here
                    top += 1
            if top == 0:
                break
            top -= 1
            bus, index, above = stack[top, 0], stack[top, 1], stack[top, 2]
            here, count = count, count + 1
            node, parent, branch = nodes[here], nodes[above], branches[index]
            node.bus, node.branch, node.parent, node.fork, row[bus] = bus, index, above, -1, here
            if above != here - 1:
                parent.fork = above
            node.v_source, node.v_scale = parent.v_source, parent.v_scale
            ratio[bus] = ratio[parent.bus]
            if branch.tap != 1.0:
                ratio[bus] *= branch.tap if branch.end == bus else 1.0 / branch.tap
                node.v_scale = 1.0 / ratio[bus] ** 2
            side2 = ratio[branch.end] ** 2
            node.r, node.x = branch.r * side2, branch.x * side2
    return count == len(nodes)


@kernel
def _stub_scale(branch: Any, ratio: Floats) -> float:
    """What refers the admittance of a branch that is open at one end."""
    return (
        1.0 / (ratio[branch.stub_bus] * (1.0 if branch.stub_bus == branch.end else branch.tap)) ** 2
    )


@kernel
def _add_shunts(wiring: Wiring, open_set: Ints, layout: Layout) -> None:
    nodes = layout.nodes
    for k in range(len(nodes)):
        node = nodes[k]
        own = wiring.buses[node.bus]
        node.g, node.b, node.g_loss = own.g * node.v_scale, own.b * node.v_scale, 0.0
        if node.branch >= 0:
            branch = wiring.branches[node.branch]
            scale = nodes[layout.row[branch.end]].v_scale
            node.g_end, node.b_end = branch.g_end * scale, branch.b_end * scale
            _attach(node, node.g_end, node.b_end)
            _attach(nodes[node.parent], node.g_end, node.b_end)
    for index in open_set:
        branch = wiring.branches[index]
        if branch.stub_bus >= 0:
            scale = _stub_scale(branch, layout.ratio)
            _attach(
                nodes[layout.row[branch.stub_bus]], branch.g_stub * scale, branch.b_stub * scale
            )


@kernel
def _attach(node: Any, g: float, b: float) -> None:
    node.g, node.b, node.g_loss = node.g + g, node.b + b, node.g_loss + g


@kernel
def extremes(
    wiring: Wiring, open_set: Ints, layout: Layout, work: np.ndarray
) -> tuple[Any, Any, Any]:
    """After a sweep: the lowest and highest voltage, and the highest share of a rating."""
    nodes, branches, ratio = layout.nodes, wiring.branches, layout.ratio
    v, current2 = table(work, V), table(work, I2)
    lowest, highest, loading2 = filled(v, np.inf), filled(v, 0.0), filled(v, 0.0)
    for k in range(len(nodes)):
        node = nodes[k]
        own = v[k] * node.v_scale
        lowest, highest = minimum(lowest, own), maximum(highest, own)
        if node.branch >= 0 and branches[node.branch].loading2 > 0.0:
            branch = branches[node.branch]
            loading2 = maximum(loading2, current2[k] * (branch.loading2 * ratio[branch.end] ** 2))
    for index in open_set:
        branch = branches[index]
        if branch.stub_bus >= 0:
            y2 = (branch.g_stub**2 + branch.b_stub**2) * _stub_scale(branch, ratio)
            loading2 = maximum(loading2, v[layout.row[branch.stub_bus]] * (y2 * branch.loading2))
    return sqrt(lowest), sqrt(highest), sqrt(loading2)
