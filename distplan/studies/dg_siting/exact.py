"""The cheapest feasible plan, by trying the totals of wind and PV in order of cost."""

import math
from dataclasses import replace

import numpy as np

from distplan._arrays import Ints
from distplan._progress import track, working
from distplan.search.local import local_search
from distplan.search.problem import ranking, round_significant
from distplan.search.solution import Solution
from distplan.studies.dg_siting._bound import bound_applies
from distplan.studies.dg_siting._placements import Placements, pairs_up_to
from distplan.studies.dg_siting.inputs import Stream, fresh
from distplan.studies.dg_siting.model import Case, Planning

# Work is counted in buses solved, not in time, so that results repeat.
WORK = 600_000_000
_DESIGN_SCENARIOS, _MOST_DESIGN_SIZE = 20_000, 2_000_000  # The second is buses times scenarios.
# Each look errs at most 0.5 % of the time, so all together err no more than a 95 % interval does.
_LOOKS = 5


def solve(case: Case) -> Solution[Ints]:
    """The cheapest feasible plan if that can be proved; else the best that a search finds."""
    proof = cheapest_plan(case.planning)
    if proof.feasible:
        return replace(
            proof, scope=f"Search in order of cost showed that no cheaper plan {case.goal}."
        )
    found = case.planning.solution(searched(case.planning), log=proof.log)
    if proof.complete:
        scope = f"Search in order of cost showed that no plan {case.goal}."
        return replace(found, bound=np.inf, complete=True, scope=scope)
    scope = (
        f"There are too many plans to try, so local search looked for one that {case.goal}. "
        f"None that costs under {np.floor(proof.bound):,.0f} {case.settings.currency} does."
    )
    return replace(found, scope=scope)


def totals_in_cost_order(planning: Planning) -> Ints:
    """Every allowed pair of wind units and PV units, cheapest first, then smallest first."""
    pairs = pairs_up_to(planning.siting.most_units)
    cost = round_significant(planning.cost_model(*pairs.T).total)
    return pairs[np.lexsort((pairs.sum(axis=1), cost))]


def cheapest_plan(planning: Planning, *, work: int = WORK, prune: bool = True) -> Solution[Ints]:
    """Cost depends only on the two totals, so the first with a feasible placement is optimal.

    Of the plans met at that cost, the least risky is given. With none feasible, or if the work
    runs out first, the plan is to build nothing, and counts as infeasible.
    """
    search = Placements(planning, work, prune and bound_applies(planning.siting.feeder))
    ranks, floor = [], np.inf
    for totals in track(totals_in_cost_order(planning), "Trying plans in order of cost"):
        for plans in search.placements(totals):
            result = planning.evaluate(plans)
            risk, lowest_pu = planning.risk(result), np.nan_to_num(result.min_vm_pu).round(6)
            feasible = np.flatnonzero(risk <= planning.allowed_risk)
            ranks += [(risk[i], -lowest_pu[i], plans[i].tolist()) for i in feasible]
            if ranks:  # The proof is done, so spend only a little on its equals.
                search.work = min(search.work, work // 10)
        if ranks or search.work < 0:
            floor = float(planning.cost_model(*totals).total)
            break
    return Solution(
        plan=np.array(min(ranks)[2], dtype=np.int64) if ranks else planning.siting.plan(),
        objective=floor if ranks else np.inf,
        feasible=bool(ranks),
        bound=floor,
        complete=bool(ranks) or search.work >= 0,
        log={"ties": len(ranks), "bounded": search.bounded, "evaluated": search.evaluated},
    )


def validated_plan(case: Case, start: Ints) -> Ints | None:
    """A cheap plan that holds on the fresh scenarios, or None if none was found.

    It is chosen on an unclustered sample of its own, so that the check stays independent. The risk
    allowed there is lowered each time that the check does not confirm the choice. Where that
    problem is too large for a proof, it is searched from ``start``.
    """
    count = np.clip(_MOST_DESIGN_SIZE // len(case.siting.feeder.buses), 48, _DESIGN_SCENARIOS)
    design, allowed = fresh(case.settings, int(count), Stream.DESIGN), case.settings.risk
    error = math.sqrt(allowed * (1 - allowed) / len(case.fresh))
    target = max(allowed - 3 * error, 0.0)
    for look in range(_LOOKS):
        planning = Planning(case.siting, design, target, case.planning.cost_model)
        work = WORK // (1 + look)
        proof = cheapest_plan(planning, work=work)
        if proof.complete and not proof.feasible:
            break
        plan = proof.plan if proof.feasible else searched(planning, start, work)
        if case.check(plan).holds:
            return plan
        risk = float(planning.risk(planning.evaluate(plan[None]))[0])
        if not 0 < risk <= target:
            break
        target = max(risk - max(case.fresh_risk(plan).high - allowed, error), 0.0)
    return None


def searched(planning: Planning, start: Ints | None = None, work: int = WORK) -> Ints:
    """The better of two local searches: from ``start`` or nothing, and from the largest plan."""
    problem, siting = planning.problem(), planning.siting
    budget = max(2, min(work // planning.work_a_plan, 20_000) // 2)
    starts = siting.plan() if start is None else start, _max_capacity_plan(planning)
    rng = Stream.SEARCH.of(siting.settings)
    with working("Searching for a plan"):
        found = [local_search(problem, rng, budget=budget, start=plan) for plan in starts]
    scores = np.array([(result.objective, result.violation) for result in found])
    return found[ranking(*scores.T)[0]].genes


def _max_capacity_plan(planning: Planning) -> Ints:
    """Every unit allowed, wind and PV in turn, filling the buses of lowest voltage first."""
    siting, room = planning.siting, planning.siting.settings.units_at_a_bus
    plan = siting.plan().reshape(2, -1)
    vm_pu = siting.flow(plan, planning.scenarios[:1]).vm_pu[0, siting.candidates]
    weakest = np.argsort(np.round(vm_pu, 6), kind="stable")
    for unit in range(siting.most_units):
        plan[unit % 2, weakest[unit // room]] += 1
    return plan.ravel()
