"""All that the chapter and the ledger compute for Chen et al., each part when first asked for."""

from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np
import pandas as pd

from distplan._arrays import Floats, frozen
from distplan.flow import PowerFlow, power_flow
from distplan.grid import Feeder, builtin_feeder
from distplan.papers.chen import printed
from distplan.papers.chen.readings import SETTINGS, Settings
from distplan.search.genetic import Fitness, reciprocal_fitness
from distplan.search.problem import ranking
from distplan.search.runs import Benchmark, Runs
from distplan.search.solution import Solution
from distplan.studies.reactive_dispatch.exact import optimise, trade_off
from distplan.studies.reactive_dispatch.heuristic import paper_search
from distplan.studies.reactive_dispatch.inputs import SOURCES, Controls, Source, State
from distplan.studies.reactive_dispatch.model import Dispatch

#: Runs of the algorithm under the main reading, and under each of the many others.
GA_SEEDS, OTHER_GA_SEEDS = 30, 3
#: Weights of the loss in kW. Nearly all of the trade-off happens at small ones.
WEIGHTS = (0.0, 1e-4, 2e-4, 5e-4, 0.001, 0.002, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.5, 1.0)
# The share of the usual work that a reading's proof may take. Most need far less.
_EFFORT, _FRONT_EFFORT = 0.03, 0.06
_PRINTED_KINDS = ("capacitor", "storage", "storage", "ev", "ev", "wind", "pv")


def stated_feeder(load: str) -> Feeder:
    """The 33-bus feeder, under one reading of the load that the paper states."""
    feeder = builtin_feeder("ieee33")
    if load == "printed totals":
        return feeder.replace(
            p_kw=feeder.p_kw * float(printed.LOAD_KW) / feeder.p_kw.sum(),
            q_kvar=feeder.q_kvar * float(printed.LOAD_KVAR) / feeder.q_kvar.sum(),
        )
    if load == "heavy bus 30":
        return feeder.replace(p_kw=np.where(np.equal(feeder.buses, 30), 1200, feeder.p_kw))
    return feeder


def _for_the_study(s: Settings) -> Settings:
    """The settings that say to the study what a reading means."""
    buses = {
        key: tuple(int(bus) + 1 - s.first_bus for bus in labels)
        for key, labels in vars(s).items()
        if key.endswith("_buses")
    }
    genes = sum(map(len, buses.values())) if s.mutation_per == "chromosome" else 1
    return s.replace(
        **buses,
        loss_unit_kw=s.loss_unit_kw / (1 + s.loss_counted_twice),
        mutation_rate=s.mutation_rate / genes,
    )


def tournament_odds(objective: Floats, violation: Floats, size: int) -> Floats:
    """Each candidate's chance to be the best of so many, drawn with replacement.

    A roulette wheel with these slots picks parents just as such tournaments would.
    """
    count = len(objective)
    no_better = count - np.argsort(ranking(objective, violation))
    return (no_better / count) ** size - ((no_better - 1) / count) ** size


SELECTIONS: dict[str, Fitness] = {
    "roulette": reciprocal_fitness,
    "tournament of 2": partial(tournament_odds, size=2),
    "tournament of 4": partial(tournament_odds, size=4),
}


class Rebuild:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        #: The feeder at its stated load, of which the moment studied has a share.
        self.feeder = stated = stated_feeder(settings.load)
        loaded = stated.replace(
            p_kw=settings.load_pu * stated.p_kw, q_kvar=settings.load_pu * stated.q_kvar
        )
        controls = Controls(
            giving_only=settings.giving_only,
            reactive_batteries=settings.batteries_give == "kvar",
            generator_share=settings.generator_share,
            car_share=settings.car_share,
        )
        self.dispatch = Dispatch(loaded, _for_the_study(settings), controls)
        self.set_points = frozen(np.array(printed.SET_POINTS))

    @property
    def printed_plan(self) -> dict[str, Floats]:
        """The printed set-points by name, or nothing if a reader has added or removed devices."""
        fits = self.dispatch.devices.kinds == _PRINTED_KINDS
        return {"printed": self.set_points} if fits else {}

    @cached_property
    def active(self) -> Dispatch:
        """The same devices with storage and cars in kW, as they are when they charge."""
        dispatch, controls = self.dispatch, self.dispatch.devices.controls
        if not controls.reactive_batteries:
            return dispatch
        controls = replace(controls, reactive_batteries=False)
        return Dispatch(dispatch.feeder, dispatch.settings, controls)

    @cached_property
    def undispatched(self) -> Floats:
        """What the devices do before dispatch: some cars charge, and all else is idle."""
        s, devices = self.settings, self.dispatch.devices
        set_points = np.zeros(len(devices.kinds))
        set_points[np.equal(devices.kinds, "ev")] = [
            -s.charging_share * fleet.expected_limits_kw(s.period_h)[0] for fleet in devices.fleets
        ]
        return frozen(set_points)

    @cached_property
    def bare(self) -> PowerFlow:
        """Case 1 of Fig. 2: no generators, and the cars as they are before dispatch."""
        return self.active.replace(wind_kw=(0,), pv_kw=(0,)).flow(self.undispatched)

    @cached_property
    def generating(self) -> PowerFlow:
        """Case 2: with the generators."""
        return self.active.flow(self.undispatched)

    @property
    def before(self) -> PowerFlow:
        return self.bare if self.settings.before_case == 1 else self.generating

    @cached_property
    def after(self) -> PowerFlow:
        """Case 3: the printed set-points."""
        return self.dispatch.flow(self.set_points)

    def counted_kw(self, flow: PowerFlow) -> float:
        """The loss as this reading of section 4.1 adds it up."""
        return float(flow.loss_kw) * (1 + self.settings.loss_counted_twice)

    def deviation(self, flow: PowerFlow) -> float:
        goal = self.dispatch.goal
        return float(np.sum(((flow.vm_pu - goal.reference_vm_pu) / goal.band_pu) ** 2))

    @cached_property
    def range_margin(self) -> float:
        """The least room above any printed set-point, as a share of it."""
        return float(np.min(self.dispatch.devices.planned.upper / self.set_points) - 1)

    @cached_property
    def band_margin(self) -> float:
        """How far the printed plan keeps every load bus inside the band, in widths of it."""
        vm_pu, goal = self.after.vm_pu[self.feeder.tree.fed], self.dispatch.goal
        return float(min(vm_pu.min() - goal.min_vm_pu, goal.max_vm_pu - vm_pu.max()) / goal.band_pu)

    @property
    def allowed(self) -> bool:
        """Whether the printed set-points lie in their ranges and keep the voltage band."""
        return min(self.range_margin, self.band_margin) > 0

    @cached_property
    def optimum(self) -> Solution[Floats]:
        return optimise(self.dispatch, effort=_EFFORT)

    @cached_property
    def best(self) -> PowerFlow:
        return self.dispatch.flow(self.optimum.plan)

    def gap(self, set_points: Floats) -> Floats:
        """How far the objective of set-points lies above the optimum, as a share of it."""
        return self.dispatch.score(set_points).objective / self.optimum.objective - 1

    @cached_property
    def benchmark(self) -> Benchmark:
        s = self.dispatch.settings
        return Benchmark(
            problem=self.dispatch.problem(),
            optimum=self.optimum,
            budget=s.population + s.generations * (s.population - s.elites),
            algorithm="genetic algorithm",
            search=partial(paper_search, settings=s, fitness=SELECTIONS[self.settings.selection]),
        )

    @cached_property
    def ga_runs(self) -> Runs:
        """The paper's algorithm at its printed settings, from several seeds."""
        seeds = GA_SEEDS if self.settings == SETTINGS else OTHER_GA_SEEDS
        return self.benchmark.repeat(np.random.default_rng(self.settings.seed).spawn(seeds))

    @cached_property
    def trade_off(self) -> pd.DataFrame:
        """The optimum at each weight."""
        return trade_off(self.dispatch, WEIGHTS, effort=_FRONT_EFFORT)

    @cached_property
    def printed_gaps(self) -> pd.Series:
        """How far the printed set-points lie above that optimum, at each weight."""
        front, scores = self.trade_off, self.dispatch.score(self.set_points)
        weight = front.index.to_numpy()
        return (weight * scores.loss_kw + (1 - weight) * scores.deviation) / front["objective"] - 1

    @cached_property
    def exactness(self) -> pd.DataFrame:
        """At each weight, the relaxation's bound and phantom loss, without and with its cuts."""
        planned, rows = self.dispatch.devices.planned, {}
        for weight in WEIGHTS:
            relaxation = self.dispatch.replace(loss_weight=weight, loss_unit_kw=1.0).relaxation()
            plain, cut = (
                relaxation.solve(planned.lower, planned.upper, cuts=c) for c in (False, True)
            )
            if plain and cut:
                rows[weight] = plain.bound, cut.bound, plain.phantom_kw.sum(), cut.phantom_kw.sum()
        columns = ["plain_bound", "cut_bound", "plain_phantom_kw", "cut_phantom_kw"]
        bounds = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
        return bounds.assign(optimum=self.trade_off["objective"])

    def scenarios(self, varying: tuple[Source, ...] = SOURCES) -> State:
        """The same draws each time, with only these sources let vary."""
        return self.dispatch.devices.sample(np.random.default_rng(self.settings.seed), varying)

    @cached_property
    def voltage_swing_pu(self) -> tuple[float, float]:
        """The standard deviation of the lowest voltage under changing wind and sun.

        First with storage and cars idle, then with each offsetting the generator at its bus.
        """
        devices, state = self.active.devices, self.scenarios(("wind", "sun"))
        surplus = state.generation_kw - state.generation_kw.mean(axis=0)
        sharing = (devices.at[:, None] == devices.at) & ~devices.reactive
        offset = -surplus @ (sharing / np.maximum(sharing.sum(axis=1, keepdims=True), 1))
        idle, active = (self.active.score(u, state).min_vm_pu.std() for u in (0.0, offset))
        return float(idle), float(active)

    @cached_property
    def at_printed_load(self) -> PowerFlow:
        """Before dispatch, with every load raised in proportion to the printed totals."""
        return Rebuild(self.settings.replace(load="printed totals", load_pu=1.0)).before

    @cached_property
    def with_heavy_bus_30(self) -> PowerFlow:
        """The bare feeder at 1 p.u., with 1200 kW at bus 30 in place of 200."""
        return power_flow(stated_feeder("heavy bus 30"))


@lru_cache(maxsize=4)
def rebuild(settings: Settings) -> Rebuild:
    return Rebuild(settings)
