"""The study itself: choose a plan, check it on fresh scenarios, and report both."""

from typing import Literal

import numpy as np
import pandas as pd

from distplan._arrays import Ints
from distplan._progress import working
from distplan.flow import PowerFlow, power_flow
from distplan.grid import Feeder
from distplan.search.constriction import constriction_swarm
from distplan.search.problem import Problem, SearchResult
from distplan.studies.dg_siting.case import Case
from distplan.studies.dg_siting.model import Planning
from distplan.studies.dg_siting.scenarios import Stream
from distplan.studies.dg_siting.settings import Settings
from distplan.studies.outcome import Marker, Outcome

_KINDS: tuple[Literal["wind", "pv"], ...] = "wind", "pv"


def search_problem(feeder: Feeder, settings: Settings) -> Problem:
    """Least annual cost, under the chance constraints on the typical scenarios."""
    return Case(feeder, settings).planning.problem()


def paper_search(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    *,
    budget: int | None = None,
    constriction: bool = True,
) -> SearchResult:
    """The paper's swarm. Without constriction it is the original particle swarm."""
    return constriction_swarm(
        problem,
        rng,
        particles=settings.particles,
        iterations=settings.iterations,
        c1=settings.c1,
        c2=settings.c2,
        constricted=constriction,
        budget=budget,
    )


def run(feeder: Feeder, settings: Settings) -> Outcome:
    """Site and size wind and PV on a feeder."""
    case = Case(feeder, settings)
    planning, siting = case.planning, case.siting
    if settings.method == "paper":
        with working("Flying the swarm"):
            plan = paper_search(planning.problem(), settings, Stream.SEARCH.of(settings)).genes
    else:
        plan = case.best
    broken, cost = _broken_limits(planning, plan), float(planning.costs(plan).total)
    proved = settings.method == "best" and case.proof.plan is not None
    holding = plan if case.check(plan).verdict == "holds" else None if broken else case.holding
    plans = {"nothing built": siting.plan(), "nearest" if broken else "chosen": plan}
    if holding is not None and holding is not plan:
        plans["holds on fresh scenarios"] = holding
    before, after, state = _hardest_state(planning, plan)
    kw = settings.unit_kw
    rows = [(bus, kw * wind, kw * pv) for bus, wind, pv in siting.units(plan)]
    return Outcome(
        objective=cost,
        objective_name="annual cost",
        objective_unit=settings.currency,
        optimality="proved" if proved else "best found",
        bound=cost if proved else None,
        scope=f"{_how_chosen(case)} {_how_it_holds(case, plan, holding, bool(broken))}",
        broken_limits=broken,
        plan={
            "wind_kw": sum((row[1] for row in rows), 0.0),
            "pv_kw": sum((row[2] for row in rows), 0.0),
            "generators": [{"bus": bus, "wind_kw": wind, "pv_kw": pv} for bus, wind, pv in rows],
        },
        markers=tuple(
            Marker(bus, kind, f"{size_kw:g} kW")
            for bus, wind_kw, pv_kw in rows
            for kind, size_kw in zip(_KINDS, (wind_kw, pv_kw), strict=True)
            if size_kw
        ),
        before=before,
        after=after,
        state=state,
        tables={
            "plans": plans_table(case, plans),
            "typical_scenarios": pd.DataFrame(
                planning.scenarios._asdict(),
                index=pd.RangeIndex(1, len(planning.scenarios.probability) + 1, name="scenario"),
            ),
        },
    )


def plans_table(case: Case, plans: dict[str, Ints]) -> pd.DataFrame:
    """Each named plan with its costs, and its risk on the typical and on fresh scenarios."""
    rows = []
    for plan in plans.values():
        costs, checked = case.planning.costs(plan), case.check(plan)
        rows.append(
            dict(zip(("wind_units", "pv_units"), case.siting.describe(plan), strict=True))
            | {f"{part}_cost": float(value) for part, value in costs._asdict().items()}
            | {
                "annual_cost": float(costs.total),
                "typical_risk": float(case.planning.risk(case.planning.evaluate(plan[None]))[0]),
                "fresh_risk": checked.risk,
                "fresh_risk_low": checked.interval[0],
                "fresh_risk_high": checked.interval[1],
                "fresh_joint_risk": checked.joint,
                "verdict": checked.verdict,
            }
        )
    return pd.DataFrame(rows, index=pd.Index(list(plans), name="plan"))


def _how_chosen(case: Case) -> str:
    settings = case.settings
    limits = "each bus and branch within its limit" if settings.chance == "per bus" else None
    goal = (
        f"keeps {limits or 'all limits at once'} with probability {settings.confidence:g} on "
        f"{len(case.planning.scenarios.probability)} typical scenarios"
    )
    if settings.method == "paper":
        return f"The paper's swarm looked for a cheap plan that {goal}."
    if case.proof.plan is not None:
        return f"Search in order of cost showed that no cheaper plan {goal}."
    if case.proof.complete:
        return f"Search in order of cost showed that no plan {goal}."
    return (
        f"There are too many plans to try, so local search looked for one that {goal}. "
        f"None that costs under {np.floor(case.proof.floor):,.0f} {settings.currency} does."
    )


def _how_it_holds(case: Case, plan: Ints, holding: Ints | None, broken: bool) -> str:
    checked = case.check(plan)
    low, high = checked.interval
    text = (
        f"On {checked.scenarios:,} fresh scenarios this plan's risk is {100 * checked.risk:.2f} % "
        f"(99 % interval {100 * low:.2f} to {100 * high:.2f} %), against "
        f"{100 * checked.allowed_risk:g} % allowed: {checked.verdict}."
    )
    if broken or holding is plan:
        return text
    if holding is None:
        return f"{text} No plan was found that can be shown to hold there."
    wind, pv = case.siting.describe(holding)
    return (
        f"{text} A plan that holds there, written as bus(units), is wind {wind} and PV {pv}, at "
        f"{case.planning.costs(holding).total:,.0f} {case.settings.currency} a year."
    )


def _broken_limits(planning: Planning, plan: Ints) -> tuple[str, ...]:
    siting, settings, result = (
        planning.siting,
        planning.siting.settings,
        planning.evaluate(plan[None]),
    )
    broken = []
    if siting.excess_units(plan[None])[0]:
        broken.append("the plan has too many units (max_bus_kw, max_total_kw, max_units)")
    if planning.risk(result)[0] <= planning.allowed_risk:
        return tuple(broken)

    joint, feeder, collapse = settings.chance == "joint", siting.feeder, result.p_diverged[0]
    band = f"outside {settings.min_vm_pu:g} to {settings.max_vm_pu:g} p.u. (min_vm_pu, max_vm_pu)"
    rating = "above its rating (max_current_a, or the feeder's own)"
    limits = {"the power flow has no solution (cars, unit_kw, the feeder's load)": collapse}
    if result.p_worst_bus[0] > collapse + 1e-9:
        bus = feeder.buses[result.worst_bus[0]]
        where = f"some voltage, most often at bus {bus}," if joint else f"the voltage at bus {bus}"
        limits[f"{where} is {band}"] = (result.p_voltage if joint else result.p_worst_bus)[0]
    if result.p_worst_branch[0] > collapse + 1e-9:
        branch = feeder.branches[result.worst_branch[0]]
        where = f"some branch, most often {branch}," if joint else f"branch {branch}"
        limits[f"{where} is {rating}"] = (result.p_current if joint else result.p_worst_branch)[0]
    # Under a joint constraint, every limit that ever breaks has a share in the excess.
    broken += [
        f"{limit} with probability {risk:.3g}; the allowed risk is {planning.allowed_risk:g}"
        for limit, risk in limits.items()
        if round(risk, 10) > (0 if joint else planning.allowed_risk)
    ]
    return tuple(broken)


def _hardest_state(planning: Planning, plan: Ints) -> tuple[PowerFlow, PowerFlow, str]:
    """The feeder without and with the plan, in the hardest typical scenario that both can solve."""
    siting, scenarios = planning.siting, planning.scenarios
    bare = siting.flow(siting.plan(), scenarios)
    solved = bare.converged & siting.flow(plan, scenarios).converged
    s = int(np.argmin(np.where(solved, np.round(bare.min_vm_pu, 6), np.inf)))
    one = scenarios.part(slice(s, s + 1))
    before, after = (
        power_flow(siting.feeder, *(load[0] for load in siting.net_loads(built, one)))
        for built in (siting.plan(), plan)
    )
    which = ", which has the lowest voltage" if solved.all() else ""
    state = (
        f"typical scenario {s + 1}{which}: load at {100 * one.load_pu[0]:.0f} %, cars drawing "
        f"{one.cars_kw[0]:.0f} kW, wind at {100 * one.wind_pu[0]:.0f} % and PV at "
        f"{100 * one.pv_pu[0]:.0f} % of their ratings"
    )
    return before, after, state
