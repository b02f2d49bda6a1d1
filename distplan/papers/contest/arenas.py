"""The five problems, each with its proved optimum, its paper's budget and its paper's search.

Each study is imported only when asked for, so that one paper's ledger does not load all five.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from distplan.errors import DistplanError
from distplan.grid import builtin_feeder
from distplan.papers import load_paper
from distplan.search.problem import Problem, SearchResult

#: A run is at the optimum within this share of it, which is as fine as the proofs are.
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Arena:
    """One paper's problem, as every method meets it.

    Attributes:
        problem: What to minimise. A search may stop when it reaches the optimum.
        optimum: The least objective of any feasible candidate, by the study's exact method.
        budget: The evaluations in one run of the paper's algorithm, at the book's settings.
        algorithm: The name of that algorithm.
        search: Runs it: ``search(problem, rng=, budget=)``, with any switches as keywords.
        improvements: What the paper adds, each with the switches that take it away.
    """

    problem: Problem
    optimum: float
    budget: int
    algorithm: str
    search: Callable[..., SearchResult]
    improvements: Mapping[str, Mapping[str, bool]]


@cache
def arena(key: str) -> Arena:
    """The arena of the paper with this key."""
    paper = load_paper(key)
    found = _BUILDERS[key](paper.rebuild(paper.settings), paper.settings)
    return replace(
        found, problem=replace(found.problem, good_enough=found.optimum * (1 + TOLERANCE))
    )


def _proved(value: float, proved: bool) -> float:
    if not proved:
        raise DistplanError(
            "The contest needs a proved optimum, and this one is only the best found."
        )
    return float(value)


def _cheng(rebuilt: Any, settings: Any) -> Arena:
    from distplan.studies.charger_siting.study import by_proof, designs_by_count, paper_search

    by_count = designs_by_count(settings)
    best = by_proof(rebuilt.siting, by_count[max(by_count)])
    parts = {
        "mutation": "mutation",
        "adaptive inertia": "adaptive_inertia",
        "learning schedule": "learning_schedule",
    }
    return Arena(
        problem=rebuilt.siting.problem(best.design),
        optimum=_proved(best.vsi, best.proved and not best.broken),
        budget=settings.particles * (settings.iterations + 1),
        algorithm="adaptive swarm",
        search=partial(paper_search, settings=settings),
        improvements={name: {switch: False} for name, switch in parts.items()}
        | {"all three": dict.fromkeys(parts.values(), False)},
    )


def _long(rebuilt: Any, settings: Any) -> Arena:
    from distplan.studies.dg_siting import paper_search

    case = rebuilt.slow
    return Arena(
        problem=case.planning.problem(),
        optimum=_proved(case.planning.costs(case.best).total, case.proof.plan is not None),
        budget=settings.particles * (settings.iterations + 1),
        algorithm="constriction swarm",
        search=partial(paper_search, settings=settings),
        improvements={"constriction": {"constriction": False}},
    )


def _jiang(rebuilt: Any, settings: Any) -> Arena:
    from distplan.studies.pv_ev_siting.evolution import paper_search, problem_of

    return Arena(
        problem=problem_of(rebuilt.model),
        optimum=_proved(rebuilt.optimum.loss_kwh, rebuilt.optimum.proved),
        budget=2 * settings.population * (settings.generations + 1),
        algorithm="co-evolution",
        search=partial(paper_search, settings=settings),
        improvements={"second population": {"coevolution": False}},
    )


def _chen(rebuilt: Any, settings: Any) -> Arena:
    from distplan.studies.reactive_dispatch import paper_search

    best = rebuilt.optimum
    return Arena(
        problem=rebuilt.dispatch.problem,
        optimum=_proved(best.objective, best.complete and best.feasible),
        budget=settings.population + settings.generations * (settings.population - settings.elites),
        algorithm="genetic algorithm",
        search=partial(paper_search, settings=settings),
        improvements={},
    )


def _xie(rebuilt: Any, settings: Any) -> Arena:
    from distplan.studies.reconfiguration.coding import LoopCode, paper_search, periods_of
    from distplan.studies.reconfiguration.day import sample_day
    from distplan.studies.reconfiguration.upper import cost_table

    day = sample_day(builtin_feeder("ieee33"), settings)
    starts = periods_of(day).starts
    best, record = cost_table(day, day.initial_kw).best(starts=starts)
    return Arena(
        problem=LoopCode(day, day.initial_kw, starts).problem,
        optimum=_proved(best.cost, record.proved and not best.violation),
        budget=settings.memory_size + settings.iterations * settings.improvisations,
        algorithm="harmony search",
        search=partial(paper_search, settings=settings),
        improvements={"drifting rates": {"drifting_rates": False}},
    )


_BUILDERS = {"cheng": _cheng, "long": _long, "jiang": _jiang, "chen": _chen, "xie": _xie}
