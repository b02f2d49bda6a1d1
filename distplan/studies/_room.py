"""How much new load or generation a feeder has room for, where it may break a limit already."""

from itertools import combinations_with_replacement

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.flow import power_flow
from distplan.flow.hosting import Steps, capacities
from distplan.flow.plans import Scenarios, net_loads
from distplan.grid import Feeder, Limits, Plan
from distplan.studies.appraisal import Appraisal, Baseline

_STATES_TRIED, _ROUNDS, _NEXT_TO_NONE = 4, 3, 0.2


class Room:
    """For rows of buses that share a size equally. A ``sign`` of 1 adds load, and -1 generation."""

    def __init__(self, feeder: Feeder, states: Scenarios, limits: Limits, sign: float) -> None:
        bare = Appraisal(feeder=feeder, scenarios=states, plan=Plan())
        self._feeder, self._states, self._sign = feeder, states, sign
        self._baseline = Baseline(bare, limits, no_worse=True)
        side = 0 if sign > 0 else 1
        self._is_eased = self._baseline.limits[side] != limits[side]
        self._own_limit_pu = self._baseline.own_limits[side]
        self._is_outside = sign * (limits[side] - bare.extremes[side]) > 0
        self._eased_pu = self._baseline.limits[side]

    def eased_kw(self, placements: Ints) -> Floats:
        """The most that a study's limits allow, once they have given way."""
        count, baseline = len(self._states), self._baseline
        steps = Steps(
            lambda which: net_loads(self._feeder, Plan(), self._states[which]),
            np.full(count, self._sign),
            np.ones(count),
        )
        feeder = baseline.uprated(self._feeder)
        return capacities(feeder, placements, steps, baseline.limits).size_kw

    def alone_kw(self, places: Ints, wanted_kw: float) -> Floats:
        """What each place can have, and take no bus outside the wanted limits or further outside.

        If that is next to none, then from here on only the buses within the limits are spared.
        """
        eased_kw = self.eased_kw(places[:, None])
        room_kw = self._spared(places[:, None], eased_kw)
        if room_kw.max() >= _NEXT_TO_NONE * min(eased_kw.max(), wanted_kw):
            return room_kw
        self._own_limit_pu = np.where(self._is_outside, self._eased_pu, self._own_limit_pu)
        return self._spared(places[:, None], eased_kw)

    def usable_kw(self, placements: Ints) -> float:
        """The best placement's room, or less if the safe sites would else leave no choice."""
        room_kw = self._spared(placements, self.eased_kw(placements))
        return float(
            max(np.median(room_kw), room_kw.max() / 2) if self._is_eased else room_kw.max()
        )

    def safe_sites(self, sites: Ints, count: int, total_kw: float, *, uneven: bool = False) -> Ints:
        """Those of the sites among which a study may choose, and still spare every bus.

        A study knows only the eased limit. With ``uneven`` sizes, a site may take a double share.
        """
        if not self._is_eased:
            return sites
        rows = np.array(list(combinations_with_replacement(sites, count)))
        shares = (rows[:, :, None] == rows[:, None, :]).sum(axis=2).max(axis=1)
        rows, shares = rows[shares <= 1 + uneven], shares[shares <= 1 + uneven]
        eased_kw = np.minimum(self.eased_kw(rows), total_kw)
        sparing_kw = self._spared(rows, eased_kw)
        best = rows[np.where(shares == 1, sparing_kw / total_kw, -1.0).round(3).argmax()]
        harmful = rows[sparing_kw < 0.99 * eased_kw]
        while (blamed := harmful[~np.isin(harmful, best)]).size:
            dropped = np.bincount(blamed).argmax()
            sites, harmful = sites[sites != dropped], harmful[(harmful != dropped).all(axis=1)]
        return sites

    def _spared(self, placements: Ints, size_kw: Floats) -> Floats:
        """A voltage moves nearly in proportion to the size, so a few rescalings find it."""
        if not self._is_eased:
            return size_kw
        feeder, size_kw = self._feeder, size_kw.copy()
        added = np.zeros((len(placements), len(feeder.buses)))
        np.add.at(added, (np.arange(len(added))[:, None], placements), 1 / placements.shape[1])
        loads = net_loads(feeder, Plan(), self._states[:_STATES_TRIED])
        for p_kw, q_kvar in zip(*loads, strict=True):
            was_pu, over = power_flow(feeder, p_kw, q_kvar).vm_pu, np.isfinite(size_kw)
            for _ in range(_ROUNDS):
                if not over.any():
                    break
                with_kw = p_kw + self._sign * size_kw[over, None] * added[over]
                vm_pu = power_flow(feeder, with_kw, np.broadcast_to(q_kvar, with_kw.shape)).vm_pu
                used = np.fmax.reduce((vm_pu - was_pu) / (self._own_limit_pu - was_pu), axis=1)
                size_kw[over] /= np.fmax(used, 1.0)
                over[over] = used > 1
        return size_kw
