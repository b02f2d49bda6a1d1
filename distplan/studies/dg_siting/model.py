"""The planning problem. A plan is the wind units at each candidate bus, then the PV units."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from distplan._arrays import Floats, Ints, listed
from distplan.errors import InputError
from distplan.flow import Evaluation, Evaluator, PowerFlow, power_flow
from distplan.grid import Feeder, Label
from distplan.search.problem import Problem
from distplan.studies.dg_siting.costs import CostModel, Costs
from distplan.studies.dg_siting.scenarios import Scenarios
from distplan.studies.dg_siting.settings import Settings
from distplan.studies.settings import buses_for

# Above any violation of the chance constraints, so a plan that may be built always ranks first.
_TOO_MANY_UNITS = 2.0
_MOST_REMEMBERED_GENES = 2_000_000


class Siting:
    """A feeder with its limits, its candidate buses and its cars."""

    def __init__(self, feeder: Feeder, settings: Settings) -> None:
        rating = np.where(np.isfinite(feeder.max_a), feeder.max_a, settings.max_current_a)
        self.feeder, self.settings = feeder.replace(max_a=rating), settings
        fed = np.sort(feeder.tree.fed if len(feeder.tree.fed) else feeder.tree.order)
        named = buses_for(feeder, settings.candidate_buses, "candidate_buses")
        if twice := [feeder.buses[bus] for bus, times in Counter(named).items() if times > 1]:
            raise InputError(
                f"Setting 'candidate_buses' names bus {listed(twice)} twice: name each once."
            )
        self.candidates = named if len(named) else fed
        self.buses = tuple(feeder.buses[bus] for bus in self.candidates)
        self.most_units = min(settings.units_in_all, settings.units_at_a_bus * len(self.buses))
        self.load_kw = float(feeder.p_kw[feeder.tree.served].sum())
        self.car_shares = np.zeros(len(feeder.buses))
        by_load = np.maximum(feeder.p_kw[fed], 0.0)
        self.car_shares[fed] = by_load if settings.cars_spread == "by load" and by_load.any() else 1
        self.car_shares /= self.car_shares.sum()

    def plan(
        self, wind: Mapping[Label, int] | None = None, pv: Mapping[Label, int] | None = None
    ) -> Ints:
        """The plan with these numbers of units at these buses."""
        kinds = wind or {}, pv or {}
        if unknown := [bus for kind in kinds for bus in kind if bus not in self.buses]:
            raise InputError(f"Bus {listed(unknown)} is no candidate: use {listed(self.buses)}.")
        return np.array([kind.get(bus, 0) for kind in kinds for bus in self.buses], dtype=np.int64)

    def units(self, plan: Ints) -> list[tuple[Label, int, int]]:
        """Each bus that a plan builds at, with its wind units and its PV units."""
        rows = zip(self.buses, *plan.reshape(2, -1).tolist(), strict=True)
        return [row for row in rows if row[1] or row[2]]

    def describe(self, plan: Ints) -> tuple[str, str]:
        """The wind and the PV of a plan as the paper writes them: a bus, then its units."""
        rows = self.units(plan)
        wind, pv = (", ".join(f"{r[0]}({r[k]})" for r in rows if r[k]) or "none" for k in (1, 2))
        return wind, pv

    def excess_units(self, plans: Ints) -> Ints:
        """By how many units each plan breaks eq. 25 and 26."""
        at_bus = plans.reshape(len(plans), 2, -1).sum(axis=1)
        over = np.maximum(at_bus - self.settings.units_at_a_bus, 0).sum(axis=1)
        return over + np.maximum(at_bus.sum(axis=1) - self.settings.units_in_all, 0)

    def loads(self, scenarios: Scenarios) -> tuple[Floats, Floats]:
        """Active and reactive load before any generation, as ``(scenario, bus)``."""
        p_kw = np.outer(scenarios.load_pu, self.feeder.p_kw)
        p_kw += np.outer(scenarios.cars_kw, self.car_shares)
        return p_kw, np.outer(scenarios.load_pu, self.feeder.q_kvar)

    def net_loads(self, plan: Ints, scenarios: Scenarios) -> tuple[Floats, Floats]:
        """The same, less what a plan generates at unity power factor."""
        p_kw, q_kvar = self.loads(scenarios)
        for bus, wind, pv in zip(self.candidates, *plan.reshape(2, -1), strict=True):
            if wind or pv:
                output = wind * scenarios.wind_pu + pv * scenarios.pv_pu
                p_kw[:, bus] -= self.settings.unit_kw * output
        return p_kw, q_kvar

    def flow(self, plan: Ints, scenarios: Scenarios) -> PowerFlow:
        """The power flow (eq. 21 and 22) of one plan in each scenario."""
        return power_flow(self.feeder, *self.net_loads(plan, scenarios))


class Planning:
    """A siting problem on one set of scenarios.

    Args:
        siting: The feeder and settings.
        scenarios: Those on which the chance constraints must hold.
        allowed_risk: In place of what the settings allow.
        cost_model: In place of the one that these scenarios give.
    """

    def __init__(
        self,
        siting: Siting,
        scenarios: Scenarios,
        allowed_risk: float | None = None,
        cost_model: CostModel | None = None,
    ) -> None:
        self.siting, self.scenarios = siting, scenarios
        self.allowed_risk = siting.settings.allowed_risk if allowed_risk is None else allowed_risk
        self.cost_model = cost_model or CostModel.over(scenarios, siting.settings, siting.load_kw)
        #: What it takes to evaluate one plan, in buses solved.
        self.work_a_plan = len(scenarios.probability) * len(siting.feeder.buses)
        self._known: dict[bytes, float] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Planning, (self.siting, self.scenarios, self.allowed_risk, self.cost_model)

    def costs(self, plans: Ints) -> Costs:
        """Of one plan, or of each of many."""
        totals = plans.reshape(*plans.shape[:-1], 2, -1).sum(axis=-1)
        return self.cost_model(totals[..., 0], totals[..., 1])

    def evaluate(self, plans: Ints) -> Evaluation:
        return self._evaluator(plans, np.tile(self.siting.candidates, 2))

    def risk(self, evaluation: Evaluation) -> Floats:
        """The probability that the chance constraint limits, rid of its last bits."""
        if self.siting.settings.chance == "joint":
            return np.round(evaluation.p_any, 10)
        return np.maximum(evaluation.p_worst_bus, evaluation.p_worst_branch).round(10)

    def violation(self, plans: Ints) -> Floats:
        """Zero for a feasible plan. Else the excess risk, and a little for how far limits break."""
        settings, result = self.siting.settings, self.evaluate(plans)
        excess = self.risk(result) - self.allowed_risk
        beyond = (
            settings.min_vm_pu - result.min_vm_pu,
            result.max_vm_pu - settings.max_vm_pu,
            (result.max_loading - 1) / 10,
        )
        # Risk moves in steps and stops at 1, so alone it would leave a search with no slope.
        depth = np.fmin(np.maximum(beyond, 0).sum(axis=0), 1.0) + result.p_diverged
        return np.where(excess > 0, excess + np.round(depth, 3) / 100, 0.0)

    def problem(self) -> Problem:
        """For a search method: one gene for each kind of unit at each candidate bus."""
        nothing = self.siting.plan()
        return Problem(nothing, nothing + self.siting.settings.units_at_a_bus, self._score)

    def _score(self, plans: Ints) -> tuple[Floats, Floats]:
        excess = self.siting.excess_units(plans)
        violation = excess + _TOO_MANY_UNITS
        # A swarm that has settled meets the same few plans again and again.
        if len(self._known) * plans.shape[1] > _MOST_REMEMBERED_GENES:
            self._known.clear()
        rows = np.flatnonzero(excess == 0)
        keys = [plan.tobytes() for plan in plans[rows].astype(np.int16)]
        if new := {key: row for key, row in zip(keys, rows, strict=True) if key not in self._known}:
            found = self.violation(plans[list(new.values())])
            self._known.update(zip(new, found.tolist(), strict=True))
        violation[rows] = [self._known[key] for key in keys]
        return self.costs(plans).total, np.asarray(violation, dtype=np.float64)

    @cached_property
    def _evaluator(self) -> Evaluator:
        siting, scenarios, settings = self.siting, self.scenarios, self.siting.settings
        output = np.column_stack([scenarios.wind_pu, scenarios.pv_pu])
        return Evaluator(
            siting.feeder,
            *siting.loads(scenarios),
            unit_kw=-settings.unit_kw * output.repeat(len(siting.buses), axis=1),
            weights=scenarios.probability,
            min_vm_pu=settings.min_vm_pu,
            max_vm_pu=settings.max_vm_pu,
        )
