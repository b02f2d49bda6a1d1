"""The study from end to end: choose a plan, check it on fresh hours, and report."""

import numpy as np
import pandas as pd

from distplan._progress import working
from distplan.flow import power_flow
from distplan.grid import Feeder
from distplan.studies.outcome import Marker, Optimality, Outcome
from distplan.studies.pv_ev_siting.evolution import paper_search, problem_of
from distplan.studies.pv_ev_siting.model import Plan, Siting
from distplan.studies.pv_ev_siting.optimum import EFFORT, Optimum, best_plan
from distplan.studies.pv_ev_siting.risk import (
    Check,
    assess,
    broken_limits,
    check,
    fresh_sample,
    plan_that_holds,
)
from distplan.studies.pv_ev_siting.scenarios import HOURS, SEARCH, TypicalDays, stream, typical_days
from distplan.studies.pv_ev_siting.settings import Settings


def run(feeder: Feeder, settings: Settings) -> Outcome:
    """Site and size the stations and PV plants for the least expected daily loss."""
    days = typical_days(settings)
    model = Siting(feeder, settings, days.hours())
    optimum = best_plan(model) if settings.method == "best" else None
    plan = _coevolved(model) if optimum is None else optimum.plan
    risks = assess(model, plan)
    broken = [*_missed_targets(settings, plan), *broken_limits(model, risks)]
    if optimum is not None:
        broken = [*optimum.unavoidable, *broken]
    bound_kwh = None if optimum is None or broken else optimum.bound_kwh
    optimality: Optimality = "best found" if bound_kwh is None else "bounded"
    if optimum is not None and optimum.proved and not broken:
        optimality, bound_kwh = "proved", risks.loss_kwh

    with working("Checking on fresh scenarios"):
        checks = {"chosen": check(model, plan, fresh_sample(model))}
        if not broken and not checks["chosen"].holds:
            checks["with a margin"] = plan_that_holds(model)

    tables = {"Typical days": _days_table(days), "Fresh scenarios": _checks_table(model, checks)}
    if "with a margin" in checks:
        tables["Plan with a margin"] = pd.DataFrame(_sites(checks["with a margin"].plan))
    hour = _hardest_hour(model, plan)
    load, station, pv = model.hours.load[hour], model.hours.station[hour], model.hours.pv[hour]
    q_kvar = load * feeder.q_kvar
    return Outcome(
        objective=risks.loss_kwh,
        objective_name="expected daily loss",
        objective_unit="kWh",
        optimality=optimality,
        bound=bound_kwh,
        scope=_scope(model, days, optimum, checks),
        broken_limits=tuple(broken),
        plan={"sites": _sites(plan)},
        markers=(
            *(Marker(bus, "station", f"{kw:g} kW") for bus, kw in plan.stations.items()),
            *(Marker(bus, "pv", f"{kw:g} kW") for bus, kw in plan.pv.items()),
        ),
        before=power_flow(model.feeder, load * feeder.p_kw, q_kvar),
        after=power_flow(
            model.feeder, model.load_kw(plan, model.hours[hour : hour + 1])[0], q_kvar
        ),
        state=(
            f"the typical hour of greatest loss, with load at {100 * load:.0f} % of base, "
            f"stations at {100 * station:.0f} % and PV at {100 * pv:.0f} % of capacity"
        ),
        tables=tables,
    )


def _coevolved(model: Siting) -> Plan:
    settings, problem = model.settings, problem_of(model)
    most = max(4 * EFFORT // model.work, 2 * settings.population)
    budget = None if 2 * settings.population * (settings.generations + 1) <= most else most
    with working("Co-evolving"):
        found = paper_search(problem, settings, stream(settings, SEARCH), budget=budget)
    return problem.plan(found.genes)


def _hardest_hour(model: Siting, plan: Plan) -> int:
    """The hour of greatest loss among those that have a power flow."""
    return int(np.nan_to_num(model.flows(plan).loss_kw, nan=-np.inf).round(6).argmax())


def _missed_targets(settings: Settings, plan: Plan) -> list[str]:
    wanted = (
        ("stations", plan.stations, settings.stations, settings.station_total_kw),
        ("pv_plants", plan.pv, settings.pv_plants, settings.pv_total_kw),
    )
    sentences = []
    for key, built, count, total_kw in wanted:
        name = key.replace("pv_", "PV ")
        if len(built) < count:
            sentences.append(
                f"Only {len(built)} of {count} {name} fit, one to each candidate bus. "
                f"Lower '{key}', or allow more buses."
            )
        if not np.isclose(sum(built.values()), total_kw, rtol=1e-8, atol=0):
            sentences.append(f"The {name} add up to {sum(built.values()):g} kW, not {total_kw:g}.")
    return sentences


def _scope(
    model: Siting, days: TypicalDays, optimum: Optimum | None, checks: dict[str, Check]
) -> str:
    settings, plans = model.settings, model.stations.plans * model.pv.plans
    if optimum is None:
        method = "Co-evolution searched"
    elif optimum.bound_kwh is None:
        method = "No bound was within reach, so a descent searched"
    elif optimum.bound_kwh == np.inf:
        method = "No plan is feasible: this is proved by a bound over"
    elif optimum.feasible:
        method = "A bound over the tree covers"
    else:
        method = "No feasible plan was found, though none was ruled out, among"
    pairs = len(days.station.centres) * len(days.pv.centres)
    each = "the whole feeder" if settings.joint else "each bus and branch alone"
    verdict = "holds" if checks["chosen"].holds else "is not shown to hold"
    scope = (
        f"{method} the {plans:.3g} plans, judged on {pairs} typical days. Each risk is a share of "
        f"all hours, for {each}. On {settings.fresh_scenarios:,} fresh hours the plan {verdict}."
    )
    if (safer := checks.get("with a margin")) is None:
        return scope
    if not safer.holds:
        return f"{scope} No plan that does was found."
    price_kwh = assess(model, safer.plan).loss_kwh - assess(model, checks["chosen"].plan).loss_kwh
    return f"{scope} The plan with a margin does, and its loss differs by {price_kwh:+.4g} kWh."


def _sites(plan: Plan) -> list[dict[str, object]]:
    return [
        {"kind": kind, "bus": bus, "capacity_kw": kw}
        for kind, built in (("station", plan.stations), ("PV", plan.pv))
        for bus, kw in built.items()
    ]


def _days_table(days: TypicalDays) -> pd.DataFrame:
    columns = {"load_pu": days.load}
    for name, clusters in ("station", days.station), ("pv", days.pv):
        for number, chance in enumerate(clusters.probabilities):
            columns[f"{name}_{number + 1}_pu ({100 * chance:.1f} %)"] = clusters.centres[number]
    return pd.DataFrame(columns, index=pd.RangeIndex(HOURS, name="hour")).round(4)


def _checks_table(model: Siting, checks: dict[str, Check]) -> pd.DataFrame:
    rows = [
        (name, limit, allowed, *risk, result.risks.loss_kwh, result.holds)
        for name, result in checks.items()
        for limit, allowed, risk in zip(
            ("voltage", "current"), model.allowed, (result.voltage, result.current), strict=True
        )
    ]
    columns = [
        "plan",
        "limit",
        "allowed",
        "risk",
        "risk_low",
        "risk_high",
        "loss_kwh",
        "plan_holds",
    ]
    return pd.DataFrame(rows, columns=columns).round(5)
