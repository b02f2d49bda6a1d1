"""The cheapest feasible plan, by trying the totals of wind and PV in order of cost."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from distplan._arrays import Ints
from distplan._progress import track
from distplan.search.problem import coarse
from distplan.studies.dg_siting.bound import RiskFloor, bound_applies
from distplan.studies.dg_siting.model import Planning

# Work is counted in buses solved, not in time, so that results repeat.
WORK = 600_000_000
_WORK_A_CALL = 10_000
_CHILDREN_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class Proof:
    """What the search in cost order showed.

    Attributes:
        plan: The cheapest feasible plan: the least risky, of those met at its cost. None if there
            is none, or if the work ran out first.
        complete: Whether that is settled, one way or the other.
        floor: No feasible plan costs less. Infinite if none is feasible.
        ties: How many feasible plans with the same totals were met.
        totals: How many pairs of totals were ruled out.
        bounded: How many plans, whole or partial, were put to the bound.
        evaluated: How many whole plans were solved in every scenario.
    """

    plan: Ints | None
    complete: bool
    floor: float
    ties: int
    totals: int
    bounded: int
    evaluated: int


def totals_in_cost_order(planning: Planning) -> Ints:
    """Every allowed pair of wind units and PV units, cheapest first, then smallest first."""
    pairs = _pairs(planning.siting.most_units)
    cost = coarse(planning.cost_model(*pairs.T).total)
    return pairs[np.lexsort((pairs.sum(axis=1), cost))]


def cheapest_plan(planning: Planning, *, work: int = WORK, prune: bool = True) -> Proof:
    """Cost depends only on the two totals, so the first with a feasible placement is optimal."""
    search = _Placements(planning, work, prune and bound_applies(planning.siting.feeder))
    order = totals_in_cost_order(planning)
    for done, totals in enumerate(track(order, "Trying plans in order of cost")):
        best, ties = None, 0
        for plans in search.placements(totals):
            result = planning.evaluate(plans)
            risk = planning.risk(result)
            for i in np.flatnonzero(risk <= planning.allowed_risk):
                rank = risk[i], -round(np.nan_to_num(result.min_vm_pu[i]), 6), plans[i].tolist()
                best, ties = rank if best is None else min(best, rank), ties + 1
            if best is not None:  # The proof is done, so spend only a little on its equals.
                search.work = min(search.work, work // 10)
        if best is not None or search.work < 0:
            plan = None if best is None else np.array(best[2], dtype=np.int64)
            floor = float(planning.cost_model(*totals).total)
            return Proof(plan, best is not None, floor, ties, done, *search.counts)
    return Proof(None, True, np.inf, 0, len(order), *search.counts)


def _pairs(most: int) -> Ints:
    """All pairs of whole numbers that add up to ``most`` or less."""
    wind, both = np.triu_indices(most + 1)
    return np.column_stack([wind, both - wind])


class _Placements:
    """Places given totals one candidate bus at a time, and drops what the bound rules out."""

    def __init__(self, planning: Planning, work: int, prune: bool) -> None:
        self._planning, self.work = planning, work
        self._floor = RiskFloor(planning) if prune else None
        self._sites = len(planning.siting.buses)
        self._room = planning.siting.settings.units_at_a_bus
        self._choices = _pairs(self._room)
        self._bounded = self._evaluated = 0

    @property
    def counts(self) -> tuple[int, int]:
        return self._bounded, self._evaluated

    def placements(self, totals: Ints) -> Iterator[Ints]:
        """Batches of the whole plans that may be feasible. Stops early if ``work`` is below 0."""
        parents = max(1, _CHILDREN_AT_ONCE // len(self._choices))
        nothing = np.zeros((1, 2 * self._sites), dtype=np.int8)
        stack = [(0, *self._hopeful(nothing, 0, totals[None]))]
        while stack and self.work >= 0:
            decided, plans, spare = stack.pop()
            if len(plans) > parents:
                stack.append((decided, plans[parents:], spare[parents:]))
                plans, spare = plans[:parents], spare[:parents]
            whole = ~spare.any(axis=1)
            if whole.any() and self._spend(int(whole.sum()) * self._planning.work_a_plan):
                self._evaluated += int(whole.sum())
                yield plans[whole].astype(np.int64)
            if not whole.all():
                children, left = self._children(plans[~whole], decided, spare[~whole])
                stack.append((decided + 1, *self._hopeful(children, decided + 1, left)))

    def _children(self, plans: np.ndarray, site: int, spare: Ints) -> tuple[np.ndarray, Ints]:
        left = spare[:, None] - self._choices
        fits = (left >= 0).all(axis=2) & (left.sum(axis=2) <= self._room * (self._sites - site - 1))
        parent, choice = np.nonzero(fits)
        children = plans[parent]
        children[:, [site, self._sites + site]] = self._choices[choice]
        return children, left[parent, choice]

    def _hopeful(self, plans: np.ndarray, decided: int, spare: Ints) -> tuple[np.ndarray, Ints]:
        each = plans.shape[1] + (self._floor.work_a_plan if self._floor else 0)
        if not self._spend(len(plans) * each) or self._floor is None:
            return plans, spare
        self._bounded += len(plans)
        limit = self._planning.allowed_risk + 1e-9
        keep = self._floor(plans, decided, spare, limit) <= limit
        return plans[keep], spare[keep]

    def _spend(self, work: int) -> bool:
        self.work -= work + _WORK_A_CALL
        return self.work >= 0
