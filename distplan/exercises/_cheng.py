"""The checks of the exercises on Cheng et al."""

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import brentq

from distplan._arrays import Floats
from distplan.exercises._checking import Wrong, exercise
from distplan.exercises._comparing import call, close, numbers, require, same_items
from distplan.exercises._racing import Optimiser, race
from distplan.flow import power_flow
from distplan.flow.loadability import collapse_factor
from distplan.grid import Feeder, builtin_feeder
from distplan.papers.cheng.printed import BEST_COUNT, TABLE_1
from distplan.papers.cheng.readings import SETTINGS, STANDARD
from distplan.papers.cheng.rebuild import rebuild
from distplan.runner.running import problem
from distplan.search.problem import ranking
from distplan.studies.charger_siting.heuristic import paper_search
from distplan.studies.charger_siting.inputs import mean_wait_h
from distplan.studies.charger_siting.model import stability_index

_SEVEN = TABLE_1[BEST_COUNT]
_RACE_BUDGET, _RACE_SEEDS = 1500, 5


@exercise("cheng-read")
def _read(index: Any, drop_for_one: Any) -> None:
    drop = 0.02
    slips = {
        "That is the rule of thumb for a small drop. Keep the second factor too.": 4 * drop,
        "Equation (B) has a factor in front.": drop * (1 - drop),
    }
    close(index, 4 * drop * (1 - drop), "the index", slips=slips)
    peak = np.roots([-4, 4, -1]).real.mean()
    close(drop_for_one, peak, "the drop", slips={"With no voltage left, no power flows.": 1})


@exercise("cheng-mean")
def _mean(energy_kwh: Any) -> None:
    s = SETTINGS
    kwh_at_median = s.cars * s.kwh_per_100km / 100 * math.exp(s.distance_log_mean)
    right = kwh_at_median * math.exp(s.distance_log_sd**2 / 2)
    slips = {
        "That uses the median distance, and the long tail lifts the mean above it.": kwh_at_median,
        "That is one car, and not the fleet.": right / s.cars,
        "The energy use is given for 100 km.": 100 * right,
    }
    close(energy_kwh, right, "the energy", rtol=5e-3, slips=slips)


@exercise("cheng-queues")
def _queues(pooled_min: Any, apart_min: Any) -> None:
    s, design = SETTINGS, _SEVEN.design
    arrivals_per_h = s.cars * s.daily_share / s.window_h

    def wait_min(queues: int, efficiency: float) -> float:
        service_h = s.battery_kwh / (efficiency * design.charger_kw)
        chargers = design.stations * design.per_station // queues
        return 60 * mean_wait_h(arrivals_per_h / queues, service_h, chargers)

    for answer, queues, what in ((pooled_min, 1, "pooled"), (apart_min, 7, "separate")):
        what = f"the {what} wait"
        endless = np.isinf(numbers(answer, what, ()))
        require(not endless, "That queue never ends. Do its chargers get only their own cars?")
        slips = {"Equation (6) includes the charger's efficiency.": wait_min(queues, 1.0)}
        close(answer, wait_min(queues, s.efficiency), what, rtol=0.02, slips=slips)


@exercise("cheng-cut")
def _cut(cut: Any) -> str:
    whole = builtin_feeder("ieee33")
    require(isinstance(cut, Feeder), "Pass the feeder itself.")
    require(len(cut.buses) == len(whole.buses) + 1, "The feeder needs exactly one more bus.")
    (middle,) = [bus for bus in cut.buses if bus not in whole.buses][:1]
    branches = zip(cut.from_bus, cut.to_bus, cut.closed, strict=True)
    halves = {
        frozenset((start, end)): branch
        for branch, (start, end, closed) in enumerate(branches)
        if closed and (middle in (start, end) or {start, end} == {5, 6})
    }
    wanted = {frozenset((5, middle)), frozenset((middle, 6))}
    require(
        set(halves) == wanted, "The only way from bus 5 to bus 6 must lead through the new bus."
    )
    (line,), pair = whole.branch_index([5]), list(halves.values())
    for what, given, ohm in (
        ("resistances", cut.r_ohm[pair], whole.r_ohm[line]),
        ("reactances", cut.x_ohm[pair], whole.x_ohm[line]),
    ):
        slips = {"In series, the two must add up to the old branch.": [ohm, ohm]}
        close(given, [ohm / 2, ohm / 2], f"the pair of {what}", slips=slips)
    require(
        math.isclose(power_flow(cut).loss_kw, power_flow(whole).loss_kw, rel_tol=1e-6),
        "The loss has changed. The new bus has no load, and all else stays as it was.",
    )
    before, after = (
        f"{stability_index(power_flow(each)):.4f} and {collapse_factor(each):.3f}"
        for each in (whole, cut)
    )
    return f"The index and the collapse factor were {before}, and are now {after}."


@exercise("cheng-brute")
def _brute(buses: Any) -> None:
    book = rebuild(STANDARD)
    siting, with_rule = book.siting, book.proof(3).plan
    triples = np.array(list(combinations(siting.candidates, 3)))
    index = siting.electrical(with_rule.design, triples).vsi
    positions = triples[ranking(index, np.zeros(len(index)))[0]]
    given = set(numbers(buses, "the list of buses", (3,)).tolist())
    require(given != set(with_rule.buses), "That is the best plan that keeps the spacing rule.")
    require(given != set(positions.tolist()), "Those are positions. Look them up in feeder.buses.")
    same_items(given, [siting.feeder.buses[at] for at in positions], "the three buses")


@exercise("cheng-reactive")
def _reactive(kvar: Any) -> None:
    feeder = builtin_feeder("ieee33")
    at_station, base = np.isin(feeder.buses, _SEVEN.buses), stability_index(power_flow(feeder))
    p_kw = feeder.p_kw + _SEVEN.design.station_kw * at_station

    def rise(supplied_kvar: float) -> float:
        flow = power_flow(feeder, p_kw, feeder.q_kvar - supplied_kvar * at_station)
        return float(stability_index(flow) - base)

    right = brentq(rise, 0, 400)
    slips = {"Give it for one station, and not for all.": BEST_COUNT * right}
    close(kvar, right, "the reactive power", rtol=0.01, slips=slips)


@exercise("cheng-mutation")
def _mutation(best_after_mutation: Callable[..., Any]) -> None:
    rng = np.random.default_rng(28)
    v_max, target = np.array([2.0, 5.0, 9.0]), rng.uniform(10, 20, 3)

    def fitness(positions: Floats) -> Floats:
        return ((np.asarray(positions) - target) ** 2).sum(axis=-1)

    def best(of: Floats) -> Floats:
        return of[fitness(of).argmin()]

    # The swarm's best is first far off, and then unbeatable. In the last case nothing mutates.
    for gbest, count in ((target + 50, 6), (target + 50, 4), (target, 6), (target + 50, 0)):
        x, (r3, beta) = rng.uniform(5, 25, (count, 3)), rng.random((2, count, 3))
        step = np.sign(2 * (r3 - 0.5)) * beta * v_max
        try:
            given = call(best_after_mutation, x, r3, beta, v_max, gbest, fitness)
        except Wrong as wrong:
            raise Wrong(f"{wrong}{'' if count else ' No particle was chosen here.'}") from None
        slips = {}
        if count:
            slips = {
                "A mutant replaces gbest only if its fitness is lower.": best(x + step),
                "One of the mutants is better than gbest.": gbest,
                "A mutant can step either way: use the sign.": best(x + abs(step)),
                "The step is a share of the speed limit.": best(x + step / v_max),
                "Lower fitness is better.": (x + step)[fitness(x + step).argmax()],
            }
        close(given, best(np.vstack([gbest, x + step])), "the new gbest", rtol=1e-9, slips=slips)


@exercise("cheng-project")
def _project(optimiser: Optimiser) -> str:
    # The swarm's schedules run their whole course within the budget.
    settings = SETTINGS.replace(iterations=_RACE_BUDGET // SETTINGS.particles - 1)
    ten = problem("charger-siting", "ieee33", min_stations=10)
    return race(optimiser, ten, partial(paper_search, settings=settings), _RACE_BUDGET, _RACE_SEEDS)
