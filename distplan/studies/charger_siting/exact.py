"""Branch and bound over the placements of one design.

On a monotone feeder, adding a station cannot lower the index or mend a load limit. So the index of
a partial plan bounds that of every plan that completes it, and a partial plan that breaks a load
limit has no feasible completion. On any other feeder, only the spacing rule prunes.
"""

import numpy as np

from distplan._arrays import Ints
from distplan._progress import track
from distplan.flow import power_flow
from distplan.search.local import local_search
from distplan.search.problem import round_significant
from distplan.search.solution import Solution
from distplan.studies.charger_siting.inputs import Design, design_ratios
from distplan.studies.charger_siting.model import LOAD_LIMITS, Placement, Siting, best_of

_MOST_CANDIDATES = 1000
_BUSES_PER_BATCH = 100_000
# A bound prunes only if it clears the best plan by more than the power flow's own error.
_MARGIN = 1e-9
# Work for one station count, in buses solved. Counting work, not time, keeps results repeatable.
_PROOF_WORK, _SEARCH_WORK = 20_000_000, 5_000_000


def branch_and_bound(siting: Siting, design: Design, known: Ints, max_nodes: int) -> Solution[Ints]:
    """Search all placements, starting from a ``known`` one, which stands if none is feasible."""
    start = siting.assess(design, known[None])
    best, nodes = known, 0
    best_vsi = start.vsi[0] if start.violation[0] == 0 else np.inf

    def solution(complete: bool) -> Solution[Ints]:
        return Solution(
            plan=best,
            objective=float(best_vsi),
            feasible=bool(best_vsi < np.inf),
            bound=float(best_vsi) if complete else -np.inf,
            complete=complete,
            log={"nodes": nodes},
        )

    if max(design_ratios(siting.settings, design).values()) > 1:  # No place can mend that.
        return solution(complete=True)
    if len(siting.candidates) > _MOST_CANDIDATES:
        return solution(complete=False)

    # With the most harmful buses decided first, bad plans are cut off near the root.
    alone = siting.electrical(design, siting.candidates[:, None]).vsi
    buses = siting.candidates[np.argsort(-round_significant(alone), kind="stable")]
    may_follow = np.triu(~siting.too_close(buses), k=1)
    monotone = siting.monotone
    batch = max(1, 4 * _BUSES_PER_BATCH // (len(buses) * len(siting.feeder.buses)))

    # Each entry holds partial plans, the buses still open to each, and their bounds.
    stack = [(np.zeros((1, 0), np.int64), np.ones((1, len(buses)), bool), np.full(1, -np.inf))]
    while stack:
        chosen, open_to, bound = stack.pop()
        parent, added = np.nonzero(open_to & (bound <= best_vsi + _MARGIN)[:, None])
        chosen = np.column_stack([chosen[parent], added])
        open_to = open_to[parent] & may_follow[added]
        missing = design.stations - chosen.shape[1]
        roomy = open_to.sum(axis=1) >= missing
        chosen, open_to = chosen[roomy], open_to[roomy]
        if not len(chosen):
            continue
        if (nodes := nodes + len(chosen)) > max_nodes:
            return solution(complete=False)

        bound, keep = np.full(len(chosen), -np.inf), np.arange(len(chosen))
        if monotone or not missing:
            bound, excess = siting.electrical(design, buses[chosen])
            within = ~np.any([excess[name] > 0 for name in LOAD_LIMITS], axis=0)
            keep = np.flatnonzero(within & (bound <= best_vsi + _MARGIN))
            keep = keep[np.argsort(round_significant(bound[keep]), kind="stable")]
        if missing:
            for first in reversed(range(0, len(keep), batch)):
                part = keep[first : first + batch]
                stack.append((chosen[part], open_to[part], bound[part]))
        elif len(keep):
            feasible = keep[siting.assess(design, buses[chosen[keep]]).violation == 0]
            if len(feasible) and round_significant(bound[feasible[0]]) < round_significant(
                np.array(best_vsi)
            ):
                best, best_vsi = buses[chosen[feasible[0]]], bound[feasible[0]]
    return solution(complete=True)


def by_proof(
    siting: Siting, options: list[Design], max_plans: int | None = None
) -> Solution[Placement]:
    """The best placement for one station count: proved if the work allows, else searched for.

    ``max_plans`` sets that work: so many plans for the proof, and a tenth as many for a search.
    """
    rng = np.random.default_rng([siting.settings.seed, options[0].stations])
    buses = len(siting.feeder.buses)
    max_nodes = max_plans or _PROOF_WORK // buses
    max_searched = max_plans // 10 if max_plans else _SEARCH_WORK // buses

    def search(design: Design, budget: int, start: Ints | None = None) -> Ints:
        genes = None if start is None else np.searchsorted(siting.candidates, start)
        budget = max(100, min(budget, max_searched))
        found = local_search(siting.placing(design), rng, budget=budget, start=genes)
        return siting.candidates[found.genes]

    # With less load at the same buses, a monotone feeder does at least as well, so the lightest
    # design settles the matter, unless the others' load is what holds a voltage under its limit.
    too_high = power_flow(siting.feeder).max_vm_pu > siting.settings.max_vm_pu + 1e-9
    options = options[:1] if siting.monotone and not too_high else options
    placements: list[Placement] = []
    plan, nodes = search(options[0], 500), 0
    for design in options:
        proof = branch_and_bound(siting, design, plan, max_nodes - nodes)
        nodes += proof.log["nodes"]
        plan = proof.plan
        # Where no plan is feasible, a search only finds a nearer miss, and limited work skips it.
        if not placements and not (proof.complete if max_plans else proof.proved):
            plan = search(design, 3000 if proof.complete else 30_000, plan)
        placements.append(siting.place(design, plan))
        if not proof.complete:
            break
    return best_of(placements).solution(complete=proof.complete, log={"nodes": nodes})


def solve(siting: Siting) -> Solution[Placement]:
    """The best placement for each station count, and the best of those."""
    counts = track(siting.designs.values(), "Placing stations")
    by_count = [by_proof(siting, options) for options in counts]
    best = best_of(each.plan for each in by_count)
    complete = all(each.complete for each in by_count)
    if not complete:
        scope = f"Local search looked at some of the plans of {siting.extent}."
    elif best.broken:
        scope = f"Branch and bound showed that no plan of {siting.extent} keeps every limit."
    else:
        scope = f"Branch and bound ruled out every other plan of {siting.extent}."
    return best.solution(complete=complete, scope=scope, log={"by_count": by_count})
