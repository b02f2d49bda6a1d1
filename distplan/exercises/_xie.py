"""The checks of the chapter on Xie et al."""

from functools import cache, partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from distplan._arrays import Floats
from distplan.exercises._checking import Wrong, exercise
from distplan.exercises._comparing import call, close, numbers, require
from distplan.exercises._racing import Optimiser, race
from distplan.grid import builtin_feeder
from distplan.papers.xie import PAPER, cost_table, operate, paper_search, sample_day
from distplan.papers.xie.printed import RESULTS
from distplan.papers.xie.rebuild import Case
from distplan.runner.running import problem
from distplan.uncertainty import load_day

_BUDGET, _SEEDS = 1500, 5


@cache
def _small() -> Case:
    return PAPER.rebuild(PAPER.settings).cases["ieee33"]


@exercise("xie-count")
def _count(operations: Any, to_return: Any) -> None:
    printed = RESULTS["pge69"]
    sets = [set(printed.open_before), *map(set, printed.schedule.values())]
    right = np.array([len(old ^ new) for old, new in pairwise(sets)])
    both_ways = "A switch that closes is an operation, just as one that opens is."
    slips = {
        both_ways: right / 2,
        "Compare each set with the one before it.": [len(sets[0] ^ each) for each in sets[1:]],
    }
    close(operations, right, "the count at each change", slips=slips)
    back = len(sets[-1] ^ sets[0])
    close(to_return, back, "the count for a return", slips={both_ways: back / 2})


@exercise("xie-no-generators")
def _no_generators(price: Any) -> None:
    day, schedule = _small().day, _small().after.schedule
    off, full = (operate(day, schedule, share * day.available_kw) for share in (0, 1))
    extra_yuan = full.cost - off.cost
    slips = {
        "The generators also lower the loss, which equation (18) prices.": day.settings.dg_price,
        "Divide by the energy at full output.": extra_yuan / day.initial_kw.sum(),
    }
    close(price, extra_yuan / full.dg_kwh, "the price", rtol=5e-3, slips=slips)


@exercise("xie-one-harmony")
def _one_harmony(excess_yuan: Any) -> None:
    def mean_cost(improvisations: int) -> float:
        settings = PAPER.settings.replace(improvisations=improvisations)
        rngs = map(np.random.default_rng, range(_SEEDS))
        return float(np.mean([paper_search(_small().problem, settings, r).objective for r in rngs]))

    given, cost = numbers(excess_yuan, "the excess", ()), mean_cost(1)
    right = cost - _small().after.cost
    require(given > right / 10, "That is far too good. Does an iteration make just one harmony?")
    close(given, right, "the excess", slips={"Take away the optimum.": cost})


@exercise("xie-update")
def _update(update: Any) -> None:
    rng = np.random.default_rng(0)
    for _ in range(5):
        memory, costs = rng.integers(9, size=(6, 4)), 100.0 + rng.permutation(6)
        worst, best = int(costs.argmax()), int(costs.argmin())
        new, near = memory[best] + 9, memory[best] + [9, 0, 0, 0]
        cases = (
            (new, 50.0, True, "A better harmony must take the place of the dearest one."),
            (new, 104.5, True, "It need only beat the worst harmony, and not the best."),
            (new, 200.0, False, "A harmony that is worse than all must stay out."),
            (new, costs[worst], False, "A harmony that only ties with the worst must stay out."),
            (memory[best], costs[best], False, "A copy of a member must stay out."),
            (near, 50.0, True, "A harmony is a copy only if all its genes equal those of one row."),
        )
        for harmony, cost, enters, hint in cases:
            rows = np.column_stack([memory, costs])
            if enters:
                rows[worst] = [*harmony, cost]
            given = _memory_rows(call(update, memory, costs, harmony, float(cost)), memory.shape)
            require(sorted(given.tolist()) == sorted(rows.tolist()), hint)


def _memory_rows(result: Any, shape: tuple[int, ...]) -> Floats:
    if not isinstance(result, tuple | list) or len(result) != 2:
        raise Wrong("Return the memory and its costs, as a pair.")
    memory, costs = numbers(result[0], "the memory", shape), numbers(result[1], "costs", shape[:1])
    return np.column_stack([memory, costs])


@exercise("xie-capped")
def _capped(cheapest: Any) -> None:
    rng = np.random.default_rng(0)
    for most in 0, 1, 2, 3, 1, 2:
        cost, places = rng.uniform(0, 100, (4, 5)), rng.uniform(0, 10, 4)
        price = np.abs(places[:, None] - places)
        paths = np.array([(0, *rows) for rows in product(range(4), repeat=5)])
        total = (cost[paths[:, 1:], range(5)] + price[paths[:, :-1], paths[:, 1:]]).sum(axis=1)
        moves = np.diff(paths) != 0
        slips = {
            "The cap on changes has no effect.": total.min(),
            "A change as the day begins counts too.": total[moves[:, 1:].sum(1) <= most].min(),
        }
        right = total[moves.sum(axis=1) <= most].min()
        close(call(cheapest, cost, price, most), right, f"the cost with most = {most}", slips=slips)


@cache
def _household_day() -> tuple[float, float, float]:
    """Its cost with no switching, with the best fixed configuration, and at its best."""
    profile = tuple(load_day("H0", season="summer", day="workday").tolist())
    settings = PAPER.settings.replace(load_profile=profile, initial_share=1, sunniest_at_noon=True)
    day = sample_day(builtin_feeder("ieee33"), settings)
    table = cost_table(day, day.initial_kw)
    left_alone = operate(day, day.start, day.initial_kw).cost
    return left_alone, table.best(starts=(0,)).objective, table.best().objective


@exercise("xie-real-day")
def _real_day(gain_yuan: Any) -> None:
    left_alone, fixed, best = _household_day()
    slips = {
        "Compare with the best fixed configuration, not with no switching.": left_alone - best,
        "It is small, but it is not nothing. May switches move at any hour?": 0.0,
    }
    close(gain_yuan, fixed - best, "the gain", atol=0.01, slips=slips)


@exercise("xie-project")
def _project(optimiser: Optimiser) -> str:
    rival = partial(paper_search, settings=PAPER.settings)
    return race(optimiser, problem("reconfiguration", max_rounds=1), rival, _BUDGET, _SEEDS)
