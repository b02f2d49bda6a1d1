"""The lower level: the generators' output that gives the least voltage spread (eq. 25-28).

Voltages are nearly linear in the outputs, so a few linear programmes settle it, each checked by
power flow. The answer is a local optimum: nothing here proves it global.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from distplan._arrays import Floats, Ints
from distplan.flow import power_flow
from distplan.studies.reconfiguration.inputs import Day
from distplan.studies.reconfiguration.settings import HOURS

_MOST_STEPS = 12
_PROBE = 1e-3  # The step in a generator's share from which slopes are taken.
_DIGITS = 5  # Of a move in a share.
_MARGIN = 1e-4  # Aim this far inside each limit, so that rounding does not break it.
# The merit is in millionths of a p.u. of spread. A broken limit outweighs any spread, and moving
# the largest output through its whole range counts for one, which only settles ties.
_SPREAD_WEIGHT, _LIMIT_WEIGHT = 1e6, 1e9


def best_dispatch(day: Day, schedule: Ints) -> Floats:
    """The output of each generator in each hour, moved no further from the initial than helps."""
    if not day.available_kw.any():
        return day.initial_kw
    level = _LowerLevel(day, schedule)
    share, radius = level.first_share, 1.0
    merit = level.merit(share)
    for _ in range(_MOST_STEPS if len(level.hours) else 0):
        trial = level.step(share, radius)
        moved = np.abs(trial - share).max()
        if (trial_merit := level.merit(trial)) < merit:
            gain, share, merit = merit - trial_merit, trial, trial_merit
            if gain < 0.01:
                break
        else:
            radius = moved / 4
        if moved < 10.0**-_DIGITS:
            break
    initial, least = day.initial_share, day.settings.min_share
    return day.available_kw * np.clip(initial + (share - initial).round(_DIGITS), least, 1.0)


class _State(NamedTuple):
    """Shaped ``(..., hour, served bus)``, substations first, and ``(..., hour, rated branch)``."""

    vm_pu: Floats
    loading: Floats


class _LowerLevel:
    """Works in shares of the available power, on the hours that have a power flow at all."""

    def __init__(self, day: Day, schedule: Ints) -> None:
        self.day, settings = day, day.settings
        distinct, self.in_use = np.unique(schedule, axis=0, return_inverse=True)
        self.feeders = [day.feeder.with_open(day.labels(row)) for row in distinct]
        self.served, self.roots = self.feeders[0].tree.order, self.feeders[0].tree.roots
        self.rated = np.isfinite(day.feeder.max_a)
        self.weight = day.available_kw / day.available_kw.max()

        levels = np.array(np.broadcast_arrays(day.initial_share, settings.min_share, 1.0))
        shares = levels[:, None, :] * np.ones_like(day.available_kw)
        solved = np.isfinite(self.state(shares).vm_pu).all(axis=-1)
        self.first_share = shares[solved.argmax(axis=0), np.arange(HOURS)]
        self.hours = np.flatnonzero(solved.any(axis=0))

    def state(self, shares: Floats) -> _State:
        """Solve shares of shape ``(case, hour, generator)``."""
        p_kw, q_kvar = self.day.loads(shares * self.day.available_kw)
        vm_pu = np.empty((*p_kw.shape[:2], len(self.served)))
        loading = np.empty((*p_kw.shape[:2], self.rated.sum()))
        for index, feeder in enumerate(self.feeders):
            cells = np.broadcast_to(self.in_use == index, p_kw.shape[:2])
            flow = power_flow(feeder, p_kw[cells], q_kvar[cells], tolerance_pu=1e-11)
            vm_pu[cells] = flow.vm_pu[:, self.served]
            loading[cells] = (flow.current_a / feeder.max_a)[:, self.rated]
        return _State(vm_pu, loading)

    def limits(self, state: _State) -> list[tuple[Floats, float]]:
        """Each limit, as values and the ceiling that they are to stay under."""
        settings, fed = self.day.settings, state.vm_pu[..., self.roots :]
        return [
            (fed, settings.max_vm_pu - _MARGIN),
            (-fed, -settings.min_vm_pu - _MARGIN),
            (state.loading, 1.0 - _MARGIN),
        ]

    def merit(self, share: Floats) -> float:
        """What ``step`` minimises, by power flow. NaN if an hour has lost its solution."""
        settings, hours = self.day.settings, self.hours
        state = _State(*(table[0, hours] for table in self.state(share[None])))
        excess = sum((v - top).max(axis=1, initial=0).sum() for v, top in self.limits(state))
        spread = np.ptp(state.vm_pu, axis=1)
        counted = spread.max(initial=0) if settings.spread_over == "day" else spread.sum()
        moved = (self.weight * np.abs(share - self.day.initial_share))[hours].sum()
        return float(_LIMIT_WEIGHT * excess + _SPREAD_WEIGHT * counted + moved)

    def step(self, share: Floats, radius: float) -> Floats:
        """The best shares within ``radius`` of these, were voltages and loadings linear."""
        settings, hours, generators = self.day.settings, self.hours, share.shape[1]
        count, initial = len(hours), self.day.initial_share
        probes = share + _PROBE * np.eye(generators + 1, generators, -1)[:, None, :]
        state = _State(*(table[:, hours] for table in self.state(probes)))
        now = share[hours] - initial
        least = np.maximum(now - radius, settings.min_share - initial)
        most = np.minimum(now + radius, 1.0 - initial)

        # Columns: rises and cuts of the shares; for each hour the highest voltage, minus the
        # lowest, and the excess over each of three limits; last, the spread or spreads.
        each = sparse.eye_array(count, format="csr")
        spreads = sparse.csr_array(np.ones((count, 1))) if settings.spread_over == "day" else each
        blocks: list[list] = [[None, None, each, each, None, None, None, -spreads]]
        ceilings = [np.zeros(count)]
        capped = (state.vm_pu, None), (-state.vm_pu, None), *self.limits(state)
        for column, (values, ceiling) in enumerate(capped, start=2):
            hour, slopes, value = _linearised(values, now, least, most, ceiling)
            blocks.append([slopes, -slopes, *[None] * 6])
            blocks[-1][column] = -each[hour]
            ceilings.append((ceiling or 0.0) - value)

        weight, widths = self.weight[hours].ravel(), (2 * count, 3 * count, spreads.shape[1])
        prices = np.repeat([0.0, _LIMIT_WEIGHT, _SPREAD_WEIGHT], widths)
        moves = np.column_stack([np.append(least, -most), np.append(most, -least)]).clip(min=0)
        ranges = np.repeat([[-np.inf, np.inf], [0, np.inf], [0, np.inf]], widths, axis=0)
        solution = optimize.linprog(
            np.concatenate([weight, weight, prices]),
            # Scaled, because the solver's tolerance is coarse beside a voltage in p.u.
            A_ub=1e3 * sparse.block_array(blocks, format="csr"),
            b_ub=1e3 * np.concatenate(ceilings),
            bounds=np.vstack([moves, ranges]),
        )
        trial = share.copy()
        if solution.success:
            rise, cut = solution.x[: 2 * least.size].reshape(2, *least.shape)
            trial[hours] = np.where(self.weight[hours] > 0, initial + rise - cut, share[hours])
        return trial


def _linearised(
    probed: Floats, now: Floats, least: Floats, most: Floats, ceiling: float | None
) -> tuple[Ints, sparse.coo_array, Floats]:
    """Values as lines in the shares' moves: each one's hour, slopes, and value with no move.

    Only those are kept that a move from ``least`` to ``most`` could bring up to the ceiling or,
    with no ceiling, make the largest of their hour.
    """
    slope = np.nan_to_num(np.moveaxis(probed[1:] - probed[0], 0, -1) / _PROBE)
    value = probed[0] - (slope * now[:, None]).sum(axis=-1)
    ends = slope * least[:, None], slope * most[:, None]
    bottom, top = (value + pick(*ends).sum(axis=-1) for pick in (np.minimum, np.maximum))
    kept = top >= (bottom.max(axis=1, keepdims=True) if ceiling is None else ceiling)
    hour = np.nonzero(kept)[0]
    rows, generator = np.indices((len(hour), now.shape[1])).reshape(2, -1)
    cells = rows, hour[rows] * now.shape[1] + generator
    slopes = sparse.coo_array((slope[kept].ravel(), cells), shape=(len(hour), now.size))
    return hour, slopes, value[kept]
