"""What an exact method or a heuristic ends with, and how much is known of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

Optimality = Literal["proved", "partly proved", "bounded", "best found"]
_Plan = TypeVar("_Plan", covariant=True)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Solution(Generic[_Plan]):
    """The best plan that a method met, and what it showed of all the others.

    Attributes:
        plan: The feasible plan of least objective, or else the nearest to feasible.
        objective: Its objective.
        feasible: Whether it keeps every limit.
        bound: No feasible plan has a lower objective. It is minus infinity if nothing was shown,
            and infinity if no plan is feasible.
        complete: Whether every other plan was accounted for.
        partial: Whether ``bound`` and ``complete`` hold only with some decisions as they stand.
        scope: The method, and the plans that it covered, in a sentence or two.
        log: The course of the work, under names of the method's own, which may change.
    """

    plan: _Plan
    objective: float
    feasible: bool
    bound: float = -math.inf
    complete: bool = False
    partial: bool = False
    scope: str = ""
    log: Mapping[str, Any] = field(default_factory=dict)

    @property
    def proved(self) -> bool:
        """Whether the plan is feasible, and no feasible plan is better."""
        return self.feasible and self.complete and not self.partial

    @property
    def optimality(self) -> Optimality:
        """``proved``, ``partly proved``, ``bounded`` or ``best found``."""
        if self.proved:
            return "proved"
        if not (self.feasible and math.isfinite(self.bound)):
            return "best found"
        return "partly proved" if self.partial else "bounded"

    def __repr__(self) -> str:
        state = self.optimality if self.feasible else "infeasible"
        return f"<Solution: {self.objective:.6g}, {state}>"
