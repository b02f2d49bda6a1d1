"""Set-points as a plan, and what becomes of them when wind, sun and cars are not as planned."""

from collections.abc import Mapping
from itertools import compress

import numpy as np
import pandas as pd

from distplan._arrays import Floats, listed
from distplan.errors import InputError
from distplan.flow.plans import Scenarios, plan_feeder
from distplan.grid import Device, Plan
from distplan.grid.plan import SummarisedPlan
from distplan.search.solution import Solution
from distplan.studies.appraisal import Appraisal, check_decisions
from distplan.studies.outcome import Outcome, outcome_of
from distplan.studies.reactive_dispatch.exact import trade_off
from distplan.studies.reactive_dispatch.inputs import State
from distplan.studies.reactive_dispatch.model import Dispatch

# Shares of the loss in the objective, in kW, for the trade-off that a report shows.
_REPORTED_WEIGHTS = (0.0, 0.01, 0.1, 1.0)
_SHORT = 1e-6  # kW or kvar
_ROUNDED = 1e-3  # The share of its range by which a typed set-point may overshoot.


def plan_of(dispatch: Dispatch, set_points: Floats) -> SummarisedPlan:
    given = dispatch.devices
    rows = list(zip(given.kinds, given.buses, set_points.tolist(), given.units, strict=True))
    summary = [
        {"device": kind, "bus": bus, "output": u, "unit": unit} for kind, bus, u, unit in rows
    ]
    devices = [
        Device(kind, bus, kw, q_kvar=(u,)) if unit == "kvar" else Device(kind, bus, kw, p_kw=(u,))
        for (kind, bus, u, unit), kw in zip(rows, given.sizes_kw, strict=True)
    ]
    return SummarisedPlan({"set_points": summary}, devices)


def outcome(dispatch: Dispatch, solution: Solution[Floats]) -> Outcome:
    settings, set_points = dispatch.settings, solution.plan
    tables = {"set_points": _set_points_table(dispatch, set_points)}
    if "boxes" in solution.log and solution.feasible:  # It came from the exact method.
        tables["trade_off"] = trade_off(dispatch, _REPORTED_WEIGHTS, effort=0.15)
    _, rng = np.random.default_rng(settings.seed).spawn(2)  # The other drives the heuristic.
    scenarios = dispatch.devices.sample(rng)
    cases = {"no dispatch": (0 * set_points, scenarios), "this plan": (set_points, scenarios)}
    tables["varying_wind_sun_and_cars"] = summarise(dispatch, cases)
    after, plan = dispatch.flow(set_points), plan_of(dispatch, set_points)
    return outcome_of(
        solution,
        plan,
        dispatch.broken_limits(after),
        objective_name="weighted loss and voltage deviation",
        objective_unit="",
        objective_meaning=_meaning(dispatch),
        scope=solution.scope,
        before=dispatch.flow(),
        after=after,
        built=plan_feeder(dispatch.feeder, plan, _planned(dispatch)),
        nothing_to_decide="" if dispatch.steps.any() else "No device has any range to be set in.",
        state=_state(dispatch),
        tables=tables,
    )


def appraise(dispatch: Dispatch, plan: Plan) -> Appraisal:
    """Set-points of any value for the study's devices. One that is left out is idle."""
    devices = dispatch.devices
    check_decisions(plan, dict.fromkeys(devices.kinds))
    set_points, free = (
        np.zeros(len(devices.kinds)),
        list(zip(devices.kinds, devices.buses, strict=True)),
    )
    for device in plan.devices:
        if (device.kind, device.bus) not in free:
            raise InputError(
                f"The plan sets a {device.kind} at bus {device.bus}, where the study has none, or "
                f"no more: add it to {device.kind}_buses. There are {listed(devices.names)}."
            )
        at = free.index((device.kind, device.bus))
        free[at] = device.kind, ""
        key, other = ("q_kvar", "p_kw") if devices.reactive[at] else ("p_kw", "q_kvar")
        if len(values := set(getattr(device, key))) != 1 or any(getattr(device, other)):
            raise InputError(f"{devices.names[at]} takes one set-point, under {key}.")
        set_points[at] = values.pop()
    lower, upper = devices.planned.lower, devices.planned.upper
    beyond = np.maximum(lower - set_points, set_points - upper)
    broken = [
        f"{devices.names[k]} can give only {lower[k]:.4g} to {upper[k]:.4g} {devices.units[k]}."
        for k in np.flatnonzero(beyond > _ROUNDED * (upper - lower) + _SHORT)
    ]
    at_end = (np.abs(beyond) <= _SHORT) & (dispatch.steps > 0) & (set_points != 0)
    return Appraisal(
        feeder=dispatch.feeder,
        scenarios=_planned(dispatch),
        plan=plan_of(dispatch, set_points),
        objective=float(dispatch.score(set_points).objective),
        broken_limits=(*broken, *dispatch.broken_limits(dispatch.flow(set_points))),
        binding=tuple(
            f"{name}, at the end of its range" for name in compress(devices.names, at_end)
        ),
    )


def _state(dispatch: Dispatch) -> str:
    s = dispatch.settings
    kinds = ("wind", s.wind_buses, s.wind_output_pu), ("PV", s.pv_buses, s.pv_output_pu)
    outputs = " and ".join(f"{name} at {share:.0%}" for name, buses, share in kinds if buses)
    return "the feeder's own load" + f", with {outputs} of rating" * bool(outputs)


def _meaning(dispatch: Dispatch) -> str:
    s = dispatch.settings
    battery = " A battery's recharging is not counted." * bool(s.storage_buses)
    return (
        f"This score adds {s.loss_weight:g} times the loss, in units of {s.loss_unit_kw:g} kW, to "
        f"{1 - s.loss_weight:g} times the deviation. That is the sum over the buses of each "
        f"voltage's squared distance from {s.reference_vm_pu:g} p.u., in units of the band between "
        f"the limits. The set-points are for one period.{battery}"
    )


def _planned(dispatch: Dispatch) -> Scenarios:
    """The state that the set-points are for. Other generation stays as the feeder has it."""
    settings = dispatch.settings
    outputs = {"wind_pu": settings.wind_output_pu, "pv_pu": settings.pv_output_pu}
    return Scenarios(own_wind_pu=1.0, own_pv_pu=1.0).replace(**outputs)


def summarise(dispatch: Dispatch, cases: Mapping[str, tuple[Floats, State]]) -> pd.DataFrame:
    """One row for each named pair of set-points and scenarios.

    A scenario with no solution breaks the limits, and makes the means and extremes NaN. This does
    not use ``assess_plan``, which keeps no voltages for the deviation, and holds the substation to
    a band that is here for load buses only.
    """
    rows = []
    for set_points, state in cases.values():
        scores = dispatch.score(set_points, state)
        short = np.abs(np.clip(set_points, state.lower, state.upper) - set_points) > _SHORT
        rows.append(
            {
                "mean_objective": scores.objective.mean(),
                "mean_loss_kw": scores.loss_kw.mean(),
                "p95_loss_kw": np.quantile(scores.loss_kw, 0.95),
                "min_vm_pu": scores.min_vm_pu.min(),
                "share_outside_limits": np.mean(scores.violation > 0),
                "share_not_delivered": short.any(axis=-1).mean(),
            }
        )
    return pd.DataFrame(rows, index=pd.Index(list(cases), name="case"))


def _set_points_table(dispatch: Dispatch, set_points: Floats) -> pd.DataFrame:
    devices = dispatch.devices
    return pd.DataFrame(
        {
            "output": set_points,
            "least": devices.planned.lower,
            "most": devices.planned.upper,
            "step": dispatch.step_size,
            "unit": devices.units,
        },
        index=pd.Index(devices.names, name="device"),
    )
