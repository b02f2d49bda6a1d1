"""All that the chapter and the ledger compute for Chen et al., each part when first asked for."""

from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from distplan._arrays import Floats, frozen
from distplan.flow import PowerFlow, power_flow
from distplan.grid import builtin_feeder
from distplan.papers.chen import printed
from distplan.papers.chen.readings import SETTINGS
from distplan.search.problem import beats
from distplan.search.runs import Benchmark, Runs
from distplan.search.solution import Solution
from distplan.studies.reactive_dispatch import Settings
from distplan.studies.reactive_dispatch.exact import optimise, trade_off
from distplan.studies.reactive_dispatch.heuristic import paper_search
from distplan.studies.reactive_dispatch.inputs import SOURCES, Source, State
from distplan.studies.reactive_dispatch.model import Dispatch

#: Runs of the algorithm under the book's reading, and under each of the many others.
GA_SEEDS, OTHER_GA_SEEDS = 30, 15
#: Weights of the loss in kW. Nearly all of the trade-off happens at small ones.
WEIGHTS = (
    *(0.0, 1e-4, 2e-4, 5e-4, 0.001, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007, 0.008),
    *(0.01, 0.012, 0.015, 0.02, 0.03, 0.1, 0.5, 1.0),
)
_HALVINGS, _PASSES = 7, 2


class Rebuild:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.feeder = builtin_feeder("ieee33")
        self.dispatch = Dispatch(self.feeder, settings)
        self.set_points = frozen(np.array(printed.SET_POINTS))
        #: The three cases of Fig. 2: no generators, generators alone, and the printed set-points.
        self.bare = power_flow(self.dispatch.feeder)
        self.before = self.dispatch.flow()
        self.after = self.dispatch.flow(self.set_points)

    @cached_property
    def optimum(self) -> Solution[Floats]:
        return optimise(self.dispatch)

    @cached_property
    def best(self) -> PowerFlow:
        return self.dispatch.flow(self.optimum.plan)

    def gap(self, set_points: Floats) -> Floats:
        """How far the objective of set-points lies above the optimum, as a share of it."""
        return self.dispatch.score(set_points).objective / self.optimum.objective - 1

    @cached_property
    def benchmark(self) -> Benchmark:
        s = self.settings
        return Benchmark(
            problem=self.dispatch.problem(),
            optimum=self.optimum,
            budget=s.population + s.generations * (s.population - s.elites),
            algorithm="genetic algorithm",
            search=partial(paper_search, settings=s),
        )

    @cached_property
    def ga_runs(self) -> Runs:
        """The paper's algorithm at its printed settings, from several seeds."""
        seeds = GA_SEEDS if self.settings == SETTINGS else OTHER_GA_SEEDS
        return self.benchmark.repeat(np.random.default_rng(self.settings.seed).spawn(seeds))

    @cached_property
    def trade_off(self) -> pd.DataFrame:
        """The optimum at each weight, with the gap of the printed set-points under that weight."""
        front, ours = trade_off(self.dispatch, WEIGHTS), self.dispatch.score(self.set_points)
        weight = front.index.to_numpy()
        value = weight * ours.loss_kw + (1 - weight) * ours.deviation
        return front.assign(printed_gap=value / front["objective"] - 1)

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
        devices, state = self.dispatch.devices, self.scenarios(("wind", "sun"))
        surplus = state.generation_kw - state.generation_kw.mean(axis=0)
        sharing = (devices.at[:, None] == devices.at) & ~devices.reactive
        offset = -surplus @ (sharing / np.maximum(sharing.sum(axis=1, keepdims=True), 1))
        idle, active = (self.dispatch.score(u, state).min_vm_pu.std() for u in (0.0, offset))
        return float(idle), float(active)

    @cached_property
    def at_printed_load(self) -> PowerFlow:
        """The generators alone, with every load raised in proportion to the printed totals."""
        feeder = self.feeder
        heavier = feeder.replace(
            p_kw=feeder.p_kw * float(printed.LOAD_KW) / feeder.p_kw.sum(),
            q_kvar=feeder.q_kvar * float(printed.LOAD_KVAR) / feeder.q_kvar.sum(),
        )
        return Dispatch(heavier, self.settings).flow()

    @cached_property
    def with_heavy_bus_30(self) -> PowerFlow:
        """The bare feeder at 1 p.u., with 1200 kW at bus 30 in place of 200."""
        return power_flow(
            self.feeder, np.where(np.equal(self.feeder.buses, 30), 1200, self.feeder.p_kw)
        )


def retuned(dispatch: Dispatch, set_points: Floats, state: State) -> Floats:
    """Set-points chosen afresh in each scenario, by a compass search in all of them at once.

    They are no worse than the given ones, are not held to the code's steps, and prove nothing.
    """

    def scored(points: Floats) -> Floats:
        scores = dispatch.score(points, state)
        return np.array([np.nan_to_num(scores.objective, nan=np.inf), scores.violation])

    best = np.clip(set_points, state.lower, state.upper)
    value = scored(best)
    for stride in np.repeat(0.5 ** np.arange(1, _HALVINGS + 1), _PASSES):
        for control in np.flatnonzero(dispatch.feeder.tree.parent[dispatch.devices.at] >= 0):
            for sign in 1, -1:
                trial = best.copy()
                trial[:, control] += sign * stride * (state.upper - state.lower)[:, control]
                trial = np.clip(trial, state.lower, state.upper)
                trial_value = scored(trial)
                better = beats(*trial_value, *value)
                best[better], value[:, better] = trial[better], trial_value[:, better]
    return best


@cache
def rebuild(settings: Settings) -> Rebuild:
    return Rebuild(settings)
