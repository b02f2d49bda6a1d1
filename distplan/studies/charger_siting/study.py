"""The study itself: the best placement for each station count, and the best of those."""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from distplan._arrays import Ints
from distplan._progress import track
from distplan.flow import power_flow
from distplan.grid import Feeder, Label
from distplan.search.adaptive_swarm import adaptive_swarm
from distplan.search.local import local_search
from distplan.search.problem import Problem, SearchResult, ranking
from distplan.studies.charger_siting.exact import branch_and_bound
from distplan.studies.charger_siting.model import Siting, stability_index
from distplan.studies.charger_siting.settings import Settings
from distplan.studies.charger_siting.sizing import Design, annual_cost, designs, wait_min
from distplan.studies.outcome import Marker, Outcome

# Work for one station count, in buses solved. Counting work, not time, keeps results repeatable.
_PROOF_WORK = 20_000_000
_SEARCH_WORK = 5_000_000


@dataclass(frozen=True)
class Placement:
    """A design at its buses, with all that the paper reports of it."""

    design: Design
    buses: tuple[Label, ...]
    vsi: float
    violation: float
    broken: tuple[str, ...]
    loss_kw: float
    deviation_sum_pu: float
    min_vm_pu: float
    annual_cost: float
    #: No plan with this many stations is feasible and better.
    proved: bool = False
    nodes: int = 0


def place(siting: Siting, design: Design, plan: Ints) -> Placement:
    """Evaluate one plan, given as bus positions."""
    plans = np.sort(plan)[None]
    flow, assessed = siting.flow(design, plans), siting.assess(design, plans)
    return Placement(
        design=design,
        buses=tuple(siting.feeder.buses[bus] for bus in plans[0]),
        vsi=float(assessed.vsi[0]),
        violation=float(assessed.violation[0]),
        broken=tuple(assessed.broken(0)),
        loss_kw=float(flow.loss_kw[0]),
        deviation_sum_pu=float(np.abs(flow.vm_pu[0, siting.feeder.tree.served] - 1).sum()),
        min_vm_pu=float(flow.min_vm_pu[0]),
        annual_cost=annual_cost(siting.settings, design),
    )


def best_of(placements: list[Placement]) -> Placement:
    """The feasible one of least index, or else the nearest to feasible."""
    scores = np.array([(p.vsi, p.violation) for p in placements])
    return placements[ranking(*scores.T)[0]]


def designs_by_count(settings: Settings) -> dict[int, list[Design]]:
    """The affordable designs of each station count, lightest first; the cheapest if none is."""
    by_count = {}
    for count, group in groupby(designs(settings), lambda design: design.stations):
        costs = {design: annual_cost(settings, design) for design in group}
        affordable = [design for design, cost in costs.items() if cost <= settings.annual_budget]
        by_count[count] = affordable or [min(costs, key=costs.__getitem__)]
    return by_count


def paper_search(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    *,
    budget: int | None = None,
    mutation: bool = True,
    adaptive_inertia: bool = True,
    learning_schedule: bool = True,
) -> SearchResult:
    """The paper's swarm. An improvement that is switched off holds its middle value."""

    def held(pair: tuple[float, float], varies: bool) -> tuple[float, float]:
        return pair if varies else (sum(pair) / 2, sum(pair) / 2)

    return adaptive_swarm(
        problem,
        rng,
        particles=settings.particles,
        iterations=settings.iterations,
        inertia=held(settings.inertia, adaptive_inertia),
        c1=held(settings.c1, learning_schedule),
        c2=held(settings.c2, learning_schedule),
        mutation_rate=settings.mutation_rate if mutation else 0.0,
        budget=budget,
    )


def search_problem(feeder: Feeder, settings: Settings) -> Problem:
    """The placement of the lightest design with the most stations, which is the hardest."""
    by_count = designs_by_count(settings)
    return Siting(feeder, settings).problem(by_count[max(by_count)][0])


def by_swarm(siting: Siting, options: list[Design], good_enough: float = -np.inf) -> Placement:
    """The paper's loop over charger counts, for one station count.

    It ends early if a feasible plan has an index of ``good_enough`` or less.
    """
    rng = np.random.default_rng([siting.settings.seed, options[0].stations])
    placements = []
    for design in options:
        problem = replace(siting.problem(design), good_enough=good_enough)
        found = paper_search(problem, siting.settings, rng)
        placements.append(place(siting, design, siting.candidates[found.genes]))
        if found.history[-1] <= good_enough:
            break
    return best_of(placements)


def by_proof(siting: Siting, options: list[Design]) -> Placement:
    """The best placement for one station count: proved if the work allows, else searched for."""
    rng = np.random.default_rng([siting.settings.seed, options[0].stations])
    buses = len(siting.feeder.buses)

    def search(design: Design, budget: int, start: Ints | None = None) -> Ints:
        genes = None if start is None else np.searchsorted(siting.candidates, start)
        budget = max(100, min(budget, _SEARCH_WORK // buses))
        found = local_search(siting.problem(design), rng, budget=budget, start=genes)
        return siting.candidates[found.genes]

    # With less load at the same buses, a monotone feeder does at least as well, so the lightest
    # design settles the matter, unless the others' load is what holds a voltage under its limit.
    too_high = power_flow(siting.feeder).max_vm_pu > 1 + siting.settings.max_deviation_pu + 1e-9
    options = options[:1] if siting.monotone and not too_high else options
    placements: list[Placement] = []
    nodes, proved = 0, True
    plan = search(options[0], 500)
    for design in options:
        proof = branch_and_bound(siting, design, plan, _PROOF_WORK // buses - nodes)
        nodes, proved = nodes + proof.nodes, proved and proof.complete
        plan = plan if proof.plan is None else proof.plan
        if not placements and (proof.plan is None or not proof.complete):
            plan = search(design, 3000 if proof.complete else 30_000, plan)
        placements.append(place(siting, design, plan))
        if not proved:
            break
    return replace(best_of(placements), proved=proved, nodes=nodes)


def best_by_count(siting: Siting) -> dict[int, Placement]:
    """For each station count, the placement that the chosen method finds."""
    method = by_swarm if siting.settings.method == "paper" else by_proof
    counts = track(designs_by_count(siting.settings).items(), "Placing stations")
    return {count: method(siting, options) for count, options in counts}


def run(feeder: Feeder, settings: Settings) -> Outcome:
    """Site charging stations on a feeder."""
    siting = Siting(feeder, settings)
    before = power_flow(siting.feeder).require_converged()
    placements = list(best_by_count(siting).values())
    best, exhaustive = best_of(placements), all(p.proved for p in placements)
    design, proved = best.design, exhaustive and not best.broken
    p_kw, q_kvar = siting.loads(design, feeder.bus_index(best.buses)[None])
    plans = (
        f"{placements[0].design.stations} to {placements[-1].design.stations} equal stations at "
        f"{len(siting.candidates)} candidate buses"
    )
    if proved:
        scope = f"Branch and bound ruled out every other plan of {plans}."
    elif exhaustive:
        scope = f"Branch and bound showed that no plan of {plans} keeps every limit."
    else:
        method = "The paper's swarm" if settings.method == "paper" else "Local search"
        scope = f"{method} looked at some of the plans of {plans}."
    return Outcome(
        objective=best.vsi,
        objective_name="voltage stability index",
        objective_unit="",
        optimality="proved" if proved else "best found",
        bound=best.vsi if proved else None,
        scope=f"{scope} With no station, the index is {stability_index(before):.5f}.",
        broken_limits=tuple(_describe(limit, siting) for limit in best.broken),
        plan={
            "buses": list(best.buses),
            "chargers_per_station": design.per_station,
            "charger_kw": design.charger_kw,
        },
        markers=tuple(Marker(bus, "station", f"{design.station_kw:.0f} kW") for bus in best.buses),
        before=before,
        after=power_flow(siting.feeder, p_kw[0], q_kvar[0]),
        state="the feeder's own load, with every charger in use",
        tables={"station_counts": _table(placements, settings)},
    )


def _describe(limit: str, siting: Siting) -> str:
    settings, band = siting.settings, siting.settings.max_deviation_pu
    return {
        "low voltage": f"a voltage is below {1 - band:g} p.u. (max_deviation_pu)",
        "high voltage": f"a voltage is above {1 + band:g} p.u. (max_deviation_pu)",
        "current": "a branch carries more than its rating (max_current_a, or the feeder's own)",
        "supply": f"the substations deliver over {settings.max_supply_kva:g} kVA (max_supply_kva)",
        "loss": f"the loss is above {settings.max_loss_kw:g} kW (max_loss_kw)",
        "collapse": "the feeder cannot carry the stations: its power flow has no solution (cars)",
        "least spacing": f"two stations share a bus or are under {siting.min_spacing_km:.2f} km "
        "apart (near_confidence)",
        "greatest spacing": f"a station is over {siting.reach_km:.2f} km from the next "
        "(far_confidence)",
        "coverage": f"a bus is over {siting.reach_km:.2f} km from any station (cover_every_bus)",
        "demand": "the chargers together give less than the demand (cars, max_stations)",
        "wait": f"cars wait over {settings.max_wait_min:g} minutes (cars, max_stations)",
        "budget": f"the annual cost is above {settings.annual_budget:.0f} (annual_budget)",
    }[limit]


def _table(placements: list[Placement], settings: Settings) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "stations": p.design.stations,
            "chargers_per_station": p.design.per_station,
            "charger_kw": p.design.charger_kw,
            "buses": " ".join(map(str, p.buses)),
            "vsi": p.vsi,
            "loss_kw": p.loss_kw,
            "min_vm_pu": p.min_vm_pu,
            "wait_min": wait_min(
                settings, p.design.stations * p.design.per_station, p.design.charger_kw
            ),
            "annual_cost": p.annual_cost,
            "broken_limits": ", ".join(p.broken),
            "optimality": "proved" if p.proved and not p.broken else "best found",
        }
        for p in placements
    )
