"""Branch and bound over the placements of one design.

On a monotone feeder, adding a station cannot lower the index or mend a load limit. So the index of
a partial plan bounds that of every plan that completes it, and a partial plan that breaks a load
limit has no feasible completion. On any other feeder, only the spacing rule prunes.
"""

from typing import NamedTuple

import numpy as np

from distplan._arrays import Ints
from distplan.search.problem import coarse
from distplan.studies.charger_siting.model import LOAD_LIMITS, Siting
from distplan.studies.charger_siting.sizing import Design

_MOST_CANDIDATES = 1000
_BUSES_PER_BATCH = 100_000
# A bound prunes only if it clears the best plan by more than the power flow's own error.
_MARGIN = 1e-9


class Proof(NamedTuple):
    """The best feasible plan met, if any, and whether every other plan was ruled out."""

    plan: Ints | None
    complete: bool
    nodes: int


def branch_and_bound(siting: Siting, design: Design, known: Ints, max_nodes: int) -> Proof:
    """Search all placements, starting from a ``known`` one that need not be feasible."""
    start = siting.assess(design, known[None])
    best, best_vsi = (known, start.vsi[0]) if start.violation[0] == 0 else (None, np.inf)
    if len(siting.candidates) > _MOST_CANDIDATES:
        return Proof(best, False, 0)

    # With the most harmful buses decided first, bad plans are cut off near the root.
    alone = siting.electrical(design, siting.candidates[:, None]).vsi
    buses = siting.candidates[np.argsort(-coarse(alone), kind="stable")]
    may_follow = np.triu(~siting.too_close(buses), k=1)
    monotone, nodes = siting.monotone, 0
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
            return Proof(best, False, nodes)

        bound, keep = np.full(len(chosen), -np.inf), np.arange(len(chosen))
        if monotone or not missing:
            bound, excess = siting.electrical(design, buses[chosen])
            within = ~np.any([excess[name] > 0 for name in LOAD_LIMITS], axis=0)
            keep = np.flatnonzero(within & (bound <= best_vsi + _MARGIN))
            keep = keep[np.argsort(coarse(bound[keep]), kind="stable")]
        if missing:
            for first in reversed(range(0, len(keep), batch)):
                part = keep[first : first + batch]
                stack.append((chosen[part], open_to[part], bound[part]))
        elif len(keep):
            feasible = keep[siting.assess(design, buses[chosen[keep]]).violation == 0]
            if len(feasible) and coarse(bound[feasible[0]]) < coarse(np.array(best_vsi)):
                best, best_vsi = buses[chosen[feasible[0]]], bound[feasible[0]]
    return Proof(best, True, nodes)
