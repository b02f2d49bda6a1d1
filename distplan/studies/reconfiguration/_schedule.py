"""The cheapest schedule, given a table of what each configuration costs in each hour.

Configurations are grouped by their distances from a few landmarks. The programme on those groups
bounds from below every schedule that uses a given configuration, and one whose bound reaches the
cost of a known schedule is dropped. The most promising ones then become landmarks, which splits
the groups and tightens the bounds, until none is left.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from distplan._arrays import Floats, Ints, frozen
from distplan.search.solution import Solution
from distplan.studies.reconfiguration import _programme
from distplan.studies.reconfiguration._programme import Counters
from distplan.studies.reconfiguration._rules import SwitchRules, exchanges

_SHORTLIST = 40  # Configurations tried together in each round, besides the landmarks.
_NEW_LANDMARKS = 2
_MOST_ROUNDS = 12
_MOST_STALLS = 3  # Rounds in a row that move neither bound.
_MOST_GROUPS = 1000
_MOST_STEPS = 3e8  # Of one pass of the programme.
_MOST_NODES = 3000  # Of one descent under the cap per switch.


def best_schedule(
    cost: Floats,
    open_sets: Ints,
    start: int,
    rules: SwitchRules,
    *,
    starts: Sequence[int] | None = None,
) -> Solution[Ints]:
    """Minimise hourly costs plus switching costs under every cap.

    The plan is the row in use in each hour. A proof holds for costs rounded to about 11 digits.
    The work is limited, and loose caps can make it too much for one. The log has the ``survivors``:
    how many configurations were in play at the start and after each round.

    Args:
        cost: Finite costs, as ``(configuration, hour)``.
        open_sets: The open branches of each configuration. No two rows are the same set.
        start: The row in which the feeder stands before the first hour.
        rules: The price and the caps.
        starts: The only hours at which switches may move, 0 among them. By default, all.
    """
    if starts is not None:
        best = best_schedule(np.add.reduceat(cost, starts, axis=1), open_sets, start, rules)
        rows = np.repeat(best.plan, np.diff(starts, append=cost.shape[1]))
        return replace(best, plan=frozen(rows))

    best = _refine(_Table(cost, open_sets, start, rules))
    if not best.proved and rules.per_switch < rules.reconfigurations:
        # The cap per switch is what the bounds cannot see, and it cannot bind on so few changes.
        fewer = replace(rules, reconfigurations=rules.per_switch)
        other = _refine(_Table(cost, open_sets, start, fewer))
        if other.objective < best.objective:
            complete = best.bound >= other.objective
            return replace(best, plan=other.plan, objective=other.objective, complete=complete)
    return best


def _refine(table: "_Table") -> Solution[Ints]:
    """Bound, try the most promising, drop the hopeless, split the groups, and go round again."""
    start = table.start
    rows = np.full(table.cost.shape[1], start)
    upper, lower = float(table.cost[start].sum()), -np.inf
    alive, landmarks = np.arange(len(table.cost)), [start]
    survivors, stalls = [len(alive)], 0
    for turn in range(_MOST_ROUNDS):
        bounds = table.bounds(alive, landmarks)
        ranked = alive[np.argsort(bounds, kind="stable")]
        last = stalls >= _MOST_STALLS or turn == _MOST_ROUNDS - 1
        shortlist = table.most_groups if last else min(_SHORTLIST, table.most_groups)
        tried = np.unique([*landmarks, *ranked[:shortlist]])
        before = lower, upper
        found, upper, finished = table.descend(tried, upper)
        rows, lower = rows if found is None else found, max(lower, float(bounds.min()))
        promising = alive[bounds < upper]
        if finished and np.isin(promising, tried).all():
            promising, lower = promising[:0], upper
        survivors.append(len(promising))
        if last or not len(promising):
            break
        stalls = stalls + 1 if (lower, upper) == before else 0
        alive = np.union1d(promising, [start])
        fresh = ranked[~np.isin(ranked, landmarks)][:_NEW_LANDMARKS]
        landmarks = list(dict.fromkeys([*landmarks, *rows.tolist(), *fresh.tolist()]))
    return Solution(
        plan=frozen(rows),
        objective=upper,
        feasible=True,
        bound=min(lower, upper),
        complete=lower >= upper,
        log={"survivors": tuple(survivors)},
    )


class _Table:
    """Costs on a binary grid, so that sums are exact and a tie is a tie on every machine."""

    def __init__(self, cost: Floats, open_sets: Ints, start: int, rules: SwitchRules) -> None:
        hours, ties = cost.shape[1], open_sets.shape[1]
        _, exponent = np.frexp(np.abs(cost.min(axis=0)).sum() + rules.cost)
        grid = 2.0 ** (int(exponent) - 36)
        self.cost = cost / grid
        np.round(self.cost, out=self.cost)
        self.cost *= grid
        self.price = round(2 * rules.cost / grid) * grid  # An exchange moves two switches.
        self.open_sets, self.start, self.per_switch = open_sets, start, rules.per_switch

        most_exchanges = rules.per_day // 2 if rules.per_switch else 0
        most_changes = min(rules.reconfigurations, hours)
        count_exchanges = most_exchanges < most_changes * ties
        count_changes = most_changes < (min(hours, most_exchanges) if count_exchanges else hours)
        self.counters = Counters(
            *((most_changes + 1, 1) if count_changes else (1, 0)),
            *((most_exchanges + 1, 1) if count_exchanges else (1, 0)),
        )
        states = hours * self.counters.change_levels * self.counters.exchange_levels
        self.most_groups = min(int((_MOST_STEPS / states) ** 0.5), _MOST_GROUPS)

    def bounds(self, rows: Ints, landmarks: list[int]) -> Floats:
        """For each of ``rows``, a bound on all schedules that use it and no row outside them."""
        open_sets = self.open_sets[rows]
        group = np.zeros(len(rows), dtype=np.int64)
        member = group[:1]
        used: list[Ints] = []
        for landmark in landmarks:
            distance = exchanges(open_sets, self.open_sets[landmark])
            key = group * (open_sets.shape[1] + 1) + distance
            _, first, finer = np.unique(key, return_index=True, return_inverse=True)
            if used and len(first) > self.most_groups:
                break
            group, member = finer, first
            used.append(distance)
        # By the triangle inequality, two configurations are at least as far apart as their
        # distances from any landmark differ. Two that differ at all are one exchange apart.
        apart = np.ones((len(member), len(member)), dtype=np.int64)
        for distance in used:
            np.maximum(apart, np.abs(distance[member, None] - distance[member]), out=apart)
        period = _programme.period_costs(self.cost, rows, group, len(member))
        to_go = _programme.cost_to_go(period, apart, self.price, self.counters)
        home = int(group[np.searchsorted(rows, self.start)])
        around = _programme.cost_around(period, apart, self.price, self.counters, to_go, home)
        return _programme.lower_bounds(self.cost, rows, group, around)

    def descend(self, rows: Ints, upper: float) -> tuple[Ints | None, float, bool]:
        """Branch and bound among ``rows``, period by period, counting each switch's operations.

        Returns the best schedule below ``upper`` if there is one, the new ``upper``, and whether
        the search was complete.
        """
        open_sets, own = self.open_sets[rows], np.arange(len(rows))
        sets = [frozenset(row) for row in open_sets.tolist()]
        apart = np.array([exchanges(open_sets, row) for row in open_sets])
        period = _programme.period_costs(self.cost, rows, own, len(rows))
        to_go = _programme.cost_to_go(period, np.maximum(apart, 1), self.price, self.counters)
        changes, change_step, levels, exchange_step = self.counters
        hours, home = self.cost.shape[1], int(np.searchsorted(rows, self.start))
        best, nodes = None, 0
        seen: dict[tuple, float] = {}

        def visit(path: list[int], spent: float, r: int, x: int, moves: Counter) -> None:
            nonlocal best, upper, nodes
            first, old = len(path), path[-1] if path else home
            if first == hours:
                best, upper = rows[path], spent
                return
            state = first, old, r, frozenset(moves.items())
            if seen.get(state, np.inf) <= spent:
                return
            seen[state], nodes = spent, nodes + 1
            # Only the day's first period may keep the configuration that it finds.
            next_r = r + change_step * (own != old)
            next_x = x + exchange_step * apart[old]
            open_to = own[(next_r < changes) & (next_x < levels) & ((own != old) | (first == 0))]
            paid = spent + self.price * apart[old, open_to, None] + period[open_to, first]
            bound = paid + to_go[:, open_to, next_r[open_to], next_x[open_to]].T
            choice, ends = np.nonzero(bound < upper)
            for k in np.lexsort((-ends, bound[choice, ends])).tolist():
                at, end = (choice[k], ends[k]), int(ends[k])
                if bound[at] >= upper or nodes > _MOST_NODES:
                    return
                new = int(open_to[choice[k]])
                moved = sets[old] ^ sets[new]
                if all(moves[switch] < self.per_switch for switch in moved):
                    longer = path + [new] * (end - first)
                    visit(longer, float(paid[at]), next_r[new], next_x[new], moves + Counter(moved))

        visit([], 0.0, 0, 0, Counter())
        return best, upper, nodes <= _MOST_NODES
