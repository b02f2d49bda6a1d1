"""The out-of-sample check: a plan's risks on scenarios that played no part in choosing it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from distplan.flow.plans import Assessment, Scenarios, assess_plan
from distplan.grid import Feeder, Plan
from distplan.studies.settings.shared import ChanceConstraints
from distplan.uncertainty import probability_interval

Constraint = Literal["voltage", "current", "either"]


class Risk(NamedTuple):
    """The share of the scenarios that break a constraint, in its confidence interval."""

    estimate: float
    low: float
    high: float
    allowed: float

    @property
    def verdict(self) -> str:
        """Whether the whole interval lies on one side of the allowed risk."""
        if self.high <= self.allowed:
            return "holds"
        return "fails" if self.low > self.allowed else "too close to call"


@dataclass(frozen=True, eq=False)
class Check:
    """A plan, how it fared on independent scenarios, and the risk under each chance constraint."""

    plan: Plan
    assessment: Assessment
    risks: Mapping[Constraint, Risk]

    @property
    def holds(self) -> bool:
        return all(risk.verdict == "holds" for risk in self.risks.values())


def check_plan(
    feeder: Feeder,
    plan: Plan,
    fresh: Scenarios,
    settings: ChanceConstraints,
    allowed: Mapping[Constraint, float],
    confidence: float,
) -> Check:
    """Try a plan on independent, equally likely scenarios, against the risks that are allowed."""
    assessment = assess_plan(feeder, plan, fresh, settings.limits)
    voltage, current = assessment.risks(settings.joint)
    either = assessment.any_limit if settings.joint else max(voltage, current)
    shares, risks = {"voltage": voltage, "current": current, "either": either}, {}
    for constraint, most in allowed.items():
        share = round(shares[constraint] * len(fresh)) / len(fresh)
        low, high = probability_interval(share, len(fresh), confidence=confidence)
        risks[constraint] = Risk(share, float(low), float(high), most)
    return Check(plan, assessment, risks)
