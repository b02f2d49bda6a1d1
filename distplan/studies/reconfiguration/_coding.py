"""Schedules as genes: one for each loop in each period (the paper's coding)."""

from collections.abc import Sequence

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.flow.configurations import evaluate_configurations
from distplan.grid.configurations import fundamental_loops, is_radial, switching_of
from distplan.search.problem import Problem
from distplan.studies.reconfiguration.inputs import Day
from distplan.studies.reconfiguration.model import Operation, day_cost, operate, violation_of
from distplan.studies.reconfiguration.settings import HOURS

_MOST_KNOWN = 100_000


class LoopCode:
    """A gene says which switch of its loop is open in its period.

    Where a period's genes give no radial network, or a change that would break a cap, the feeder
    stays as it was. So every candidate is a schedule that could be carried out.

    Args:
        day: What is given.
        dispatch_kw: What the generators give.
        starts: The first hour of each period. With None there is a period for each change that is
            allowed, and further genes, after those of the loops, give their first hours. Every
            schedule that keeps the caps then has a code.
    """

    def __init__(self, day: Day, dispatch_kw: Floats, starts: Sequence[int] | None = None) -> None:
        self.day, self.loops = day, fundamental_loops(day.feeder)
        self._held_open = switching_of(day.feeder).held_open
        self._switches = np.concatenate([*self.loops, self._held_open])
        self._offsets = np.cumsum([0, *map(len, self.loops)])[:-1]
        self._starts = starts
        self._periods = max(day.rules.reconfigurations, 1) if starts is None else len(starts)
        self._dispatch_kw, self._loads = dispatch_kw, day.loads(dispatch_kw)
        self._known: dict[bytes, bytes] = {}

    def problem(self) -> Problem:
        """The day's cost in yuan, and its violation of voltage and current limits."""
        sizes = [len(loop) for loop in self.loops] * self._periods
        if self._starts is None:
            sizes += [HOURS] * self._periods
        last = np.array(sizes, dtype=np.int64) - 1
        return Problem(np.zeros_like(last), last, self._evaluate, decoder=self.operation)

    def operation(self, genes: Ints) -> Operation:
        """The day as one candidate runs it."""
        held, edges, _ = self._decode(genes[None])
        return operate(self.day, held[0].repeat(np.diff(edges[0]), axis=0), self._dispatch_kw)

    def _wishes(self, genes: Ints) -> tuple[Ints, Ints]:
        """The open branches that each period asks for, and its first hour, in order of time."""
        count, loops = len(genes), len(self.loops)
        picks, starts = np.split(genes, [self._periods * loops], axis=1)
        picks = picks.reshape(count, self._periods, loops)
        if self._starts is None:
            order = np.argsort(starts, axis=1, kind="stable")
            picks = np.take_along_axis(picks, order[:, :, None], axis=1)
            starts = np.sort(starts, axis=1)
        else:
            starts = np.tile(self._starts, (count, 1))
        wanted = np.empty((count, self._periods, len(self.day.start)), dtype=np.int64)
        wanted[..., :loops] = self._switches[self._offsets + picks]
        wanted[..., loops:] = self._held_open
        return wanted, starts

    def _decode(self, genes: Ints) -> tuple[Ints, Ints, Ints]:
        """Each candidate's configurations, the hours that part them, and its operations.

        The first configuration is that in which the day begins. It may be held for no hour.
        """
        day, rules, count = self.day, self.day.rules, len(genes)
        wanted, starts = self._wishes(genes)
        edges = np.column_stack([np.zeros(count, dtype=np.int64), starts, np.full(count, HOURS)])
        possible = is_radial(day.feeder, wanted.reshape(count * self._periods, -1))
        possible = possible.reshape(count, -1) & (np.diff(edges[:, 1:]) > 0)
        possible[:, rules.reconfigurations :] = False

        held, each = [np.tile(day.start, (count, 1))], np.arange(count)[:, None]
        moves = np.zeros((count, len(day.feeder.branches)), dtype=np.int8)
        for period in range(self._periods):
            moved = np.zeros(moves.shape, dtype=bool)
            moved[each, held[-1]] = True
            moved[each, wanted[:, period]] ^= True
            after = moves + moved
            allowed = possible[:, period] & (after.sum(axis=1) <= rules.per_day)
            allowed &= after.max(axis=1, initial=0) <= rules.per_switch
            moves[allowed] = after[allowed]
            held.append(np.where(allowed[:, None], wanted[:, period], held[-1]))
        return np.stack(held, axis=1), edges, moves.sum(axis=1)

    def _evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        held, edges, switched = self._decode(genes)
        candidate, period = np.nonzero(np.diff(edges))
        totals = self._running_totals(np.sort(held[candidate, period], axis=1))
        rows, first, end = (
            np.arange(len(period)),
            edges[candidate, period],
            edges[candidate, period + 1],
        )
        in_period = totals[rows, :, end] - totals[rows, :, first]
        loss_kwh, violation = (np.bincount(candidate, each).astype(float) for each in in_period.T)
        dg_kwh = float(self._dispatch_kw.sum())
        return day_cost(self.day.settings, loss_kwh, switched, dg_kwh), violation

    def _running_totals(self, open_sets: Ints) -> Floats:
        """Each row's loss and violation up to each hour, as ``(row, 2, hour)``.

        A search meets most configurations many times, so they are remembered.
        """
        if len(self._known) > _MOST_KNOWN:
            self._known = {}
        known, keys = self._known, [row.tobytes() for row in open_sets]
        if new := {key: row for row, key in enumerate(keys) if key not in known}:
            unmet = open_sets[[*new.values()]]
            flows = evaluate_configurations(self.day.feeder, unmet, *self._loads)
            totals = np.zeros((len(new), 2, HOURS + 1))
            totals[:, 0, 1:] = np.nan_to_num(flows.loss_kw).cumsum(axis=1)
            totals[:, 1, 1:] = violation_of(flows, self.day.settings).cumsum(axis=1)
            known.update(zip(new, (row.tobytes() for row in totals), strict=True))
        return np.frombuffer(b"".join([known[key] for key in keys])).reshape(-1, 2, HOURS + 1)
