"""How far a probability estimated by sampling may be from the true one."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distplan._arrays import Floats
from distplan.errors import InputError
from distplan.uncertainty._checks import check_count, finite_array


def probability_interval(
    share: ArrayLike, trials: int, *, confidence: float = 0.95
) -> tuple[Floats, Floats]:
    """Clopper and Pearson's interval, for an event seen in this share of independent trials.

    It covers the true probability at least as often as ``confidence`` says, even near 0 and 1.
    """
    check_count(1, trials=trials)
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence}: give a number between 0 and 1.")
    seen = np.round(finite_array(share, "share") * trials, 6)
    if ((seen < 0) | (seen > trials)).any():
        raise InputError("share must lie between 0 and 1: divide a count by the trials.")
    tail = (1 - confidence) / 2
    low = np.where(seen > 0, special.betaincinv(seen, trials - seen + 1, tail), 0.0)
    high = np.where(seen < trials, special.betaincinv(seen + 1, trials - seen, 1 - tail), 1.0)
    return low[()], high[()]
