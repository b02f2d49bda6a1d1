"""The chosen sites as a plan, and how that stands on fresh hours."""

from dataclasses import replace

import numpy as np
import pandas as pd

from distplan._arrays import listed
from distplan._progress import working
from distplan.flow.plans import Assessment, plan_feeder, plan_flow
from distplan.grid import Plan
from distplan.grid.plan import Kind, SummarisedPlan
from distplan.search.solution import Solution
from distplan.studies.appraisal import Appraisal, check_decisions, check_sizes_only, off_the_list
from distplan.studies.outcome import Outcome, outcome_of
from distplan.studies.pv_ev_siting.exact import holds, validated_plan
from distplan.studies.pv_ev_siting.inputs import HOURS, TypicalDays
from distplan.studies.pv_ev_siting.model import Siting, above
from distplan.studies.validation import Check

_KINDS: tuple[Kind, ...] = "station", "pv"
_MEANING = (
    "That is the energy lost in all branches on a mean day. The totals of stations and PV are "
    "given, and the study chooses their sites and sizes."
)
_CHECK_COLUMNS = (
    "plan",
    "limit",
    "allowed",
    "risk",
    "risk_low",
    "risk_high",
    "loss_kwh",
    "plan_holds",
)


def plan_of(model: Siting, plan: Plan) -> SummarisedPlan:
    return SummarisedPlan({"sites": _sites(plan)}, plan.devices)


def outcome(model: Siting, solution: Solution[Plan]) -> Outcome:
    plan, hours = solution.plan, model.hours
    typical = model.assess(plan)
    broken = [
        *solution.log.get("unavoidable", ()),
        *_missed_targets(model, plan),
        *_broken_limits(model, typical),
    ]
    remarks, tables = ([], {}) if model.recorded else _on_fresh_hours(model, plan, not broken)
    hour = int(np.nan_to_num(typical.loss_kw, nan=-np.inf).round(6).argmax())
    step = "planning step" if model.recorded else "typical hour"
    if typical.diverged:  # The loss is then that of the hours that have a power flow.
        solution = replace(solution, objective=typical.daily_loss_kwh)
    return outcome_of(
        solution,
        plan_of(model, plan),
        broken,
        objective_name="expected daily loss",
        objective_unit="kWh",
        objective_meaning=_MEANING,
        scope=" ".join([solution.scope, *remarks]),
        fresh_check=" ".join(remarks),
        before=plan_flow(model.feeder, Plan(), hours, hour),
        after=plan_flow(model.feeder, plan, hours, hour),
        built=plan_feeder(model.feeder, plan, hours, hour),
        state=(
            f"the {step} of greatest loss, with load at {100 * hours.load_pu[hour]:.0f} % of "
            f"base, stations at {100 * hours.station_pu[hour]:.0f} % and PV at "
            f"{100 * hours.pv_pu[hour]:.0f} % of capacity"
        ),
        tables=tables,
    )


def appraise(model: Siting, plan: Plan) -> Appraisal:
    """Stations and PV of any sizes at any buses."""
    check_decisions(plan, _KINDS)
    check_sizes_only(plan)
    plan = Plan.of(station=plan.sizes_kw("station"), pv=plan.sizes_kw("pv"))
    found = model.assess(plan)
    broken = [*_missed_targets(model, plan), *_broken_limits(model, found)]
    binding = ["the totals that must be built (station_total_kw, pv_total_kw)"]
    for name, kind in zip(_KINDS, model.technologies, strict=True):
        sizes_kw, largest_kw = plan.sizes_kw(name), kind.sizes * kind.step_kw
        broken += off_the_list(model.feeder, sizes_kw, kind.buses, f"{name}_candidate_buses")
        if over := [bus for bus, kw in sizes_kw.items() if kw > largest_kw * (1 + 1e-9)]:
            broken.append(f"bus {listed(over)} has over {largest_kw:g} kW ({name}_sizes)")
        if full := [bus for bus, kw in sizes_kw.items() if np.isclose(kw, largest_kw)]:
            binding.append(f"the largest size allowed, at bus {listed(full)} ({name}_sizes)")
    return Appraisal(
        feeder=model.feeder,
        scenarios=model.hours,
        plan=plan,
        objective=found.daily_loss_kwh,
        broken_limits=tuple(broken),
        binding=tuple(binding),
    )


def _on_fresh_hours(
    model: Siting, plan: Plan, feasible: bool
) -> tuple[list[str], dict[str, pd.DataFrame]]:
    """How the plan holds there, and one with a margin if it does not."""
    with working("Checking on fresh scenarios"):
        checks = {"chosen": model.check(plan, model.fresh_hours())}
        if feasible and not holds(checks["chosen"]):
            checks["with a margin"] = validated_plan(model)
    tables = {"Typical days": _days_table(model.days), "Fresh scenarios": _checks_table(checks)}
    if "with a margin" in checks:
        tables["Plan with a margin"] = pd.DataFrame(_sites(checks["with a margin"].plan))
    return [_how_it_holds(model, checks)], tables


def _missed_targets(model: Siting, plan: Plan) -> list[str]:
    settings = model.settings
    wanted = (
        ("stations", plan.sizes_kw("station"), settings.stations, settings.station_total_kw),
        ("pv_plants", plan.sizes_kw("pv"), settings.pv_plants, settings.pv_total_kw),
    )
    sentences = []
    for kind, (key, built, count, total_kw) in zip(model.technologies, wanted, strict=True):
        name = key.replace("pv_", "PV ")
        if kind.count < count:
            sentences.append(
                f"Only {kind.count} of {count} {name} fit, one to each candidate bus. "
                f"Lower '{key}', or allow more buses."
            )
        if len(built) != kind.count:  # Only a reader's own plan or optimiser can do this.
            sentences.append(
                f"The {name} must stand at {kind.count} buses and not at {len(built)}: no two may "
                "share a bus."
            )
        if not np.isclose(sum(built.values()), total_kw, rtol=1e-8, atol=0):
            sentences.append(f"The {name} add up to {sum(built.values()):g} kW, not {total_kw:g}.")
    return sentences


def _broken_limits(model: Siting, found: Assessment) -> list[str]:
    """A sentence for each chance constraint that these risks break, with its worst place."""
    feeder, settings, sentences = model.feeder, model.settings, []
    if found.diverged:
        sentences.append(
            f"The feeder collapses {100 * found.diverged:.1f} % of the time: it cannot carry "
            "these stations and plants. Lower 'station_total_kw' and 'pv_total_kw'."
        )
    bus, branch = int(found.bus_risk.argmax()), int(found.branch_risk.argmax())
    low, high = settings.limits
    places = (
        f"Bus {feeder.buses[bus]} is outside {low:g} to {high:g} p.u. "
        f"{100 * found.bus_risk[bus]:.1f} % of the time",
        f"Branch {feeder.branches[branch]} is above its {feeder.max_a[branch]:.4g} A "
        f"{100 * found.branch_risk[branch]:.1f} % of the time",
    )
    limits = zip(found.risks(settings.joint), model.allowed, places, ("bus", "branch"), strict=True)
    for risk, allowed, place, kind in limits:
        if above(np.array(risk - found.diverged), allowed):
            overall = f", and some {kind} {100 * risk:.1f} %" if settings.joint else ""
            sentences.append(f"{place}{overall}; {100 * allowed:g} % is allowed.")
    return sentences


def _how_it_holds(model: Siting, checks: dict[str, Check]) -> str:
    verdict = "holds" if holds(checks["chosen"]) else "is not shown to hold"
    text = f"On {model.settings.fresh_scenarios:,} fresh hours the plan {verdict}."
    if (safer := checks.get("with a margin")) is None:
        return text
    if not holds(safer):
        return f"{text} No plan that does was found."
    chosen_kwh, safer_kwh = (model.assess(each.plan).daily_loss_kwh for each in checks.values())
    price_kwh = safer_kwh - chosen_kwh
    return f"{text} The plan with a margin does, and its loss differs by {price_kwh:+.4g} kWh."


def _sites(plan: Plan) -> list[dict[str, object]]:
    return [
        {
            "kind": "PV" if each.kind == "pv" else each.kind,
            "bus": each.bus,
            "capacity_kw": each.size_kw,
        }
        for each in plan.devices
    ]


def _days_table(days: TypicalDays) -> pd.DataFrame:
    columns = {"load_pu": days.load}
    for name, clusters in ("station", days.station), ("pv", days.pv):
        for number, chance in enumerate(clusters.probabilities):
            columns[f"{name}_{number + 1}_pu ({100 * chance:.1f} %)"] = clusters.centres[number]
    return pd.DataFrame(columns, index=pd.RangeIndex(HOURS, name="hour")).round(4)


def _checks_table(checks: dict[str, Check]) -> pd.DataFrame:
    rows = [
        (name, limit, risk.allowed, *risk[:3], check.assessment.daily_loss_kwh, holds(check))
        for name, check in checks.items()
        for limit, risk in check.risks.items()
    ]
    return pd.DataFrame(rows, columns=_CHECK_COLUMNS).round(5)
