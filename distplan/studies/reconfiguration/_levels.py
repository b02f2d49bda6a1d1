"""The two levels in turn: a schedule for the dispatch, then a dispatch for the schedule."""

from collections.abc import Callable

import numpy as np

from distplan._progress import track
from distplan.search.solution import Solution
from distplan.studies.reconfiguration._dispatch import best_dispatch
from distplan.studies.reconfiguration.inputs import Day
from distplan.studies.reconfiguration.model import Operation, operate

UpperLevel = Callable[[Operation], Operation]
"""Takes the day as it stands, and gives it with the same dispatch and a schedule no worse."""


def alternate(day: Day, upper_level: UpperLevel) -> Solution[Operation]:
    """Take turns until a dispatch comes round again. The upper level always has the last word.

    The log has the day after each of its ``rounds``, and whether the lower level had ``settled``.
    """
    rounds, settled = [upper_level(operate(day, day.start, day.initial_kw))], False
    for turn in track(range(1, day.settings.max_rounds + 1), "Taking turns"):
        last = rounds[-1]
        settled = turn > 1 and np.array_equal(last.schedule, rounds[-2].schedule)
        if settled or turn == day.settings.max_rounds:
            break
        dispatch_kw = best_dispatch(day, last.schedule)
        met = [np.array_equal(dispatch_kw, earlier.dispatch_kw) for earlier in rounds]
        if any(met):
            settled = met[-1]
            break
        rounds.append(upper_level(operate(day, last.schedule, dispatch_kw)))
    return rounds[-1].solution(log={"rounds": tuple(rounds), "settled": settled})
