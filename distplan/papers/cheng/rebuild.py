"""All that the chapter and the ledger compute for Cheng et al., each part when first asked for."""

from functools import cache, cached_property, partial

import numpy as np

from distplan.flow import PowerFlow, power_flow
from distplan.flow.loadability import collapse_factor
from distplan.grid import builtin_feeder
from distplan.papers.cheng.printed import TABLE_1
from distplan.search.runs import Benchmark, Runs
from distplan.search.solution import Solution
from distplan.search.statistics import Comparison, compare_runs
from distplan.studies.charger_siting import Settings, exact
from distplan.studies.charger_siting.heuristic import by_swarm, paper_search
from distplan.studies.charger_siting.model import Placement, Siting, best_of, stability_index

SWARM_SEEDS, _ABLATION_SEEDS = 9, 15
_SWITCHES = {
    "mutation": "mutation",
    "adaptive inertia": "adaptive_inertia",
    "learning schedule": "learning_schedule",
}


class Rebuild:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.feeder = builtin_feeder("ieee33")
        #: Where plans are made. The printed figures are checked at 1 p.u. instead.
        self.siting = Siting(self.feeder, settings)
        self._swarms: dict[int, Runs] = {}

    @cached_property
    def base(self) -> PowerFlow:
        """The feeder with no station, at 1 p.u."""
        return power_flow(self.feeder)

    def printed_at(self, substation_pu: float) -> dict[int, Placement]:
        """The plans of Table 1 under our power flow."""
        siting = Siting(self.feeder, self.settings.replace(substation_pu=substation_pu))
        return {
            count: siting.place(row.design, self.feeder.bus_index(row.buses))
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
    def proofs(self) -> dict[int, Solution[Placement]]:
        """What the exact method gives for each station count."""
        by_count = exact.solve(self.siting).log["by_count"]
        return dict(zip(self.siting.designs, by_count, strict=True))

    @cached_property
    def optimum(self) -> dict[int, Placement]:
        return {count: proof.plan for count, proof in self.proofs.items()}

    @property
    def best(self) -> Placement:
        """The best of any station count."""
        return best_of(self.optimum.values())

    @cached_property
    def swarm_loop(self) -> dict[int, Placement]:
        """One run of the paper's whole procedure."""
        return {
            count: by_swarm(self.siting, options, self._unbeatable(count))
            for count, options in self.siting.paper_designs.items()
        }

    def _unbeatable(self, count: int) -> float:
        """An index at which a search may stop, as nothing that it tried later could be better."""
        best = self.proofs[count]
        return best.objective * (1 + 1e-9) if best.proved else -np.inf

    def placing(self, count: int) -> Benchmark:
        """The swarm's problem for one station count, on the optimum's design."""
        each_alone = {name: {switch: False} for name, switch in _SWITCHES.items()}
        return Benchmark(
            problem=self.siting.placing(self.optimum[count].design),
            optimum=self.proofs[count],
            budget=self.settings.particles * (self.settings.iterations + 1),
            algorithm="adaptive swarm",
            search=partial(paper_search, settings=self.settings),
            improvements=each_alone | {"all three": dict.fromkeys(_SWITCHES.values(), False)},
        )

    @property
    def benchmark(self) -> Benchmark:
        """That with the most stations, which is the hardest."""
        return self.placing(max(self.optimum))

    def swarms(self, count: int) -> Runs:
        """Single runs of the swarm on that problem, from several seeds."""
        if count not in self._swarms:
            rngs = np.random.default_rng([self.settings.seed, count]).spawn(SWARM_SEEDS)
            self._swarms[count] = self.placing(count).repeat(rngs, stop_early=False)
        return self._swarms[count]

    @cached_property
    def against_plain(self) -> Comparison:
        """The first of the contest's runs of the swarm, with and without its three additions."""
        field, seeds = self.benchmark, _ABLATION_SEEDS
        plain = field.enter("without all three", field.without("all three"), seeds=seeds)
        return compare_runs(field.enter(seeds=seeds), plain)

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
