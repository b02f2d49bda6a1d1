"""What an engineer asks of any plan: what it gains, what holds it back, and whether it lasts."""

from dataclasses import replace
from typing import Any

import numpy as np

from distplan._arrays import Floats, listed
from distplan._progress import working
from distplan.flow.plans import plan_flows
from distplan.grid import Feeder, Plan
from distplan.studies.appraisal import SLACK_PU, SLACK_SHARE, Appraisal, Baseline, worst
from distplan.studies.history import Recorded
from distplan.studies.outcome import Outcome

# A limit binds if the plan comes this near: in p.u., and in per cent of a rating.
_NEAR_PU, _NEAR_PERCENT = 0.002, 2.0
#: The row of the margins that counts buses beyond their ``Baseline.own_limits``.
MADE_WORSE = "buses outside and made worse"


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
    if yours is not None:
        broken = yours.broken_limits
        mine = {"objective": yours.objective, "feasible": not broken, "broken_limits": broken}
    if recorded is not None:
        outcome = replace(outcome, state=recorded.state or outcome.state)
        with working("Checking on the profile's other steps"):
            trial = _Trial(recorded, baseline)
            check = {"planned_on": recorded.basis, **trial(chosen.plan), "before": trial.before()}
            if mine is not None and yours is not None:
                mine["profile_check"] = trial(yours.plan)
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
        values = allowed, was[worst(sign * was)], now[at]
        # No plan can move a substation's voltage, so that holds nothing back.
        binds = (
            _is_up_against(*(sign * v for v in values), _NEAR_PU) and feeder.tree.parent[at] >= 0
        )
        rows.append(_row(name, "p.u.", f"bus {feeder.buses[at]}", *values, binds))
    if np.isfinite(feeder.max_a).any():
        at = worst(np.where(np.isfinite(feeder.max_a), after.peak_a / chosen.feeder.max_a, -1.0))
        amperes = chosen.feeder.max_a, before.peak_a, after.peak_a
        allowed, was_pct, now_pct = (100 * each[at] / feeder.max_a[at] for each in amperes)
        binds = _is_up_against(allowed, was_pct, now_pct, _NEAR_PERCENT)
        where = f"branch {feeder.branches[at]}"
        rows.append(_row("loading", "%", where, allowed, was_pct, now_pct, binds))
    if baseline.limits != baseline.wanted:
        least, most = baseline.wanted
        counts = (((e.lowest_pu < least) | (e.highest_pu > most)).sum() for e in (before, after))
        rows.append(_row(f"buses outside {least:g} to {most:g} p.u.", "", "", None, *counts, False))
        # The eased limit holds for every bus, so others may pass the old one.
        floor_pu, ceiling_pu = baseline.own_limits
        worse = (after.lowest_pu < floor_pu) | (after.highest_pu > ceiling_pu)
        where = listed(feeder.buses[at] for at in np.flatnonzero(worse))
        rows.append(_row(MADE_WORSE, "", where and f"bus {where}", None, 0, worse.sum(), False))
    return rows


def _is_up_against(most: float, was: float, now: float, near: float) -> bool:
    """A limit that was as near with no plan does not count. An eased one always is."""
    return bool(most - now < (min(near, (most - was) / 2) if was < most else near))


def _row(*values: Any) -> dict[str, Any]:
    names = "limit", "unit", "where", "allowed", "before", "after", "binds"
    return dict(zip(names, values, strict=True))


def _binds(row: dict[str, Any]) -> str:
    unit = row["unit"]
    after, allowed = (f"{row[key]:.{1 if unit == '%' else 4}f}" for key in ("after", "allowed"))
    return (
        f"the {row['limit']}, which reaches {after} {unit} at {row['where']}, against a limit of "
        f"{allowed}"
    )


class _Trial:
    """Plans on the steps that were kept back, against the limits as they were wanted."""

    def __init__(self, recorded: Recorded[Any], baseline: Baseline) -> None:
        self._unseen, self._hours = recorded.unseen, recorded.unseen_hours
        self._feeder = recorded.feeder.replace(max_a=baseline.bare.feeder.max_a)
        self._wanted = baseline.wanted
        self._bare = self._course(baseline.bare.plan)

    def before(self) -> dict[str, Any]:
        return self._summary(self._bare)

    def __call__(self, plan: Plan) -> dict[str, Any]:
        return self._summary(self._course(plan))

    def _course(self, plan: Plan) -> Floats:
        """Each step's loss, voltages and loading. Wind and PV give all that the weather allows."""
        free = (replace(d, p_kw=()) if d.kind in ("wind", "pv") else d for d in plan.devices)
        course = np.empty((4, len(self._unseen)))
        for rows, flow in plan_flows(self._feeder, Plan(tuple(free), plan.schedule), self._unseen):
            loading = (flow.current_a / self._feeder.max_a).max(axis=1)
            course[:, rows] = flow.loss_kw, flow.min_vm_pu, flow.max_vm_pu, loading
        return course

    def _summary(self, course: Floats) -> dict[str, Any]:
        if not len(self._unseen):
            return {"steps": 0, "hours": 0.0}
        (loss_kw, low, high, loading), (_, was_low, was_high, was_loading) = course, self._bare
        failed = np.isnan(loss_kw)
        beyond = low < self._wanted.min_vm_pu, high > self._wanted.max_vm_pu, loading > 1
        further = (
            low < was_low - SLACK_PU,
            high > was_high + SLACK_PU,
            loading > was_loading * (1 + SLACK_SHARE),
        )
        worse = np.logical_and(beyond, further).any(axis=0) | (failed & ~np.isnan(was_low))
        return {
            "steps": len(self._unseen),
            "hours": self._hours,
            "hours_outside_limits": self._total(np.any(beyond, axis=0) | failed),
            "hours_made_worse": self._total(worse),
            "diverged_hours": self._total(failed),
            "energy_loss_kwh": self._total(np.nan_to_num(loss_kw)),
            "min_vm_pu": float(np.fmin.reduce(low)),
            "max_vm_pu": float(np.fmax.reduce(high)),
        }

    def _total(self, by_step: np.ndarray) -> float:
        return round(self._hours * self._unseen.mean(by_step), 6)
