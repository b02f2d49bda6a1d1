"""The planning problem. A plan is the wind units at each candidate bus, then the PV units."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from distplan._arrays import Floats, Ints, listed
from distplan._progress import working
from distplan.errors import InputError
from distplan.flow import Evaluation, Evaluator, PowerFlow, power_flow
from distplan.flow.plans import Scenarios, kvar_per_kw, net_loads
from distplan.grid import Device, Feeder, Label, Plan
from distplan.grid.plan import Kind
from distplan.search.memory import Memory
from distplan.search.problem import Problem
from distplan.search.solution import Solution
from distplan.studies.dg_siting._costs import CostModel, Costs
from distplan.studies.dg_siting.inputs import Stream, clustered, fresh, typical
from distplan.studies.dg_siting.settings import Settings
from distplan.studies.settings import buses_for
from distplan.studies.validation import Check, Risk, check_plan
from distplan.uncertainty.reduction import Reduction

# Above any violation of the chance constraints, so a plan that may be built always ranks first.
_TOO_MANY_UNITS = np.float64(2.0)
_MOST_CHECKED = 200_000_000  # Buses times scenarios, which only thousands of buses come to.
_CONFIDENCE = 0.99


class Siting:
    """A feeder with its limits, its candidate buses and its cars."""

    def __init__(self, feeder: Feeder, settings: Settings) -> None:
        self.feeder, self.settings = settings.rated(feeder), settings
        fed = np.sort(feeder.tree.fed if len(feeder.tree.fed) else feeder.tree.order)
        named = buses_for(feeder, settings.candidate_buses, "candidate_buses")
        if twice := [feeder.buses[bus] for bus, times in Counter(named).items() if times > 1]:
            raise InputError(
                f"Setting 'candidate_buses' names bus {listed(twice)} twice: name each once."
            )
        self.candidates = named if len(named) else fed
        self.buses = tuple(feeder.buses[bus] for bus in self.candidates)
        self.most_units = min(settings.units_in_all, settings.units_at_a_bus * len(self.buses))
        self.load_kw = float(feeder.load_kw[feeder.tree.served].sum())
        self.car_shares = np.zeros(len(feeder.buses))
        by_load = np.maximum(feeder.load_kw[fed], 0.0)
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

    def built(self, plan: Ints) -> Plan:
        """The generators that a plan builds."""
        kinds: tuple[Kind, ...] = "wind", "pv"
        unit_kw, power_factor = self.settings.unit_kw, self.settings.power_factor
        return Plan(
            tuple(
                Device(kind, bus, unit_kw * count, power_factor=power_factor)
                for bus, *counts in self.units(plan)
                for kind, count in zip(kinds, counts, strict=True)
                if count
            )
        )

    def with_cars(self, scenarios: Scenarios) -> Scenarios:
        """The scenarios, with the cars at this feeder's buses."""
        return scenarios.replace(car_shares=self.car_shares)

    def loads(self, scenarios: Scenarios) -> tuple[Floats, Floats]:
        """Active and reactive load before any generation, as ``(scenario, bus)``."""
        return net_loads(self.feeder, Plan(), self.with_cars(scenarios))

    def costs(self, scenarios: Scenarios) -> CostModel:
        """The prices, with the mean demand that is left after the feeder's own generation."""
        feeder, served = self.feeder, self.feeder.tree.served
        wind_kw, pv_kw, other_kw = (
            float(own[served].sum()) for own in (feeder.wind_kw, feeder.pv_kw, feeder.gen_kw)
        )
        own_kw = scenarios.mean(wind_kw * scenarios.own_wind_pu + pv_kw * scenarios.own_pv_pu)
        whole = CostModel.over(scenarios, self.settings, self.load_kw)
        return replace(whole, demand_kw=whole.demand_kw - own_kw - other_kw)

    def flow(self, plan: Ints, scenarios: Scenarios) -> PowerFlow:
        """The power flow (eq. 21 and 22) of one plan in each scenario."""
        loads = net_loads(self.feeder, self.built(plan), self.with_cars(scenarios))
        return power_flow(self.feeder, *loads)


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
        self.allowed_risk = siting.settings.risk if allowed_risk is None else allowed_risk
        self.cost_model = cost_model or siting.costs(scenarios)
        #: What it takes to evaluate one plan, in buses solved.
        self.work_a_plan = len(scenarios) * len(siting.feeder.buses)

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
        if self.siting.settings.joint:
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

    def solution(self, plan: Ints, **more: Any) -> Solution[Ints]:
        """A plan with its cost, as the answer of some method."""
        (cost,), (violation,) = self._score(plan[None])
        return Solution(plan=plan, objective=float(cost), feasible=bool(violation == 0), **more)

    def problem(self) -> Problem:
        """For a search method: one gene for each kind of unit at each candidate bus."""
        nothing = self.siting.plan()
        most = nothing + self.siting.settings.units_at_a_bus
        return Problem(nothing, most, Memory(self._score), decoder=np.copy)

    def _score(self, plans: Ints) -> tuple[Floats, Floats]:
        excess = self.siting.excess_units(plans)
        violation = excess + _TOO_MANY_UNITS
        if (allowed := excess == 0).any():
            violation[allowed] = self.violation(plans[allowed])
        return self.costs(plans).total, violation

    @cached_property
    def _evaluator(self) -> Evaluator:
        siting, scenarios, settings = self.siting, self.scenarios, self.siting.settings
        output = np.column_stack([scenarios.wind_pu, scenarios.pv_pu])
        unit_kw = -settings.unit_kw * output.repeat(len(siting.buses), axis=1)
        return Evaluator(
            siting.feeder,
            *siting.loads(scenarios),
            unit_kw=unit_kw,
            unit_kvar=kvar_per_kw(settings.power_factor) * unit_kw,
            weights=scenarios.probability,
            min_vm_pu=settings.min_vm_pu,
            max_vm_pu=settings.max_vm_pu,
        )


class Case:
    """One feeder under one set of settings: its typical scenarios, and fresh ones for checks.

    Steps that were ``recorded`` take the place of the typical scenarios, and need no fresh ones.
    """

    def __init__(
        self, feeder: Feeder, settings: Settings, recorded: Scenarios | None = None
    ) -> None:
        self.siting, self.settings, self.recorded = Siting(feeder, settings), settings, recorded
        self._checks: dict[bytes, Check] = {}

    @cached_property
    def reduction(self) -> Reduction:
        with working("Clustering scenarios"):
            return clustered(self.settings)

    @cached_property
    def planning(self) -> Planning:
        """The problem as the paper poses it."""
        return Planning(self.siting, self.recorded or typical(self.reduction))

    def problem(self) -> Problem:
        """Least annual cost, under the chance constraints on the typical scenarios."""
        return self.planning.problem()

    @property
    def goal(self) -> str:
        """What a feasible plan does, in words."""
        each = "each bus and branch within its limit"
        return (
            f"keeps {'all limits at once' if self.settings.joint else each} with probability "
            f"{1 - self.settings.risk:g} on {len(self.planning.scenarios)} "
            + ("steps of the profile" if self.recorded else "typical scenarios")
        )

    @cached_property
    def fresh(self) -> Scenarios:
        count = min(self.settings.fresh_scenarios, _MOST_CHECKED // len(self.siting.feeder.buses))
        return self.siting.with_cars(fresh(self.settings, count, Stream.CHECK))

    def check(self, plan: Ints) -> Check:
        """How a plan does on the fresh scenarios."""
        if (key := plan.tobytes()) not in self._checks:
            siting, settings = self.siting, self.settings
            with working("Checking a plan on fresh scenarios"):
                self._checks[key] = check_plan(
                    siting.feeder,
                    siting.built(plan),
                    self.fresh,
                    settings,
                    allowed={"either": settings.risk},
                    confidence=_CONFIDENCE,
                )
        return self._checks[key]

    def fresh_risk(self, plan: Ints) -> Risk:
        """The risk that the settings limit, on the fresh scenarios, with a 99 % interval."""
        return self.check(plan).risks["either"]
