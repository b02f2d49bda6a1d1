"""All that the chapter and the ledger compute for Cheng et al., each part when first asked for."""

from functools import cache, cached_property

import numpy as np

from distplan._arrays import Floats
from distplan.flow import PowerFlow, power_flow
from distplan.flow.loadability import collapse_factor
from distplan.grid import builtin_feeder
from distplan.papers.cheng.printed import TABLE_1
from distplan.search.problem import SearchResult
from distplan.studies.charger_siting import Settings, paper_search
from distplan.studies.charger_siting.model import Siting, stability_index
from distplan.studies.charger_siting.study import (
    Placement,
    best_by_count,
    by_swarm,
    designs_by_count,
    place,
)

SWARM_SEEDS = 9


class Rebuild:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.feeder = builtin_feeder("ieee33")
        #: Where plans are made. The printed figures are checked at 1 p.u. instead.
        self.siting = Siting(self.feeder, settings)
        self._swarms: dict[int, list[SearchResult]] = {}

    @cached_property
    def base(self) -> PowerFlow:
        """The feeder with no station, at 1 p.u."""
        return power_flow(self.feeder)

    def printed_at(self, substation_pu: float) -> dict[int, Placement]:
        """The plans of Table 1 under our power flow."""
        siting = Siting(self.feeder, self.settings.replace(substation_pu=substation_pu))
        return {
            count: place(siting, row.design, self.feeder.bus_index(row.buses))
            for count, row in TABLE_1.items()
        }

    @cached_property
    def nominal(self) -> dict[int, Placement]:
        """The printed plans at 1 p.u."""
        return self.printed_at(1.0)

    @cached_property
    def printed(self) -> dict[int, Placement]:
        """The printed plans under the conditions in which ours are made."""
        return self.printed_at(self.settings.substation_pu)

    @cached_property
    def optimum(self) -> dict[int, Placement]:
        return best_by_count(Siting(self.feeder, self.settings.replace(method="best")))

    @cached_property
    def swarm_loop(self) -> dict[int, Placement]:
        """One run of the paper's whole procedure."""
        return {
            count: by_swarm(self.siting, options, self._unbeatable(count))
            for count, options in designs_by_count(self.settings).items()
        }

    def _unbeatable(self, count: int) -> float:
        """An index at which a search may stop, as nothing that it tried later could be better."""
        best = self.optimum[count]
        return best.vsi * (1 + 1e-9) if best.proved and not best.broken else -np.inf

    def swarms(self, count: int) -> list[SearchResult]:
        """Single runs of the swarm, from several seeds, on the optimum's design."""
        if count not in self._swarms:
            problem = self.siting.problem(self.optimum[count].design)
            rngs = np.random.default_rng([self.settings.seed, count]).spawn(SWARM_SEEDS)
            self._swarms[count] = [paper_search(problem, self.settings, rng) for rng in rngs]
        return self._swarms[count]

    def swarm_gaps(self, count: int) -> Floats:
        """How far each of those runs ends above the optimum, as a share of it."""
        ends = np.array([run.history[-1] for run in self.swarms(count)])
        return np.maximum(ends / self.optimum[count].vsi - 1, 0.0)

    @cached_property
    def collapse_factor(self) -> float:
        return collapse_factor(self.feeder)

    @cached_property
    def vsi_at_collapse(self) -> float:
        factor, feeder = self.collapse_factor, self.feeder
        return float(
            stability_index(power_flow(feeder, factor * feeder.p_kw, factor * feeder.q_kvar))
        )


@cache
def rebuild(settings: Settings) -> Rebuild:
    return Rebuild(settings)
