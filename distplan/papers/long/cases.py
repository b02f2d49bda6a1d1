"""One case of Long et al.: a mix of chargers, with or without correlation."""

from functools import cached_property, lru_cache

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.flow.plans import Scenarios, kvar_per_kw
from distplan.grid import Feeder
from distplan.papers.long.readings import MAIN, Settings
from distplan.search.solution import Solution
from distplan.studies import dg_siting
from distplan.studies.dg_siting import exact, inputs, model
from distplan.studies.dg_siting.exact import cheapest_plan
from distplan.studies.dg_siting.inputs import scenarios_of
from distplan.studies.dg_siting.model import CostModel, Planning
from distplan.uncertainty.reduction import Reduction

_TOPICS = Settings.by_topic()
# Readings that agree in these have the same scenarios, and so share one clustering.
_SCENARIO_KEYS = {*_TOPICS["Wind, sun and load"], *_TOPICS["The cars"]} - {"cars_spread"}
_SCENARIO_KEYS |= {"seed", "samples", "day_steps", "whole_steps"}


class _Siting(model.Siting):
    """The study's siting, with cars that may draw reactive power."""

    settings: Settings

    def with_cars(self, scenarios: Scenarios) -> Scenarios:
        placed = super().with_cars(scenarios)
        if self.settings.ev_power_factor < 1:
            # As a multiple of each bus's own reactive load, which no bus with cars lacks.
            shares = self.car_shares / np.where(self.car_shares > 0, self.feeder.q_kvar, 1.0)
            cars_kvar = kvar_per_kw(self.settings.ev_power_factor) * placed.cars_kw
            placed.reactive_pu = placed.load_pu[:, None] + np.outer(cars_kvar, shares)
        return placed


class Case(model.Case):
    """One of the paper's cases, with each answer computed once."""

    def __init__(self, feeder: Feeder, settings: Settings) -> None:
        super().__init__(feeder, settings)
        self.siting = _Siting(feeder, settings)

    @cached_property
    def reduction(self) -> Reduction:
        return self.clustered(self.settings.clusters)

    def clustered(self, clusters: int) -> Reduction:
        """The scenarios, in this many clusters."""
        given = {key: getattr(self.settings, key) for key in _SCENARIO_KEYS}
        return _clustered(MAIN.model_copy(update=given | {"clusters": clusters}))

    @cached_property
    def proof(self) -> Solution[Ints]:
        return exact.solve(self)

    @property
    def best(self) -> Ints:
        return self.proof.plan

    @cached_property
    def cheapest(self) -> Solution[Ints]:
        """The search in order of cost alone, which is all that a claim may rest on."""
        return cheapest_plan(self.planning)

    @property
    def optimum(self) -> Ints | None:
        """The proved cheapest plan, or None if the search finds no feasible one."""
        return self.cheapest.plan if self.cheapest.proved else None

    @cached_property
    def crossed(self) -> Floats:
        return inputs.crossed(self.settings)

    @cached_property
    def cost_model(self) -> CostModel:
        """Clustering keeps every mean, so a plan can be priced without it."""
        wind, pv, load, cars = self.crossed.mean(axis=0)
        return CostModel(self.settings, wind, pv, load * self.siting.load_kw + cars)

    @cached_property
    def unclustered(self) -> Planning:
        """The problem on all the scenarios that the centres stand for."""
        return self.planning_on(self.crossed)

    def planning_on(self, states: Floats, probability: Floats | None = None) -> Planning:
        """The problem on these rows of wind, PV, load and the cars' kW."""
        return Planning(self.siting, scenarios_of(states, probability))

    @cached_property
    def validated_plan(self) -> Ints | None:
        """A cheap plan that holds on the fresh scenarios, if one was found."""
        return exact.validated_plan(self, self.best)


def totals(plan: Ints) -> Ints:
    """A plan's wind units and its PV units."""
    return plan.reshape(2, -1).sum(axis=1)


def risk_of(planning: Planning, plan: Ints) -> float:
    return float(planning.risk(planning.evaluate(plan[None]))[0])


def cost_of(case: Case, plan: Ints) -> float:
    """The annual cost of a plan, on the typical scenarios of a case."""
    return float(case.planning.costs(plan).total)


# Enough for a search over readings: that for a plan's PV retraces that for its wind.
@lru_cache(maxsize=128)
def _clustered(settings: dg_siting.Settings) -> Reduction:
    return inputs.clustered(settings)
