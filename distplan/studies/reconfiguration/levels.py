"""The two levels in turn: a schedule for the dispatch, then a dispatch for the schedule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from distplan._progress import track
from distplan.studies.reconfiguration.coding import search_schedule
from distplan.studies.reconfiguration.day import Day
from distplan.studies.reconfiguration.dispatch import best_dispatch
from distplan.studies.reconfiguration.operation import Operation, operate

UpperLevel = Callable[[Operation], Operation]
"""Takes the day as it stands, and gives it with the same dispatch and a schedule no worse."""


@dataclass(frozen=True, eq=False)
class Rounds:
    """The day after each turn of the upper level.

    Attributes:
        operations: The first has the initial dispatch, and the last is the answer.
        settled: Whether the lower level had nothing left to change.
    """

    operations: tuple[Operation, ...]
    settled: bool

    @property
    def last(self) -> Operation:
        return self.operations[-1]


def alternate(day: Day, upper_level: UpperLevel) -> Rounds:
    """Take turns until a dispatch comes round again. The upper level always has the last word."""
    operations = [upper_level(operate(day, day.start, day.initial_kw))]
    for turn in track(range(1, day.settings.max_rounds + 1), "Taking turns"):
        last = operations[-1]
        if turn > 1 and np.array_equal(last.schedule, operations[-2].schedule):
            return Rounds(tuple(operations), settled=True)
        if turn == day.settings.max_rounds:
            break
        dispatch_kw = best_dispatch(day, last.schedule)
        met = [np.array_equal(dispatch_kw, earlier.dispatch_kw) for earlier in operations]
        if any(met):
            return Rounds(tuple(operations), settled=met[-1])
        operations.append(upper_level(operate(day, last.schedule, dispatch_kw)))
    return Rounds(tuple(operations), settled=False)


def paper_rounds(day: Day, starts: tuple[int, ...]) -> Rounds:
    """The paper's whole method, for periods that begin at these hours."""

    def search(held: Operation) -> Operation:
        found = operate(day, search_schedule(day, held.dispatch_kw, starts), held.dispatch_kw)
        return found if found.beats(held) else held

    return alternate(day, search)
