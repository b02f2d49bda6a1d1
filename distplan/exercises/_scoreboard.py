"""The checks of the scoreboard."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from distplan.exercises._checking import exercise
from distplan.exercises._comparing import call, close, require, same_items
from distplan.experiments.scoreboard import Standing, all_standings

_papers = cache(all_standings)


@exercise("scoreboard-kinds")
def kinds(keys: Any) -> None:
    right = [key for key, paper in _papers().items() if paper.tally[Standing.INCONSISTENT]]
    same_items(keys, right, "the papers' keys")


@exercise("scoreboard-tolerance")
def tolerance(count_within: Callable[..., Any]) -> None:
    rng = np.random.default_rng(0)
    printed = rng.uniform(1, 500, 200) * rng.choice([-1, 1], 200)
    rebuilt = printed * rng.uniform(0.5, 1.5, 200)
    miss, limit = rebuilt - printed, 0.3
    slips = {
        "A miss counts in either direction.": np.sum(miss / printed <= limit),
        "Take the miss as a share of the printed value.": np.sum(np.abs(miss / rebuilt) <= limit),
        "A printed value can be negative.": np.sum(np.abs(miss) <= limit * printed),
    }
    right = np.sum(np.abs(miss / printed) <= limit)
    close(call(count_within, printed, rebuilt, limit), right, "the count", slips=slips)


@exercise("scoreboard-gaps")
def gaps(most_decisive: Callable[..., Any]) -> None:
    for key, paper in _papers().items():
        can_hold = [each for each in paper if each.counts and each.standing is Standing.CAN_HOLD]
        decided = Counter(each.depends_on for each in can_hold if each.depends_on)
        answer = call(most_decisive, paper)
        require(isinstance(answer, str), "Return the key of an input, as `depends_on` gives it.")
        require(
            decided[answer] == max(decided.values()),
            f"In {key}, another input decides more. Count only the claims that can hold and count.",
        )
