"""A plan's real risk, measured on scenarios that played no part in choosing it."""

from dataclasses import dataclass

import numpy as np

from distplan._arrays import Floats, Ints, frozen
from distplan.studies.dg_siting.model import Siting
from distplan.studies.dg_siting.scenarios import Scenarios
from distplan.uncertainty import probability_interval

CONFIDENCE = 0.99
_BUSES_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Check:
    """The share of the scenarios in which limits break. One with no power flow breaks them all.

    Attributes:
        scenarios: How many there were.
        allowed_risk: What the settings allow.
        risk: The share that the settings limit: ``per_bus`` or ``joint``.
        per_bus: The share for the worst single bus or branch.
        joint: The share in which any limit breaks.
        bus_risk: The share for each bus.
        min_vm_pu: The lowest voltage in each scenario.
    """

    scenarios: int
    allowed_risk: float
    risk: float
    per_bus: float
    joint: float
    bus_risk: Floats
    min_vm_pu: Floats

    @property
    def interval(self) -> tuple[float, float]:
        """A 99 % confidence interval for the risk."""
        low, high = probability_interval(self.risk, self.scenarios, confidence=CONFIDENCE)
        return float(low), float(high)

    @property
    def verdict(self) -> str:
        """Whether the whole interval lies on one side of the allowed risk."""
        low, high = self.interval
        if high <= self.allowed_risk:
            return "holds"
        return "fails" if low > self.allowed_risk else "too close to call"


def check(siting: Siting, plan: Ints, scenarios: Scenarios) -> Check:
    """Solve a plan in each of many independent, equally likely scenarios."""
    feeder, settings, count = siting.feeder, siting.settings, len(scenarios.probability)
    at_bus, at_branch = np.zeros(len(feeder.buses)), np.zeros(len(feeder.branches))
    anywhere, lowest = 0, []
    at_once = max(16, _BUSES_AT_ONCE // len(feeder.buses))
    for first in range(0, count, at_once):
        flow = siting.flow(plan, scenarios.part(slice(first, first + at_once)))
        off = (flow.vm_pu < settings.min_vm_pu) | (flow.vm_pu > settings.max_vm_pu)
        over, failed = flow.current_a > feeder.max_a, ~flow.converged
        at_bus += off.sum(axis=0) + failed.sum() * feeder.tree.served
        at_branch += over.sum(axis=0) + failed.sum()
        anywhere += int((off.any(axis=1) | over.any(axis=1) | failed).sum())
        lowest.append(flow.min_vm_pu)
    per_bus, joint = float(at_branch.max(initial=at_bus.max())) / count, anywhere / count
    return Check(
        scenarios=count,
        allowed_risk=settings.allowed_risk,
        risk=joint if settings.chance == "joint" else per_bus,
        per_bus=per_bus,
        joint=joint,
        bus_risk=frozen(at_bus / count),
        min_vm_pu=frozen(np.concatenate(lowest)),
    )
