"""Branch and bound over the ways to place given totals of wind and PV units."""

from collections.abc import Iterator

import numpy as np

from distplan._arrays import Ints
from distplan.studies.dg_siting._bound import RiskFloor
from distplan.studies.dg_siting.model import Planning

_WORK_A_CALL = 10_000
_CHILDREN_AT_ONCE = 512


def pairs_up_to(most: int) -> Ints:
    """All pairs of whole numbers that add up to ``most`` or less."""
    wind, both = np.triu_indices(most + 1)
    return np.column_stack([wind, both - wind])


class Placements:
    """Places given totals one candidate bus at a time, and drops what the bound rules out."""

    def __init__(self, planning: Planning, work: int, prune: bool) -> None:
        self._planning, self.work = planning, work
        self._floor = RiskFloor(planning) if prune else None
        self._sites = len(planning.siting.buses)
        self._room = planning.siting.settings.units_at_a_bus
        self._choices = pairs_up_to(self._room)
        #: How many plans were put to the bound, and how many were solved in every scenario.
        self.bounded = self.evaluated = 0

    def placements(self, totals: Ints) -> Iterator[Ints]:
        """Batches of the whole plans that may be feasible. Stops early if ``work`` is below 0."""
        parents = max(1, _CHILDREN_AT_ONCE // len(self._choices))
        nothing = np.zeros((1, 2 * self._sites), dtype=np.int8)
        stack = [(0, *self._unpruned(nothing, 0, totals[None]))]
        while stack and self.work >= 0:
            decided, plans, spare = stack.pop()
            if len(plans) > parents:
                stack.append((decided, plans[parents:], spare[parents:]))
                plans, spare = plans[:parents], spare[:parents]
            whole = ~spare.any(axis=1)
            if whole.any() and self._spend(int(whole.sum()) * self._planning.work_a_plan):
                self.evaluated += int(whole.sum())
                yield plans[whole].astype(np.int64)
            if not whole.all():
                children, left = self._children(plans[~whole], decided, spare[~whole])
                stack.append((decided + 1, *self._unpruned(children, decided + 1, left)))

    def _children(self, plans: np.ndarray, site: int, spare: Ints) -> tuple[np.ndarray, Ints]:
        left = spare[:, None] - self._choices
        fits = (left >= 0).all(axis=2) & (left.sum(axis=2) <= self._room * (self._sites - site - 1))
        parent, choice = np.nonzero(fits)
        children = plans[parent]
        children[:, [site, self._sites + site]] = self._choices[choice]
        return children, left[parent, choice]

    def _unpruned(self, plans: np.ndarray, decided: int, spare: Ints) -> tuple[np.ndarray, Ints]:
        each = plans.shape[1] + (self._floor.work_a_plan if self._floor else 0)
        if not self._spend(len(plans) * each) or self._floor is None:
            return plans, spare
        self.bounded += len(plans)
        limit = self._planning.allowed_risk + 1e-9
        keep = self._floor(plans, decided, spare, limit) <= limit
        return plans[keep], spare[keep]

    def _spend(self, work: int) -> bool:
        self.work -= work + _WORK_A_CALL
        return self.work >= 0
