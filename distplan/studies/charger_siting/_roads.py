"""Distances for the spacing rule (eq. 10 to 12). Roads follow the feeder's closed branches."""

from statistics import NormalDist

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.grid import Feeder
from distplan.studies.charger_siting.settings import Settings

_MOST_TABULATED = 1000


def service_radius_km(settings: Settings, confidence: float) -> float:
    """Eq. 11: how far this share of the cars that need a charge can still drive."""
    return max(settings.range_mean_km - NormalDist().inv_cdf(confidence) * settings.range_sd_km, 0)


class Roads:
    """The distance between any two served buses. Substations count as one place."""

    def __init__(self, feeder: Feeder, settings: Settings) -> None:
        tree = feeder.tree
        length_km = np.zeros(len(feeder.buses))
        ohm = np.hypot(feeder.r_ohm, feeder.x_ohm)[tree.branch[tree.fed]]
        length_km[tree.fed] = settings.branch_km + settings.km_per_ohm * ohm
        self._depth_km = tree.along_path(length_km)
        self._rank = np.zeros(len(feeder.buses), dtype=np.int64)
        self._rank[tree.order] = np.arange(len(tree.order))
        # In depth-first order, two paths part at the shallowest parent of the buses between them.
        # Row k holds the least of each run of 2**k parents, so any run takes two look-ups.
        least = [np.append((self._depth_km - length_km)[tree.order], np.inf)]
        while (run := 2 ** (len(least) - 1)) < len(tree.order):
            least.append(np.minimum(least[-1], np.append(least[-1][run:], [np.inf] * run)))
        self._least = np.array(least)
        buses = np.arange(len(feeder.buses))
        self._table = self._walk(buses[:, None], buses) if len(buses) <= _MOST_TABULATED else None

    def km(self, a: Ints, b: Ints) -> Floats:
        """The distance between buses at these positions, which broadcast against each other."""
        return self._walk(a, b) if self._table is None else self._table[a, b]

    def _walk(self, a: Ints, b: Ints) -> Floats:
        rank_a, rank_b = self._rank[a], self._rank[b]
        first, last = np.minimum(rank_a, rank_b) + 1, np.maximum(rank_a, rank_b) + 1
        row = np.frexp(np.maximum(last - first, 1))[1] - 1
        parting = np.minimum(self._least[row, first], self._least[row, last - (1 << row)])
        return np.where(a == b, 0.0, self._depth_km[a] + self._depth_km[b] - 2 * parting)
