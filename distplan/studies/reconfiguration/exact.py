"""The upper level done well: exactly where all configurations can be listed, or else by descent."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._progress import track
from distplan.flow.configurations import ConfigurationFlows, evaluate_configurations
from distplan.grid.configurations import (
    count_configurations,
    fundamental_loops,
    radial_configurations,
    switching_of,
)
from distplan.search.problem import Problem
from distplan.search.solution import Solution
from distplan.studies.reconfiguration import heuristic
from distplan.studies.reconfiguration._coding import LoopCode
from distplan.studies.reconfiguration._levels import UpperLevel, alternate
from distplan.studies.reconfiguration._rules import SwitchRules, exchanges
from distplan.studies.reconfiguration._schedule import best_schedule
from distplan.studies.reconfiguration.inputs import Day
from distplan.studies.reconfiguration.model import Operation, operate, violation_of
from distplan.studies.reconfiguration.settings import HOURS

# Work is counted in configurations times buses, each over a whole day.
_MOST_LISTED_WORK, _MOST_LISTED = 50_000_000, 1_000_000
_MOST_DESCENT_WORK, _MOST_DESCENT_STEPS = 1_000_000, 25
_CHUNK = 20_000
# Above this count, a descent goes first and rules most configurations out.
_MOST_UNSCREENED, _FIRST_MARGIN = 100_000, 0.002
_ONE_DISPATCH = (
    "the dispatch given here. That dispatch is a local optimum of the lower level, and another "
    "may cost less."
)


def solve(day: Day) -> Solution[Operation]:
    """Both levels in turn, and never worse than the paper's method.

    Only the schedule is ever proved, so the whole is proved only where the dispatch is given.
    """
    if not can_list(day):
        scope = "There are too many configurations to list, so branches were exchanged one by one."
        return replace(_with_rival(day, alternate(day, descend), descend), scope=scope)
    upper_level, given = _ExactLevel(), _dispatch_is_given(day)
    found, count = alternate(day, upper_level), count_configurations(day.feeder)
    if not (given and upper_level.last.proved):
        found = _with_rival(day, found, upper_level)
    if count == 1:
        scope = "The feeder has only one radial configuration, so there is nothing to switch."
    elif not found.feasible:
        scope = f"The nearest schedule found among the {count:,} radial configurations."
    else:
        scope = f"Every schedule of the {count:,} radial configurations that keeps the caps, for "
        scope += "the dispatch that the settings fix." if given else _ONE_DISPATCH
    if not upper_level.last.feasible:
        return replace(found, scope=scope)
    return replace(upper_level.last, log=found.log, partial=not given, scope=scope)


def problem(day: Day) -> Problem:
    """The upper level, with its hours free, for the dispatch that the best method ends with."""
    best = replace(solve(day), partial=False)  # Here the dispatch is no decision.
    return replace(LoopCode(day, best.plan.dispatch_kw).problem(), exact=partial(copy, best))


def _dispatch_is_given(day: Day) -> bool:
    settings = day.settings
    return settings.max_rounds == 1 or settings.min_share == 1 or not day.available_kw.any()


def _with_rival(
    day: Day, found: Solution[Operation], upper_level: UpperLevel
) -> Solution[Operation]:
    """The turns can settle in several places. If the paper's end in a better one, go on from it."""
    rival = heuristic.solve(day)
    if not rival.plan.beats(found.plan):
        return found
    improved = upper_level(rival.plan)
    return improved.solution(log={**rival.log, "rounds": (*rival.log["rounds"][:-1], improved)})


class _ExactLevel:
    """The exact upper level. It keeps its table, as most hours keep their dispatch."""

    last: Solution[Operation]

    def __init__(self) -> None:
        self._table: CostTable | None = None
        self._whole: CostTable | None = None

    def __call__(self, held: Operation) -> Operation:
        if self._table is None and _dispatch_is_given(held.day):
            self._table = _screened_table(held)
        if self._table is None or not np.array_equal(held.dispatch_kw, self._table.dispatch_kw):
            self._table = cost_table(held.day, held.dispatch_kw, self._whole)
            self._whole = self._table
        self.last = self._table.best()
        if not self.last.feasible:
            # The table knows only which hours break a limit. Descent also sees by how much.
            return descend(held if held.beats(self.last.plan) else self.last.plan)
        if held.beats(self.last.plan):  # The table's search was cut short.
            self.last = held.solution(bound=self.last.bound)
        return self.last.plan


def can_list(day: Day) -> bool:
    """Whether every configuration can be solved in every hour within some ten seconds."""
    count = count_configurations(day.feeder)
    return count <= _MOST_LISTED and count * len(day.feeder.buses) <= _MOST_LISTED_WORK


@dataclass(frozen=True, eq=False)
class CostTable:
    """Every radial configuration in every hour, for one dispatch.

    Attributes:
        day: What is given.
        dispatch_kw: What the generators give.
        open_sets: The configurations.
        loss_kw: ``(configuration, hour)``; infinite where a limit is broken or no flow exists.
    """

    day: Day
    dispatch_kw: Floats
    open_sets: Ints
    loss_kw: Floats

    @cached_property
    def start(self) -> int:
        """The row in which the day begins."""
        return int(np.argmin(exchanges(self.open_sets, self.day.start)))

    def best(
        self, rules: SwitchRules | None = None, *, starts: Sequence[int] | None = None
    ) -> Solution[Operation]:
        """The cheapest day under the day's own rules or others.

        It breaks a voltage or current limit only if every schedule does.
        """
        rules = rules or self.day.rules
        broken = np.isinf(self.loss_kw)
        cost = _penalised(self.day.settings.loss_price, self.loss_kw, broken, rules)
        best = best_schedule(cost, self.open_sets, self.start, rules, starts=starts)
        operation = operate(self.day, self.open_sets[best.plan], self.dispatch_kw)
        if operation.violation:
            return operation.solution(bound=np.inf if best.proved else -np.inf, log=best.log)
        bound = operation.cost - (best.objective - best.bound)
        return operation.solution(bound=bound, complete=best.complete, log=best.log)


def cost_table(day: Day, dispatch_kw: Floats, earlier: CostTable | None = None) -> CostTable:
    """Solve every configuration, in the hours whose dispatch differs from an earlier table's."""
    if earlier is None:
        open_sets, hours = radial_configurations(day.feeder), np.arange(HOURS)
        loss_kw = np.empty((len(open_sets), HOURS))
    else:
        open_sets, loss_kw = earlier.open_sets, earlier.loss_kw.copy()
        hours = np.flatnonzero((dispatch_kw != earlier.dispatch_kw).any(axis=1))
    loads = tuple(load[hours] for load in day.loads(dispatch_kw))
    firsts = range(0, len(open_sets) if len(hours) else 0, _CHUNK)
    for first in track(firsts, "Solving every configuration"):
        rows = slice(first, first + _CHUNK)
        loss_kw[rows, hours] = _losses_kw(day, open_sets[rows], loads)
    return CostTable(day, dispatch_kw, open_sets, loss_kw)


def _losses_kw(
    day: Day, open_sets: Ints, loads: tuple[Floats, ...], ceiling_kw: Floats | float = np.inf
) -> Floats:
    """Infinite above the ceiling, and where a limit is broken."""
    floor = day.settings.min_vm_pu * (1 - 1e-6)  # Flows far below the limit go unsolved.
    flows = evaluate_configurations(
        day.feeder, open_sets, *loads, drop_below_vm_pu=floor, drop_above_loss_kw=ceiling_kw
    )
    loss_kw, solved = np.full(flows.loss_kw.shape, np.inf), ~np.isnan(flows.loss_kw).all(axis=1)
    flows = ConfigurationFlows(*(each[solved] for each in vars(flows).values()))
    loss_kw[solved] = np.where(violation_of(flows, day.settings) == 0, flows.loss_kw, np.inf)
    return loss_kw


def _screened_table(held: Operation) -> CostTable | None:
    """A table with the same optimum as the whole one, if that is large and descent finds a day.

    An entry is left out if its loss, with the switching that leads to it, exceeds that day's loss
    in the same hour by a margin. Each hour's least loss is still in the table. So a schedule with
    such an entry costs more than the sum of those and the margin, which grows until that is enough.
    """
    day, price = held.day, held.day.settings.loss_price
    if not price or count_configurations(day.feeder) <= _MOST_UNSCREENED:
        return None
    if (known := descend(held)).violation:
        return None
    open_sets, loads = radial_configurations(day.feeder), day.loads(held.dispatch_kw)
    away, move_kwh = exchanges(open_sets, day.start), day.rules.cost / price
    margin_kwh = move_kwh * known.operations + _FIRST_MARGIN * abs(known.loss_kwh)
    while True:
        found: list[tuple[Ints, Floats]] = []
        for count in track(np.unique(away).tolist(), "Solving every configuration"):
            ceiling_kw = known.flows.loss_kw + max(margin_kwh - 2 * count * move_kwh, 0.0)
            ceiling_kw += 1e-6 * np.abs(ceiling_kw)
            alike = np.flatnonzero(away == count)
            for rows in np.split(alike, range(_CHUNK, len(alike), _CHUNK)):
                loss_kw = _losses_kw(day, open_sets[rows], loads, ceiling_kw)
                kept = np.isfinite(loss_kw).any(axis=1) | (count == 0)
                found.append((rows[kept], loss_kw[kept]))
        rows, loss_kw = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(rows)
        table = CostTable(day, held.dispatch_kw, open_sets[rows[order]], loss_kw[order])
        best = _better(known, table.best().plan)
        needed_kwh = best.loss_kwh + move_kwh * best.operations - loss_kw.min(axis=0).sum()
        if needed_kwh <= margin_kwh:
            return table
        margin_kwh = needed_kwh * (1 + 1e-6)


def descend(operation: Operation, starts: Sequence[int] | None = None) -> Operation:
    """Improve a day until the best schedule among its neighbours is no better.

    The neighbours are the configurations one exchange away from any that the day uses. With
    ``starts``, switches move only at those hours.
    """
    day, dispatch_kw = operation.day, operation.dispatch_kw
    rng, loads = np.random.default_rng(day.settings.seed), day.loads(dispatch_kw)
    most = max(_MOST_DESCENT_WORK // len(day.feeder.buses), 10)
    for _ in track(range(_MOST_DESCENT_STEPS), "Exchanging branches"):
        used = np.unique(operation.schedule, axis=0)
        near = np.vstack([neighbours(day, open_set) for open_set in used])
        if len(near) > most:
            near = rng.choice(near, most, replace=False)
        pool = np.unique(np.vstack([day.start, used, near]), axis=0)
        flows = evaluate_configurations(day.feeder, pool, *loads)
        violation = violation_of(flows, day.settings)
        cost = _penalised(day.settings.loss_price, flows.loss_kw, violation, day.rules)
        start = int(np.argmin(exchanges(pool, day.start)))
        rows = best_schedule(cost, pool, start, day.rules, starts=starts).plan
        trial = operate(day, pool[rows], dispatch_kw)
        if not trial.beats(operation):
            break
        operation = trial
    return operation


def fixed_by_exchange(held: Operation) -> Operation:
    """The best day that descent finds for this dispatch, with no change after the first.

    Generators, prices and voltage limits can each trap a descent. So one starts from the least
    loss without them, and one from each configuration that ``held`` uses.
    """
    day, dispatch_kw = held.day, held.dispatch_kw
    bare = replace(day, settings=day.settings.replace(min_vm_pu=0.5, max_vm_pu=1.5, switch_price=0))
    least_loss = descend(operate(bare, held.schedule[0], 0 * dispatch_kw), (0,)).schedule[0]
    firsts = np.unique([least_loss, *held.schedule], axis=0)
    return reduce(_better, (descend(operate(day, each, dispatch_kw), (0,)) for each in firsts))


def exchange_rounds(first: Operation) -> Solution[Operation]:
    """Both levels in turn, by descent from a schedule for the initial output. It proves nothing."""

    def upper_level(held: Operation) -> Operation:
        if np.array_equal(held.dispatch_kw, first.dispatch_kw):
            return descend(first)
        return _better(descend(held), descend(fixed_by_exchange(held)))

    return alternate(first.day, upper_level)


def _better(one: Operation, other: Operation) -> Operation:
    return other if other.beats(one) else one


def neighbours(day: Day, open_set: Ints) -> Ints:
    """A configuration, and all that are one exchange away from it."""
    feeder = day.feeder.with_open(day.labels(open_set))
    rows = [open_set[None]]
    for tie, loop in zip(switching_of(feeder).ties, fundamental_loops(feeder), strict=True):
        rows.append(np.where(open_set == tie, loop[:, None], open_set))
    return np.sort(np.vstack(rows), axis=1)


def _penalised(price: float, loss_kw: Floats, violation: np.ndarray, rules: SwitchRules) -> Floats:
    """The cost of loss, but an hour outside the limits costs more than any day within them."""
    cost = np.where(np.isfinite(loss_kw), loss_kw, 0.0)
    cost *= price
    dearest = HOURS * (cost.max() - min(cost.min(), 0.0)) + rules.cost * rules.per_day + 1.0
    broken = violation > 0
    # The steep slope makes the size of a violation count for more than the number of hours.
    cost[broken] += dearest * (1 + 1000 * violation[broken])
    return cost
