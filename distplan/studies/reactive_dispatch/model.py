"""From whole-number genes to set-points, and from set-points to loss, deviation and limits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Floats, Ints, as_floats, frozen, listed
from distplan.bounds.branch_flow import LIMIT_SLACK, Goal, Relaxation
from distplan.errors import InputError
from distplan.flow import PowerFlow, power_flow
from distplan.grid import Feeder
from distplan.search.problem import Problem
from distplan.studies.reactive_dispatch.inputs import (
    Controls,
    Devices,
    State,
    without_named_generators,
)
from distplan.studies.reactive_dispatch.settings import Settings

# A flow that counts as feasible must lie inside the relaxation, its own error included.
_SLACK, _TOLERANCE_PU = LIMIT_SLACK / 2, LIMIT_SLACK / 10
_CELLS_AT_ONCE = 500_000
_COLLAPSE = 1e6  # More violation than any flow that has a solution.


@dataclass(frozen=True, eq=False)
class Scores:
    """How set-points fare. All but ``violation`` is NaN where the flow has no solution."""

    objective: Floats
    loss_kw: Floats
    deviation: Floats
    min_vm_pu: Floats
    max_vm_pu: Floats
    violation: Floats


class Dispatch:
    """A feeder with its devices, objective and limits.

    Attributes:
        settings: What it was made from.
        feeder: The network at the study's substation voltage, with no device on it.
        devices: What can be controlled.
        goal: The objective and the voltage limits.
        steps: For each control, its greatest gene. Gene 0 is the bottom of its range.
    """

    def __init__(
        self, feeder: Feeder, settings: Settings, controls: Controls | None = None
    ) -> None:
        self.settings = s = settings
        self._given = feeder
        self.feeder = s.supplied(without_named_generators(feeder, s))
        self.devices = devices = Devices(self.feeder, s, controls or Controls())
        self.goal = Goal(
            per_kw=s.loss_weight / s.loss_unit_kw,
            per_deviation=1 - s.loss_weight,
            reference_vm_pu=s.reference_vm_pu,
            min_vm_pu=s.min_vm_pu,
            max_vm_pu=s.max_vm_pu,
        )
        # A control with no range, or at a substation, can change nothing and stays at zero.
        span = devices.planned.upper - devices.planned.lower
        free = (span > 0) & (feeder.tree.parent[devices.at] >= 0)
        steps = [
            s.capacitor_steps if k == "capacitor" else 2**s.code_bits - 1 for k in devices.kinds
        ]
        self.steps: Ints = frozen(np.where(free, steps, 0))
        self.step_size: Floats = frozen(np.where(free, span / steps, 0.0))
        self._bottom = np.where(free, devices.planned.lower, 0.0)

    def replace(self, **changes: Any) -> "Dispatch":
        """The same feeder, with some settings changed."""
        settings = self.settings.replace(**changes)
        return Dispatch(self._given, settings, self.devices.controls)

    def decode(self, genes: Ints) -> Floats:
        """The set-points, in kW or kvar, that genes stand for."""
        planned = self.devices.planned
        return np.clip(self._bottom + genes * self.step_size, planned.lower, planned.upper)

    def encode(self, set_points: Floats) -> Ints:
        """The genes that come nearest to set-points."""
        position = (set_points - self._bottom) / np.where(self.steps, self.step_size, np.inf)
        # The offset settles exact halves, such as zero in a range with an odd number of steps.
        return np.floor(position + 0.500001).clip(0, self.steps).astype(np.int64)

    def problem(self) -> Problem:
        """The choice of genes, for a search method."""
        return Problem(np.zeros_like(self.steps), self.steps, self._evaluate, decoder=self.decode)

    @property
    def extent(self) -> str:
        """The plans that the study chooses from, in words."""
        return (
            f"the plans that the code allows for {len(self.steps)} set-points in the planned state"
        )

    def relaxation(self) -> Relaxation:
        """The cone relaxation of the planned state, with the set-points as its controls."""
        devices = self.devices
        p_kw, _ = self._loads(np.zeros((1, len(self.steps))), devices.planned.generation_kw)
        return Relaxation(
            self.feeder.replace(p_kw=p_kw[0]), devices.at, devices.reactive, self.goal
        )

    def flow(self, set_points: ArrayLike = 0.0) -> PowerFlow:
        """The power flow in the planned state, with one set-point for each device."""
        rows = self._checked(set_points).reshape(1, len(self.steps))
        p_kw, q_kvar = self._loads(rows, self.devices.planned.generation_kw)
        return power_flow(self.feeder, p_kw[0], q_kvar[0], tolerance_pu=_TOLERANCE_PU)

    def score(self, set_points: ArrayLike = 0.0, state: State | None = None) -> Scores:
        """Score set-points, ``(device,)`` or ``(plan, device)``.

        With no ``state`` they are taken as they are, in the planned one. With scenarios, each
        device delivers as much of its set-point as it can in each.
        """
        delivered = self._checked(set_points)
        if state is not None:
            delivered = np.clip(delivered, state.lower, state.upper)
        shape, count = delivered.shape[:-1], len(self.steps)
        generation = np.broadcast_to((state or self.devices.planned).generation_kw, delivered.shape)
        delivered, generation = delivered.reshape(-1, count), generation.reshape(-1, count)
        at_once = max(1, _CELLS_AT_ONCE // len(self.feeder.buses))
        parts = [
            self._score(delivered[first : first + at_once], generation[first : first + at_once])
            for first in range(0, len(delivered), at_once)
        ]
        return Scores(*frozen(np.concatenate(parts, axis=1)).reshape(-1, *shape))

    def broken_limits(self, flow: PowerFlow) -> tuple[str, ...]:
        """The limits that a single flow breaks, in words."""
        if not flow.converged:
            return ("The power flow has no solution: the feeder cannot carry these sizes.",)
        feeder, fed, goal = self.feeder, self.feeder.tree.fed, self.goal
        low, high, over = (each[0] for each in self._excess(flow.vm_pu[None], flow.current_a[None]))
        broken = []
        for excess, side, limit in (low, "below", goal.min_vm_pu), (high, "above", goal.max_vm_pu):
            if excess.any():
                broken.append(
                    f"Voltage is {side} {limit:g} p.u., by up to {excess.max():.3g}, at bus "
                    f"{listed(feeder.buses[i] for i in np.sort(fed[excess > 0]))}."
                )
        if over.any():
            broken.append(
                f"Current is above its rating, by up to {over.max():.1%}, in branch "
                f"{listed(feeder.branches[i] for i in np.flatnonzero(over))}."
            )
        return tuple(broken)

    def _evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        scores = self.score(self.decode(genes))
        return np.where(np.isnan(scores.objective), np.inf, scores.objective), scores.violation

    def _checked(self, set_points: ArrayLike) -> Floats:
        values = as_floats(set_points, "set_points")
        if values.shape[-1:] not in ((), self.steps.shape) or not values.size:
            raise InputError(
                f"set_points has shape {values.shape}: give one for each of "
                f"{listed(self.devices.names)}."
            )
        return values if values.ndim else np.full(len(self.steps), values)

    def _loads(self, set_points: Floats, generation_kw: Floats) -> tuple[Floats, Floats]:
        feeder, devices = self.feeder, self.devices
        p_kw, q_kvar = (np.tile(own, (len(set_points), 1)) for own in (feeder.p_kw, feeder.q_kvar))
        for k, bus in enumerate(devices.at.tolist()):
            (q_kvar if devices.reactive[k] else p_kw)[:, bus] -= set_points[:, k]
            p_kw[:, bus] -= generation_kw[..., k]
        return p_kw, q_kvar

    def _excess(self, vm_pu: Floats, current_a: Floats | None) -> list[Floats]:
        """How far each fed bus is below and above its limits, and each branch over its rating."""
        fed_vm, goal = vm_pu[:, self.feeder.tree.fed], self.goal
        loading = np.zeros((len(vm_pu), 0)) if current_a is None else current_a / self.feeder.max_a
        return [
            np.maximum(goal.min_vm_pu * (1 - _SLACK) - fed_vm, 0.0),
            np.maximum(fed_vm - goal.max_vm_pu * (1 + _SLACK), 0.0),
            np.maximum(loading - (1 + _SLACK), 0.0),
        ]

    def _score(self, set_points: Floats, generation_kw: Floats) -> Floats:
        feeder, goal = self.feeder, self.goal
        p_kw, q_kvar = self._loads(set_points, generation_kw)
        flow = power_flow(feeder, p_kw, q_kvar, tolerance_pu=_TOLERANCE_PU)
        offset = (flow.vm_pu[:, feeder.tree.order] - goal.reference_vm_pu) / goal.band_pu
        deviation = (offset * offset).sum(axis=1)
        rated = np.isfinite(feeder.max_a).any()
        low, high, over = self._excess(flow.vm_pu, flow.current_a if rated else None)
        violation = (low + high).sum(axis=1) / goal.band_pu + over.sum(axis=1)
        if (failed := ~flow.converged).any():
            # Among collapsed plans, those that leave less power at the devices' buses rank first.
            at = np.unique(self.devices.at)
            left = np.hypot(p_kw[failed][:, at], q_kvar[failed][:, at]).sum(axis=1)
            violation[failed] = _COLLAPSE * (1 + left)
        objective = goal.per_kw * flow.loss_kw + goal.per_deviation * deviation
        return np.array(
            [objective, flow.loss_kw, deviation, flow.min_vm_pu, flow.max_vm_pu, violation]
        )
