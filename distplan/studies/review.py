"""What an engineer asks of any plan: what it gains, what holds it back, and whether it lasts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from distplan._progress import working
from distplan.flow.plans import assess_plan
from distplan.grid import Feeder, Limits, Plan
from distplan.studies.appraisal import Appraisal, Baseline, worst
from distplan.studies.history import Recorded
from distplan.studies.outcome import Outcome

# A limit binds if the plan comes this near: in p.u., and in per cent of a rating.
_NEAR_PU, _NEAR_PERCENT = 0.002, 2.0


def reviewed(
    outcome: Outcome,
    feeder: Feeder,
    baseline: Baseline,
    chosen: Appraisal,
    yours: Appraisal | None,
    recorded: Recorded[Any] | None,
) -> Outcome:
    """The outcome beside doing nothing, beside your plan, and on a profile's other steps."""
    limits, rating_a = baseline.limits, baseline.bare.feeder.max_a
    margins = _margins(baseline, chosen)
    if baseline.gives_way:  # Loadings are shown against the true ratings.
        before, after = (flow.with_ratings(rating_a) for flow in (outcome.before, outcome.after))
        outcome = replace(outcome, before=before, after=after)
    check, mine = None, None
    if recorded is not None:
        with working("Checking on the profile's other steps"):
            check = {"planned_on": recorded.basis, **_trial(recorded, chosen.plan, limits)}
            check["before"] = _trial(recorded, baseline.bare.plan, limits)
        outcome = replace(outcome, state=recorded.state or outcome.state)
    if yours is not None:
        mine = {
            "objective": yours.objective,
            "feasible": not yours.broken_limits,
            "broken_limits": yours.broken_limits,
            "profile_check": recorded and _trial(recorded, yours.plan, limits),
        }
    return replace(
        outcome,
        built=outcome.built and outcome.built.replace(max_a=feeder.max_a),
        objective_before=baseline.bare.objective,
        broken_before=baseline.broken,
        limits=limits,
        margins=tuple(margins),
        binding=(*(_binds(row) for row in margins if row["binds"]), *chosen.binding),
        your_plan=mine,
        profile_check=check,
    )


def _margins(baseline: Baseline, chosen: Appraisal) -> list[dict[str, Any]]:
    """The lowest and the highest voltage, and the branch that is nearest to what it may carry."""
    feeder, (low, high) = baseline.bare.feeder, baseline.limits
    before, after = baseline.bare.extremes, chosen.extremes
    if np.isnan(after.lowest_pu).all():
        return []
    rows = []
    for name, sign, allowed, was, now in (
        ("lowest voltage", -1, low, before.lowest_pu, after.lowest_pu),
        ("highest voltage", 1, high, before.highest_pu, after.highest_pu),
    ):
        at = worst(sign * now)
        # No plan can move a substation's voltage, so that holds nothing back.
        binds = sign * (now[at] - allowed) > -_NEAR_PU and feeder.tree.parent[at] >= 0
        values = allowed, was[worst(sign * was)], now[at]
        rows.append(_row(name, "p.u.", f"bus {feeder.buses[at]}", *values, binds))
    if np.isfinite(feeder.max_a).any():
        at = worst(np.where(np.isfinite(feeder.max_a), after.peak_a / chosen.feeder.max_a, -1.0))
        amperes = chosen.feeder.max_a, before.peak_a, after.peak_a
        allowed, was_pct, now_pct = (100 * each[at] / feeder.max_a[at] for each in amperes)
        binds = now_pct > allowed - _NEAR_PERCENT
        where = f"branch {feeder.branches[at]}"
        rows.append(_row("loading", "%", where, allowed, was_pct, now_pct, binds))
    return rows


def _row(*values: Any) -> dict[str, Any]:
    names = "limit", "unit", "where", "allowed", "before", "after", "binds"
    return dict(zip(names, values, strict=True))


def _binds(row: dict[str, Any]) -> str:
    return (
        f"the {row['limit']}, which reaches {row['after']:.4g} {row['unit']} at {row['where']}, "
        f"against a limit of {row['allowed']:.4g}"
    )


def _trial(recorded: Recorded[Any], plan: Plan, limits: Limits) -> dict[str, Any]:
    """A plan on the steps that were kept back. Wind and PV give all that the weather allows."""
    unseen, hours = recorded.unseen, recorded.unseen_hours
    if not len(unseen):
        return {"steps": 0, "hours": 0.0}
    free = (replace(d, p_kw=()) if d.kind in ("wind", "pv") else d for d in plan.devices)
    found = assess_plan(recorded.feeder, Plan(tuple(free), plan.schedule), unseen, limits)
    return {
        "steps": len(unseen),
        "hours": hours,
        "hours_outside_limits": round(found.any_limit * hours, 6),
        "diverged_hours": round(found.diverged * hours, 6),
        "energy_loss_kwh": hours * math.fsum(np.nan_to_num(found.loss_kw) * unseen.probability),
        "min_vm_pu": float(np.fmin.reduce(found.min_vm_pu)),
        "max_vm_pu": float(np.fmax.reduce(found.max_vm_pu)),
    }
