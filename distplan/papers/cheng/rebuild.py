"""All that the chapter and the ledger compute for Cheng et al., each part when first asked for."""

from functools import cached_property, lru_cache, partial

import numpy as np

from distplan.flow import PowerFlow, power_flow
from distplan.flow.loadability import collapse_factor
from distplan.papers.cheng._siting import PaperSiting
from distplan.papers.cheng.printed import BEST_COUNT, TABLE_1
from distplan.papers.cheng.readings import STANDARD, PaperSettings
from distplan.search.runs import Benchmark, Runs
from distplan.search.solution import Solution
from distplan.search.statistics import compare_runs
from distplan.studies.charger_siting import exact
from distplan.studies.charger_siting.heuristic import paper_search
from distplan.studies.charger_siting.model import Placement, best_of

SWARM_SEEDS = 9
_SWITCHES = {
    "mutation": "mutation",
    "adaptive inertia": "adaptive_inertia",
    "learning schedule": "learning_schedule",
}


class Rebuild:
    def __init__(self, settings: PaperSettings) -> None:
        self.settings = settings
        self.siting = PaperSiting(settings)
        self.feeder = self.siting.feeder
        self._proofs: dict[int, Solution[Placement]] = {}
        self._swarms: dict[int, Runs] = {}

    @cached_property
    def base(self) -> PowerFlow:
        """The feeder with no station."""
        return power_flow(self.feeder)

    @property
    def base_vsi(self) -> float:
        return self.siting.index_at(self.base)

    @cached_property
    def printed(self) -> dict[int, Placement]:
        """The plans of Table 1 under our power flow."""
        return {
            count: self.siting.place(row.design, self.feeder.bus_index(row.buses))
            for count, row in TABLE_1.items()
        }

    def proof(self, count: int) -> Solution[Placement]:
        """What the exact method gives for a station count, within ``max_plans``."""
        if count not in self._proofs:
            options = self.siting.designs[count]
            self._proofs[count] = exact.by_proof(self.siting, options, self.settings.max_plans)
        return self._proofs[count]

    @property
    def proofs(self) -> dict[int, Solution[Placement]]:
        return {count: self.proof(count) for count in self.siting.designs}

    @property
    def optimum(self) -> dict[int, Placement]:
        """The best plan of each station count that has one within every limit."""
        return {count: proof.plan for count, proof in self.proofs.items() if proof.feasible}

    @property
    def best_count(self) -> int | None:
        """None if no count has such a plan."""
        return best_of(self.optimum.values()).design.stations if self.optimum else None

    def placing(self, count: int) -> Benchmark:
        """The swarm's problem for one station count, on the optimum's design."""
        each_alone = {name: {switch: False} for name, switch in _SWITCHES.items()}
        s = self.settings
        return Benchmark(
            problem=self.siting.placing(self.proof(count).plan.design),
            optimum=self.proof(count),
            budget=s.particles * (s.iterations + 1),
            algorithm="adaptive swarm",
            search=partial(
                paper_search, settings=s, max_speed=s.max_speed, stall_speed=s.stall_speed
            ),
            improvements=each_alone | {"all three": dict.fromkeys(_SWITCHES.values(), False)},
        )

    @property
    def benchmark(self) -> Benchmark:
        """That with the most stations, which is the hardest, and always on the standard feeder."""
        return rebuild(STANDARD).placing(STANDARD.max_stations)

    def swarms(self, count: int) -> Runs:
        """Single runs of the swarm on that problem, from several seeds."""
        if count not in self._swarms:
            rngs = np.random.default_rng([self.settings.seed, count]).spawn(SWARM_SEEDS)
            self._swarms[count] = self.placing(count).repeat(rngs, stop_early=False)
        return self._swarms[count]

    @cached_property
    def one_swarm(self) -> Runs | None:
        """One run at the paper's best count; None if no plan of that count keeps every limit."""
        if not self.proof(BEST_COUNT).feasible:
            return None
        return self.placing(BEST_COUNT).repeat([np.random.default_rng([self.settings.seed, 0])])

    @cached_property
    def beats_plain(self) -> bool | None:
        """Whether that run beats one without the three additions; None for a tie or no race."""
        if self.one_swarm is None:
            return None
        field, rng = self.placing(BEST_COUNT), np.random.default_rng([self.settings.seed, 1])
        wins = compare_runs(self.one_swarm, field.repeat([rng], field.without("all three"))).wins
        return None if wins == 0.5 else wins > 0.5

    @cached_property
    def collapse_factor(self) -> float:
        return collapse_factor(self.feeder)

    def collapse_factor_with(self, plan: Placement) -> float:
        """The multiple of all load, these stations' included, at which the feeder collapses."""
        p_kw, q_kvar = self.siting.loads(plan.design, self.feeder.bus_index(plan.buses)[None])
        return collapse_factor(self.feeder, p_kw[0], q_kvar[0])

    @cached_property
    def index_ordering(self) -> float:
        """How much further from collapse the printed plan of least index is than that of most."""
        ranked = sorted(self.printed.values(), key=lambda plan: plan.vsi)
        return self.collapse_factor_with(ranked[0]) / self.collapse_factor_with(ranked[-1]) - 1

    def on_printed_buses(self, count: int) -> Placement:
        """Our design for this count, at the buses of Table 1."""
        buses = self.feeder.bus_index(TABLE_1[count].buses)
        return self.siting.place(self.proof(count).plan.design, buses)

    @cached_property
    def vsi_at_collapse(self) -> float:
        factor, feeder = self.collapse_factor, self.feeder
        flow = power_flow(feeder, factor * feeder.p_kw, factor * feeder.q_kvar)
        return self.siting.index_at(flow, factor)


@lru_cache(maxsize=8)
def rebuild(settings: PaperSettings) -> Rebuild:
    return Rebuild(settings)
