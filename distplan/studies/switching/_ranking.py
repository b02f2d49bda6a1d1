"""The limits that a configuration must keep, and the one rule that says which is best."""

from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.flow.configurations import evaluate_configurations
from distplan.flow.kernels.sweep import TIE
from distplan.grid import Feeder, Limits


class Scored(NamedTuple):
    """Configurations that have a solution, with their loss and their violation of the limits."""

    rows: Ints
    loss_kw: Floats
    violation: Floats

    def take(self, which: np.ndarray | slice) -> "Scored":
        return Scored(self.rows[which], self.loss_kw[which], self.violation[which])


def score(feeder: Feeder, rows: Ints, limits: Limits, rival: Scored | None = None) -> Scored:
    """Solve these configurations. Those that cannot equal ``rival`` may be left out.

    The violation is the sum of the worst undervoltage, overvoltage and overload, each per unit.
    """
    floor, ceiling = 0.0, np.inf
    if rival is not None and len(rival.rows):
        allowed = float(rival.violation.min()) * (1 + 2 * TIE)
        floor = max(limits.min_vm_pu - allowed, 0.0)
        if allowed == 0:
            ceiling = _within(rival.loss_kw[rival.violation == 0].min(), 2 * TIE)
    flows = evaluate_configurations(
        feeder, rows, drop_below_vm_pu=floor, drop_above_loss_kw=ceiling
    )
    violation = (
        np.maximum(limits.min_vm_pu - flows.min_vm_pu, 0.0)
        + np.maximum(flows.max_vm_pu - limits.max_vm_pu, 0.0)
        + np.maximum(flows.max_loading - 1.0, 0.0)
    )
    return Scored(rows, flows.loss_kw, violation).take(np.isfinite(flows.loss_kw))


def pooled(*parts: Scored) -> Scored:
    return Scored(*map(np.concatenate, zip(*parts, strict=True)))


def contenders(scored: Scored) -> Scored:
    """Those that could still be among the leaders, whatever others they are pooled with."""
    if not len(scored.rows):
        return scored
    scored = scored.take(scored.violation <= _within(scored.violation.min()))
    surest = scored.violation == scored.violation.min()
    return scored.take(scored.loss_kw <= _within(scored.loss_kw[surest].min()))


def leaders(scored: Scored) -> Scored:
    """Those of least violation and, among them, of least loss."""
    scored = contenders(scored)
    return scored.take(scored.loss_kw <= _within(scored.loss_kw.min(initial=np.inf)))


def winner(feeder: Feeder, scored: Scored) -> Scored:
    """The leader with the fewest switch operations, and then with the latest branches open."""
    return by_preference(feeder, leaders(scored)).take(slice(1))


def by_preference(feeder: Feeder, scored: Scored) -> Scored:
    """In the order that breaks ties."""
    operations = feeder.closed[scored.rows].sum(axis=1)
    return scored.take(np.lexsort((*-scored.rows.T[::-1], operations)))


def _within(least: float, share: float = TIE) -> float:
    return float(least + share * abs(least))
