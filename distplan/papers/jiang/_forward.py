"""The model under one reading of the lost eq. 7: only power that flows outwards can overload."""

from dataclasses import replace

import numpy as np

from distplan._arrays import Bools, Ints
from distplan.flow.plans import Assessment, Scenarios
from distplan.grid import Plan
from distplan.studies.pv_ev_siting.model import CONFIDENCE, Scores, Siting, above
from distplan.studies.validation import Check, Risk
from distplan.uncertainty import probability_interval

_HOURS_AT_ONCE = 10_000


class ForwardSiting(Siting):
    """A branch that carries power towards the substation is never overloaded, under any plan."""

    counts_exports = False

    def score(self, plans: Ints) -> Scores:
        """A risk that is allowed in both directions together is left as it is, to save work."""
        both = super().score(plans)
        (voltage, current), risk = self.allowed, both.current_risk.copy()
        for row in np.flatnonzero(above(risk, current)):
            overloaded = self._overloaded(self.decode(plans[row]), self.hours)
            counted = overloaded.any(axis=1) if self.settings.joint else overloaded
            risk[row] = np.max(self.hours.probability @ counted).round(10)
        excess = above(both.voltage_risk, voltage) + above(risk, current) + both.diverged
        return both._replace(current_risk=risk, excess=excess)

    def assess(self, plan: Plan, hours: Scenarios | None = None) -> Assessment:
        both = super().assess(plan, hours)
        hours, limits = both.scenarios, self.settings.limits
        parts = (hours[at : at + _HOURS_AT_ONCE] for at in range(0, len(hours), _HOURS_AT_ONCE))
        overloaded = np.concatenate([self._overloaded(plan, part) for part in parts])
        some = overloaded.any(axis=1)
        outside = (both.min_vm_pu < limits.min_vm_pu) | (both.max_vm_pu > limits.max_vm_pu)
        return replace(
            both,
            branch_risk=(hours.probability @ overloaded).round(10),
            any_branch=round(hours.mean(some.astype(float)), 10),
            any_limit=round(hours.mean((some | outside).astype(float)), 10),
        )

    def check(self, plan: Plan, fresh: Scenarios) -> Check:
        found, risks = self.assess(plan, fresh), super().check(plan, fresh).risks
        share = round(found.risks(self.settings.joint)[1] * len(fresh)) / len(fresh)
        low, high = probability_interval(share, len(fresh), confidence=CONFIDENCE)
        current = Risk(share, float(low), float(high), self.settings.current_risk)
        return Check(plan, found, {**risks, "current": current})

    def _overloaded(self, plan: Plan, hours: Scenarios) -> Bools:
        """As ``(hour, branch)``. An hour with no power flow overloads every branch."""
        flows = self.flows(plan, hours, keep=True)
        outwards = (flows.current_a > self.feeder.max_a) & (flows.arriving_kw >= 0)
        return outwards | ~flows.converged[:, None]
