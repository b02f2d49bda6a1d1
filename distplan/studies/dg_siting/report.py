"""The chosen generators as a plan, and how that stands on fresh scenarios."""

from copy import copy
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd

from distplan._arrays import Ints, listed
from distplan.flow.plans import plan_feeder, plan_flow
from distplan.grid import Plan
from distplan.grid.plan import Kind, SummarisedPlan
from distplan.search.solution import Solution
from distplan.studies.appraisal import Appraisal, check_decisions, check_sizes_only, off_the_list
from distplan.studies.dg_siting.exact import validated_plan
from distplan.studies.dg_siting.model import Case, Planning
from distplan.studies.outcome import Outcome, outcome_of

_KINDS: tuple[Kind, ...] = "wind", "pv"
_MEANING = (
    "The cost is a year's share of the investment, with upkeep and the energy bought for the load. "
    "Export earns the purchase price, and losses are not paid for. So the prices decide what is "
    "built, and the network only how much and where."
)


def plan_of(case: Case, units: Ints) -> SummarisedPlan:
    unit_kw = case.settings.unit_kw
    generators = [
        {"bus": bus, "wind_kw": unit_kw * wind, "pv_kw": unit_kw * pv}
        for bus, wind, pv in case.siting.units(units)
    ]
    wind_kw, pv_kw = (unit_kw * units.reshape(2, -1).sum(axis=1)).tolist()
    summary = {"wind_kw": wind_kw, "pv_kw": pv_kw, "generators": generators}
    return SummarisedPlan(summary, case.siting.built(units).devices)


def outcome(case: Case, solution: Solution[Ints]) -> Outcome:
    chosen, typical = solution.plan, case.planning.scenarios
    broken = _broken_limits(case.planning, chosen)
    plans = {"nothing built": case.siting.plan(), "nearest" if broken else "chosen": chosen}
    fresh_check = "" if case.recorded else _how_it_holds(case, chosen)
    if not broken and not case.recorded and not case.check(chosen).holds:
        validated = validated_plan(case, chosen)
        fresh_check += f" {_what_holds(case, validated)}"
        if validated is not None:
            plans["holds on fresh scenarios"] = validated

    plan, (hardest, state) = plan_of(case, chosen), _hardest_state(case, chosen)
    feeder, scenarios = case.siting.feeder, case.siting.with_cars(typical)
    columns = "wind_pu", "pv_pu", "load_pu", "cars_kw", "probability"
    return outcome_of(
        solution,
        plan,
        broken,
        objective_name="annual cost",
        objective_unit=case.settings.currency,
        objective_meaning=_MEANING,
        scope=f"{solution.scope} {fresh_check}".strip(),
        fresh_check=fresh_check,
        before=plan_flow(feeder, Plan(), scenarios, hardest),
        after=plan_flow(feeder, plan, scenarios, hardest),
        built=plan_feeder(feeder, plan, scenarios, hardest),
        state=state,
        tables={
            "plans": pd.DataFrame(
                [_row(case, each) for each in plans.values()], pd.Index(list(plans), name="plan")
            ),
            "planning_steps" if case.recorded else "typical_scenarios": pd.DataFrame(
                {column: getattr(typical, column) for column in columns},
                pd.RangeIndex(1, len(typical) + 1, name="scenario"),
            ),
        },
    )


def appraise(case: Case, plan: Plan) -> Appraisal:
    """Wind and PV of any sizes at any buses, run at the study's power factor."""
    check_decisions(plan, _KINDS)
    check_sizes_only(plan)
    feeder, settings, sizes_kw = case.siting.feeder, case.settings, list(map(plan.sizes_kw, _KINDS))
    named = [bus for sizes in sizes_kw for bus in sizes]
    # The same problem with these buses as its candidates, and units that need not be whole.
    siting = copy(case.siting)
    siting.buses = tuple(dict.fromkeys([*case.siting.buses, *named]))
    siting.candidates = feeder.bus_index(siting.buses)
    kw = np.array([[sizes.get(bus, 0.0) for bus in siting.buses] for sizes in sizes_kw])
    units = (kw / settings.unit_kw).round(9).ravel()
    scenarios, planning = case.planning.scenarios, case.planning
    judged = partial(
        Appraisal,
        feeder=feeder,
        scenarios=siting.with_cars(scenarios),
        plan=siting.built(units),
        objective=float(planning.costs(units).total),
    )
    if not feeder.tree.served[siting.candidates].all():
        return judged(broken_limits=("a generator is at a bus that no substation serves",))
    broken = [*_broken_limits(Planning(siting, scenarios, cost_model=planning.cost_model), units)]
    broken += off_the_list(feeder, named, case.siting.candidates, "candidate_buses")
    binding, at_bus = [], units.reshape(2, -1).sum(axis=0)
    if units.sum() >= settings.units_in_all > 0:
        binding.append("the most that may be built in all (max_total_kw, max_units)")
    if full := list(compress(siting.buses, at_bus >= max(settings.units_at_a_bus, 1))):
        binding.append(f"the most that may be built at bus {listed(full)} (max_bus_kw)")
    return judged(broken_limits=tuple(broken), binding=tuple(binding))


def _row(case: Case, plan: Ints) -> dict[str, object]:
    """A plan's costs, and its risk on the typical and on fresh scenarios."""
    costs, (wind, pv) = case.planning.costs(plan), case.siting.describe(plan)
    row = {
        "wind_units": wind,
        "pv_units": pv,
        **{f"{part}_cost": float(value) for part, value in costs._asdict().items()},
        "annual_cost": float(costs.total),
        "planning_risk" if case.recorded else "typical_risk": float(
            case.planning.risk(case.planning.evaluate(plan[None]))[0]
        ),
    }
    if case.recorded:
        return row
    risk = case.fresh_risk(plan)
    return row | {
        "fresh_risk": risk.estimate,
        "fresh_risk_low": risk.low,
        "fresh_risk_high": risk.high,
        "fresh_joint_risk": case.check(plan).assessment.any_limit,
        "verdict": risk.verdict,
    }


def _how_it_holds(case: Case, plan: Ints) -> str:
    risk = case.fresh_risk(plan)
    estimate, low, high, allowed = (100 * share for share in risk)
    return (
        f"On {len(case.fresh):,} fresh scenarios this plan's risk is {estimate:.2f} % "
        f"(99 % interval {low:.2f} to {high:.2f} %), against {allowed:g} % allowed: {risk.verdict}."
    )


def _what_holds(case: Case, validated: Ints | None) -> str:
    if validated is None:
        return "No plan was found that can be shown to hold there."
    wind, pv = case.siting.describe(validated)
    return (
        f"A plan that holds there, written as bus(units), is wind {wind} and PV {pv}, at "
        f"{case.planning.costs(validated).total:,.0f} {case.settings.currency} a year."
    )


def _broken_limits(planning: Planning, plan: Ints) -> tuple[str, ...]:
    siting, settings = planning.siting, planning.siting.settings
    result = planning.evaluate(plan[None])
    broken = []
    if siting.excess_units(plan[None])[0]:
        broken.append("the plan has too many units (max_bus_kw, max_total_kw, max_units)")
    if planning.risk(result)[0] <= planning.allowed_risk:
        return tuple(broken)

    joint, feeder, collapse = settings.joint, siting.feeder, result.p_diverged[0]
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


def _hardest_state(case: Case, plan: Ints) -> tuple[int, str]:
    """The hardest typical scenario that can be solved both without and with the plan."""
    siting, typical = case.siting, case.planning.scenarios
    bare = siting.flow(siting.plan(), typical)
    solved = bare.converged & siting.flow(plan, typical).converged
    s = int(np.argmin(np.where(solved, np.round(bare.min_vm_pu, 6), np.inf)))
    which = ", which has the lowest voltage" if solved.all() else ""
    name = "one of the profile's steps" if case.recorded else f"typical scenario {s + 1}"
    cars = f"cars drawing {typical.cars_kw[s]:.0f} kW, " * bool(case.settings.cars)
    return s, (
        f"{name}{which}: load at {100 * typical.load_pu[s]:.0f} %, {cars}wind at "
        f"{100 * typical.wind_pu[s]:.0f} % and PV at {100 * typical.pv_pu[s]:.0f} % of their "
        "ratings"
    )
