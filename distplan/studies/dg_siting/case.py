"""One feeder under one set of settings, with each step of the study computed once, on demand."""

import math
from functools import cached_property

import numpy as np

from distplan._arrays import Ints
from distplan._progress import working
from distplan.grid import Feeder
from distplan.search.local import local_search
from distplan.search.problem import ranking
from distplan.studies.dg_siting.check import Check, check
from distplan.studies.dg_siting.exact import WORK, Proof, cheapest_plan
from distplan.studies.dg_siting.model import Planning, Siting
from distplan.studies.dg_siting.scenarios import Scenarios, Stream, clustered, fresh, typical
from distplan.studies.dg_siting.settings import Settings
from distplan.uncertainty import Reduction

_DESIGN_SCENARIOS = 20_000
# Limits in buses times scenarios, which only feeders of hundreds or thousands of buses meet.
_DESIGN_SIZE, _CHECK_SIZE = 2_000_000, 200_000_000
# Each look errs at most 0.5 % of the time, so all together err no more than a 95 % interval does.
_LOOKS = 5


class Case:
    """The paper's problem on its typical scenarios, and the same problem on fresh ones."""

    def __init__(self, feeder: Feeder, settings: Settings) -> None:
        self.siting, self.settings = Siting(feeder, settings), settings
        self._checks: dict[bytes, Check] = {}

    @cached_property
    def reduction(self) -> Reduction:
        with working("Clustering scenarios"):
            return clustered(self.settings)

    @cached_property
    def planning(self) -> Planning:
        """The problem as the paper poses it."""
        return Planning(self.siting, typical(self.reduction))

    @cached_property
    def proof(self) -> Proof:
        return cheapest_plan(self.planning)

    @cached_property
    def best(self) -> Ints:
        """The cheapest feasible plan if that was proved; else the best that a search finds."""
        return searched(self.planning) if self.proof.plan is None else self.proof.plan

    @cached_property
    def fresh(self) -> Scenarios:
        count = min(self.settings.fresh_scenarios, _CHECK_SIZE // len(self.siting.feeder.buses))
        return fresh(self.settings, count, Stream.CHECK)

    def check(self, plan: Ints) -> Check:
        """How a plan does on the fresh scenarios."""
        if plan.tobytes() not in self._checks:
            with working("Checking a plan on fresh scenarios"):
                self._checks[plan.tobytes()] = check(self.siting, plan, self.fresh)
        return self._checks[plan.tobytes()]

    @cached_property
    def holding(self) -> Ints | None:
        """A cheap plan that holds on the fresh scenarios, or None if none was found.

        It is chosen on an unclustered sample of its own, so that the check stays independent. The
        risk allowed there is lowered each time that the check does not confirm the choice.
        """
        count = min(_DESIGN_SCENARIOS, max(_DESIGN_SIZE // len(self.siting.feeder.buses), 48))
        design, allowed = fresh(self.settings, count, Stream.DESIGN), self.settings.allowed_risk
        error = math.sqrt(allowed * (1 - allowed) / len(self.fresh.probability))
        target = max(allowed - 3 * error, 0.0)
        for look in range(_LOOKS):
            planning = Planning(self.siting, design, target, self.planning.cost_model)
            work = WORK // (1 + look)
            proof = cheapest_plan(planning, work=work)
            if proof.plan is None and proof.complete:
                break
            plan = searched(planning, self.best, work) if proof.plan is None else proof.plan
            risk = float(planning.risk(planning.evaluate(plan[None]))[0])
            if self.check(plan).verdict == "holds":
                return plan
            if not 0 < risk <= target:
                break
            target = max(risk - max(self.check(plan).interval[1] - allowed, error), 0.0)
        return None


def searched(planning: Planning, start: Ints | None = None, work: int = WORK) -> Ints:
    """The better of two local searches: from ``start`` or nothing, and from a generous plan."""
    problem, siting = planning.problem(), planning.siting
    budget = max(2, min(work // planning.work_a_plan, 20_000) // 2)
    starts = siting.plan() if start is None else start, _generous(planning)
    rng = Stream.SEARCH.of(siting.settings)
    with working("Searching for a plan"):
        found = [local_search(problem, rng, budget=budget, start=plan) for plan in starts]
    scores = np.array([(result.objective, result.violation) for result in found])
    return found[ranking(*scores.T)[0]].genes


def _generous(planning: Planning) -> Ints:
    """Every unit allowed, wind and PV in turn, filling the buses of lowest voltage first."""
    siting, room = planning.siting, planning.siting.settings.units_at_a_bus
    plan = siting.plan().reshape(2, -1)
    vm_pu = siting.flow(plan, planning.scenarios.part(slice(1))).vm_pu[0, siting.candidates]
    weakest = np.argsort(np.round(vm_pu, 6), kind="stable")
    for unit in range(siting.most_units):
        plan[unit % 2, weakest[unit // room]] += 1
    return plan.ravel()
