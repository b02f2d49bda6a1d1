"""What every study gives back, so that one report and one file format serve them all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from distplan.flow import PowerFlow
from distplan.grid import Feeder, Limits, Marker
from distplan.grid.plan import SummarisedPlan
from distplan.search.solution import Optimality, Solution

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """A study's answer.

    Attributes:
        objective: The value of the plan; lower is better.
        objective_name: What that measures.
        objective_unit: Its unit; empty for a pure number.
        objective_meaning: What it is, for someone who has not read the paper.
        optimality: ``proved``, ``partly proved``, ``bounded`` or ``best found``.
        bound: A value that no feasible plan within the scope can go below, where one was shown.
        scope: What ``optimality`` is about: the plans and scenarios it covers, and the method.
        fresh_check: The part of ``scope`` on how the plan fares in scenarios that are drawn anew.
        broken_limits: The limits that the plan breaks. If there are any, no feasible plan was
            found and this is the nearest.
        plan: The decisions: a ``Plan``. It is also a dictionary, which sums them up in the study's
            own terms as plain numbers, text, lists and dictionaries.
        markers: The plan's devices, for drawing.
        before: The feeder without the plan, in the state that ``state`` describes.
        after: The feeder with the plan, in that same state.
        state: Which hour or scenario ``before`` and ``after`` show.
        tables: Further results, by name.
        built: The feeder with the plan built, in that state. Its power flow is ``after``.
        nothing_to_decide: Why the study has no choice to make, if it has none.
        objective_before: The objective with no plan.
        broken_before: The limits that the feeder breaks with no plan.
        limits: The voltage limits as they were used, once any gave way to ``no_worse``.
        margins: How near the plan comes to the feeder's limits, in the states it was chosen on.
        binding: The limits that it is up against.
        your_plan: The ``objective``, ``feasible`` and ``broken_limits`` of a plan that was given.
        profile_check: What a profile's steps were used for, and how the plan fares on the rest.
    """

    objective: float
    objective_name: str
    objective_unit: str
    objective_meaning: str = ""
    optimality: Optimality
    bound: float | None = None
    scope: str
    fresh_check: str = ""
    broken_limits: tuple[str, ...] = ()
    plan: SummarisedPlan
    markers: tuple[Marker, ...] = ()
    before: PowerFlow
    after: PowerFlow
    state: str
    tables: Mapping[str, "pd.DataFrame"] = field(default_factory=dict)
    built: Feeder | None = None
    nothing_to_decide: str = ""
    objective_before: float | None = None
    broken_before: tuple[str, ...] = ()
    limits: Limits | None = None
    margins: tuple[Mapping[str, Any], ...] = ()
    binding: tuple[str, ...] = ()
    your_plan: Mapping[str, Any] | None = None
    profile_check: Mapping[str, Any] | None = None

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps every limit."""
        return not self.broken_limits

    @property
    def gap(self) -> float | None:
        """How far the objective may lie above the optimum, as a share of the objective."""
        if self.bound is None:
            return None
        return max(self.objective - self.bound, 0.0) / (abs(self.objective) or 1.0)

    def __repr__(self) -> str:
        value = f"{self.objective:.6g} {self.objective_unit}".strip()
        state = self.optimality if self.feasible else "infeasible"
        return f"<Outcome: {self.objective_name} {value}, {state}>"


def outcome_of(
    solution: Solution[Any], plan: SummarisedPlan, broken_limits: Iterable[str], **more: Any
) -> Outcome:
    """A solution as an outcome. One that breaks a limit claims no optimality and no bound."""
    broken_limits = tuple(broken_limits)
    optimality = "best found" if broken_limits else solution.optimality
    return Outcome(
        objective=solution.objective,
        optimality=optimality,
        bound=None if optimality == "best found" else solution.bound,
        broken_limits=broken_limits,
        plan=plan,
        markers=plan.markers,
        **more,
    )
