"""A dynamic programme over the tree, for any cost that is a sum over branches.

A branch's *state* says what is built behind it: how many stations with how many steps in all, and
the same for PV. If each branch's cost depends on its state alone, the cheapest plans follow from
one pass up the tree and one down.
"""

from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.search.problem import round_significant
from distplan.studies.pv_ev_siting.model import AT, STEPS, Siting, Technology

_MOST_OPTIONS = 2_000_000  # held at once while plans are listed


def states_of(kind: Technology) -> Ints:
    """Each (count, steps) that a part of the feeder can hold, from nothing to everything."""
    return np.array(
        [
            (count, steps)
            for count in range(kind.count + 1)
            for steps in range(count, count * kind.sizes + 1)
            if kind.count - count <= kind.total - steps <= (kind.count - count) * kind.sizes
        ]
    )


def splits_of(kind: Technology) -> Ints:
    """The positions of each two states that add up to a third: ``(3, split)``."""
    states = states_of(kind)
    position = np.full((2 * kind.count + 1, 2 * kind.total + 1), -1)
    position[states[:, 0], states[:, 1]] = np.arange(len(states))
    both = states[:, None] + states[None]
    whole = position[both[..., 0], both[..., 1]]
    return np.array([*np.nonzero(whole >= 0), whole[whole >= 0]])


class Pass(NamedTuple):
    """The least cost of each state: of a branch with all behind it, and before each join."""

    behind: Floats
    before: Floats
    least: float


class Programme:
    """The states of a feeder. Costs are ``(row, state)``, with rows in ``feeder.tree.order``."""

    def __init__(self, model: Siting) -> None:
        self._model, tree = model, model.feeder.tree
        first, second = (states_of(kind) for kind in model.technologies)
        both = np.stack([first.repeat(len(second), axis=0), np.tile(second, (len(first), 1))], 1)
        #: The count and the steps of each technology in each state, ``(state, technology)``.
        self.counts, self.steps = both[..., 0], both[..., 1]
        one, other = (splits_of(kind) for kind in model.technologies)
        splits = (one[:, :, None] * len(second) + other[:, None]).reshape(3, -1)
        self._kept, self._given, self._whole = splits[:, np.argsort(splits[2], kind="stable")]
        self._starts = np.searchsorted(self._whole, np.arange(len(both)))

        room = np.column_stack([np.isin(tree.order, kind.buses) for kind in model.technologies])
        self._own = np.where((self.counts <= room[:, None]).all(axis=2), 0.0, np.inf)
        row = np.zeros(len(tree.parent) + 1, dtype=np.int64)  # Substations all join the first.
        row[tree.order] = np.arange(len(tree.order))
        parents = row[tree.parent[tree.order]].tolist()
        self._joins = [(child, parents[child]) for child in range(len(parents) - 1, 0, -1)]

    def up(self, cost: Floats) -> Pass:
        """Join each branch to its parent, from the leaves to the substation."""
        behind, before = self._own.copy(), np.empty_like(cost)
        for child, parent in self._joins:
            behind[child] += cost[child]
            before[child] = behind[parent]
            sums = before[child][self._kept] + behind[child][self._given]
            behind[parent] = np.minimum.reduceat(sums, self._starts)
        return Pass(behind, before, float(behind[0, -1]))

    def through(self, cost: Floats, up: Pass) -> Floats:
        """For each branch and state, the cost of the cheapest plan that puts it in that state."""
        rest, through = np.full((2, *cost.shape), np.inf)
        rest[0, -1], through[0] = 0.0, up.least
        for child, parent in reversed(self._joins):
            outside, rest[parent] = rest[parent][self._whole], np.inf
            np.minimum.at(rest[parent], self._kept, outside + up.behind[child][self._given])
            np.minimum.at(rest[child], self._given, outside + up.before[child][self._kept])
            through[child] = rest[child] + up.behind[child]
            rest[child] += cost[child]
        return through

    def cheapest(self, up: Pass, most: int, below: float) -> tuple[Ints, Floats, float]:
        """Up to ``most`` plans that cost less than ``below``, cheapest first.

        Also gives their costs, and a cost that no other plan goes below.
        """
        states = np.zeros((1, len(up.behind)), dtype=np.int32)
        states[0, 0], costs = len(self.steps) - 1, np.array([up.least])
        if not up.least < below:
            return self._plans(states[:0]), costs[:0], up.least
        for child, parent in reversed(self._joins):
            sums = up.before[child][self._kept] + up.behind[child][self._given]
            least = np.minimum.reduceat(sums, self._starts)[self._whole]
            options = np.flatnonzero(np.isfinite(sums))
            extra = sums[options] - least[options]
            options, extra = (x[extra <= below - up.least] for x in (options, extra))
            ends = np.searchsorted(self._whole[options], states[:, parent, None] + np.arange(2))
            ways = ends[:, 1] - ends[:, 0]
            if (fit := np.searchsorted(ways.cumsum(), _MOST_OPTIONS) + 1) < len(ways):
                below, ways[fit:] = min(below, costs[fit:].min()), 0
            # Each part-plan goes on in every way that its parent's state can be split.
            source = np.arange(len(ways)).repeat(ways)
            pick = np.arange(len(source)) + (ends[:, 1] - ways.cumsum())[source]
            costs = costs[source] + extra[pick]
            order = np.flatnonzero(costs <= below)
            order = order[np.argsort(round_significant(costs[order]), kind="stable")]
            if len(order) > most:
                below = min(below, costs[order[most:]].min())
            order = order[:most]
            states, costs, chosen = states[source[order]], costs[order], options[pick[order]]
            states[:, parent], states[:, child] = self._kept[chosen], self._given[chosen]
        return self._plans(states), costs, below

    def _plans(self, own: np.ndarray) -> Ints:
        """Plans, from the state of what stands at each bus itself."""
        model = self._model
        plans = np.empty((len(own), 2, model.pv.span.stop), dtype=np.int64)
        for which, kind in enumerate(model.technologies):
            steps = self.steps[own, which]
            plan, row = np.nonzero(steps)
            plans[:, AT, kind.span] = model.feeder.tree.order[row].reshape(-1, kind.count)
            plans[:, STEPS, kind.span] = steps[plan, row].reshape(-1, kind.count)
        return plans
