"""Where a one-line diagram puts each bus and branch: a straight trunk and square laterals."""

from collections import deque

import numpy as np

from distplan._arrays import Floats
from distplan.grid import Feeder

Route = list[tuple[float, float]]


def lay_out(feeder: Feeder) -> tuple[Floats, list[Route]]:
    """The position of each bus, and the corners of each branch."""
    ends = feeder.ends.tolist()
    if feeder.xy is not None:
        return feeder.xy, [[tuple(feeder.xy[a]), tuple(feeder.xy[b])] for a, b in ends]
    order, parent, feeding = _span(feeder)
    xy = _place(order, parent)
    routes: dict[int, Route] = {}
    for bus, branch in feeding.items():
        (x0, y0), (x1, y1) = xy[parent[bus]], xy[bus]
        routes[branch] = [(x0, y0), (x1, y1)] if y0 == y1 else [(x0, y0), (x0, y1), (x1, y1)]
    ties = [branch for branch in range(len(ends)) if branch not in routes]
    router = _TieRouter(list(routes.values()))
    for tie in sorted(ties, key=lambda tie: np.ptp(xy[ends[tie], 0])):
        routes[tie] = router.route(*(tuple(xy[end]) for end in ends[tie]))
    return xy, [routes[branch] for branch in range(len(ends))]


def _span(feeder: Feeder) -> tuple[list[int], list[int], dict[int, int]]:
    """A forest over all buses: the closed branches, and an open one to each dead island."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in feeder.buses]
    for branch, (a, b) in enumerate(feeder.ends.tolist()):
        neighbours[a].append((b, branch))
        neighbours[b].append((a, branch))
    order: list[int] = []
    parent, seen = [-1] * len(neighbours), [False] * len(neighbours)
    feeding: dict[int, int] = {}
    substations = feeder.bus_index(feeder.substations).tolist()
    for roots in (substations, *([bus] for bus in range(len(neighbours)))):
        queue = deque((root, -1, -1) for root in roots)
        while queue:
            bus, source, branch = queue.popleft()
            if seen[bus]:
                continue
            seen[bus], parent[bus] = True, source
            order.append(bus)
            if source >= 0:
                feeding[bus] = branch
            for other, link in reversed(neighbours[bus]):
                (queue.appendleft if feeder.closed[link] else queue.append)((other, bus, link))
    return order, parent, feeding


def _place(order: list[int], parent: list[int]) -> Floats:
    height = [0] * len(order)
    children: list[list[int]] = [[] for _ in order]
    for bus in reversed(order):
        if parent[bus] >= 0:
            children[parent[bus]].append(bus)
            height[parent[bus]] = max(height[parent[bus]], height[bus] + 1)
    for siblings in children:
        siblings.sort(key=lambda bus: (-height[bus], bus))
    xy, floor = np.zeros((len(order), 2)), 0.0
    for root in (bus for bus in order if parent[bus] < 0):
        members = _place_tree(root, children, height, xy)
        xy[members, 1] += floor - xy[members, 1].max()
        floor = xy[members, 1].min() - 1
    return xy


def _place_tree(root: int, children: list[list[int]], height: list[int], xy: Floats) -> list[int]:
    """Lay each chain on the first free row of its side. Far laterals go first, so none cross."""
    skyline = {side: np.zeros(height[root] + 2, dtype=int) for side in (1, -1)}
    members, stack = [], [(root, 0, 0)]
    while stack:
        bus, column, side = stack.pop()
        row = 0
        if bus != root:
            reach = slice(column - 1, column + height[bus] + 1)
            side = side or min(skyline, key=lambda s: (skyline[s][reach].max(), skyline[s].sum()))
            row = skyline[side][reach].max() + 1
            skyline[side][reach] = row
        while True:
            xy[bus] = column, side * row
            members.append(bus)
            if not children[bus]:
                break
            column += 1
            stack += [(lateral, column, side) for lateral in children[bus][1:]]
            bus = children[bus][0]
    return members


class _TieRouter:
    """Runs ties in the channels between rows, by the way that meets the fewest other lines."""

    _LANES = (0.5, 0.64, 0.36)

    def __init__(self, routes: list[Route]) -> None:
        self._boxes = np.concatenate([np.empty((0, 4)), *map(_boxes, routes)])

    def route(self, a: tuple[float, float], b: tuple[float, float]) -> Route:
        (xa, ya), (xb, yb) = sorted((a, b), key=lambda point: point[::-1])
        ways: list[Route] = []
        for lane in self._LANES:
            if ya == yb:
                ways += [[(xa, y), (xb, y)] for y in (ya - lane, ya + lane)]
                continue
            low, high = ya + lane, yb - 1 + lane
            if low == high:
                ways.append([(xa, low), (xb, low)])
            else:
                columns = (xa - 0.3, xb - 0.3, (xa + xb) // 2 + 0.7)
                ways += [[(xa, low), (x, low), (x, high), (xb, high)] for x in columns]
                if xa == xb:
                    ways.append([(xa, low), (xa, high)])
        best = min(([(xa, ya), *way, (xb, yb)] for way in ways), key=self._cost)
        self._boxes = np.concatenate([self._boxes, _boxes(best)])
        return best

    def _cost(self, way: Route) -> float:
        own = _boxes(way)[:, None]
        overlap = np.minimum(own[..., 2:], self._boxes[:, 2:])
        overlap -= np.maximum(own[..., :2], self._boxes[:, :2])
        met = (overlap >= 0).all(axis=-1)
        length = (own[..., 2:] - own[..., :2]).sum()
        return round(float(met.sum() + 10 * overlap[met].sum() + 0.1 * length), 6)


def _boxes(route: Route) -> Floats:
    """The least and greatest x and y of each straight piece."""
    points = np.array(route)
    return np.hstack([np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])])
