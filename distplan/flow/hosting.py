"""The most that each placement of a new load or generator may be, over steps of time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.errors import ConvergenceError
from distplan.flow._threads import BLOCK_WIDTH, spread
from distplan.flow.kernels import hosting
from distplan.flow.kernels.sweep import TIE
from distplan.flow.kernels.workspace import workspace
from distplan.flow.merging import merged_feeder, merger_of
from distplan.flow.network import network_of
from distplan.flow.solve import power_flow
from distplan.grid import Feeder, Limits

#: What can stop a size from growing, in the kernel's order.
CAUSES = ("overvoltage", "undervoltage", "overload", "collapse")
_CELLS_AT_ONCE = 250_000


class Steps(NamedTuple):
    """The steps in which the new device is at work, with the hardest first if that is known.

    Attributes:
        loads: Gives the kW and kvar of some of the steps, as ``(step, bus)``.
        unit_kw: The device's load for each kW of its size. A generator's is negative.
        hours: How long each step lasts.
    """

    loads: Callable[[Ints], tuple[Floats, Floats]]
    unit_kw: Floats
    hours: Floats


class Capacities(NamedTuple):
    """For each placement. Where the size is infinite, the others mean nothing.

    Attributes:
        size_kw: The largest size.
        cause: What stops it, as a position in ``CAUSES``.
        element: The position of the branch that is overloaded, or else of the bus.
        step: The step in which that happens.
    """

    size_kw: Floats
    cause: Ints
    element: Ints
    step: Ints


class _Block(NamedTuple):
    p_kw: Floats
    q_kvar: Floats
    unit_kw: Floats
    kvar_per_kw: float


def capacities(
    feeder: Feeder,
    placements: Ints,
    steps: Steps,
    limits: Limits,
    *,
    kvar_per_kw: float = 0.0,
    allowed_hours: float = 0.0,
) -> Capacities:
    """The largest size that breaks a limit, or worsens a broken one, for at most these hours.

    Each row of ``placements`` holds the positions of served buses, which share the size equally.
    The device draws ``kvar_per_kw`` for each kW that it gives or takes.
    """
    merger = merger_of(feeder)

    def solve(which: Ints, ceiling_kw: Floats) -> tuple[Floats, Ints]:
        p_kw, q_kvar = map(np.array, steps.loads(which))
        block = _Block(p_kw, q_kvar, steps.unit_kw[which], kvar_per_kw)
        sizes, causes = _by_kernel(feeder, block, placements, ceiling_kw, limits)
        if merger is not None and merger.unchecked.any():
            _keep_unmerged_ratings(feeder, block, placements, ceiling_kw, sizes, causes)
        return sizes, causes

    if len(steps.hours) == 1 and allowed_hours < steps.hours[0]:
        step = np.zeros(len(placements), np.int64)
        sizes, causes = solve(step[:1], np.full(len(step), np.inf))
        size_kw, cause = sizes[:, 0], causes[:, 0]
    else:
        at_once = max(_CELLS_AT_ONCE // len(feeder.buses) // BLOCK_WIDTH, 1) * BLOCK_WIDTH
        size_kw, cause, step = _quantile(
            solve, len(placements), steps.hours, allowed_hours, at_once
        )
    element, kind = np.divmod(cause, len(CAUSES))
    return Capacities(size_kw, kind, element, step)


def _by_kernel(
    feeder: Feeder, block: _Block, placements: Ints, ceiling_kw: Floats, limits: Limits
) -> tuple[Floats, Ints]:
    """Sizes and causes as ``(placement, step)``. A cause holds both the element and the kind."""
    merger, merged = merger_of(feeder), merged_feeder(feeder)
    network = network_of(merged)
    nodes, rows, shape = network.nodes, network.row[placements], (len(placements), len(block.p_kw))
    per_rating2 = np.append((network.amperes / merged.max_a) ** 2, 0.0)[nodes["branch"]]
    band = float(limits.min_vm_pu) ** 2, float(limits.max_vm_pu) ** 2, per_rating2
    sizes, causes = np.empty(shape), np.empty(shape, np.int64)

    def part(first: int, last: int) -> None:
        work = workspace(hosting.TABLES, len(nodes), BLOCK_WIDTH)
        own = rows[first:last], ceiling_kw[first:last], sizes[first:last], causes[first:last]
        hosting.capacities(nodes, network.roots, network.has_shunts, work, band, *block, *own)

    spread(part, len(rows), len(nodes) * max(shape[1], 10))
    if np.isnan(sizes).any():
        raise ConvergenceError(
            f"Feeder {feeder.name} has no power flow before anything is added. It may be "
            "overloaded, or the units of its load or of the profile may be wrong."
        )
    kind, row = np.divmod(causes, len(nodes))
    branches = nodes["branch"] if merger is None else merger.limiting[nodes["branch"]]
    element = np.where(kind == hosting.OVERLOAD, branches[row], nodes["bus"][row])
    return sizes, element * len(CAUSES) + kind


def _keep_unmerged_ratings(
    feeder: Feeder, block: _Block, placements: Ints, ceiling_kw: Floats, sizes: Floats, causes: Ints
) -> None:
    """Lower the sizes that overload a branch in parallel, by bisection on whole power flows."""
    before_a = power_flow(feeder, block.p_kw, block.q_kvar).current_a
    allowed_a = np.maximum(feeder.max_a, before_a * (1 + 10 * TIE))

    def loading(placement: Ints, step: Ints, size_kw: Floats) -> Floats:
        added = np.zeros((len(step), len(feeder.buses)))
        each_kw = size_kw * block.unit_kw[step] / placements.shape[1]
        np.add.at(added, (np.arange(len(step))[:, None], placements[placement]), each_kw[:, None])
        q_kvar = block.q_kvar[step] + np.abs(added) * block.kvar_per_kw
        current_a = power_flow(feeder, block.p_kw[step] + added, q_kvar).current_a
        return np.nan_to_num(current_a / allowed_a[step], nan=np.inf)

    highest = np.minimum(sizes, np.minimum(ceiling_kw, hosting.BOUNDLESS_KW)[:, None])
    pairs = np.argwhere(highest > 0)
    for some in np.array_split(pairs, 1 + len(pairs) * len(feeder.buses) // _CELLS_AT_ONCE):
        over = loading(some[:, 0], some[:, 1], highest[*some.T]).max(axis=1) > 1
        placement, step = some[over].T
        fits, fails = np.zeros(len(step)), highest[placement, step]
        while (fails - fits > np.maximum(hosting.PRECISION * fits, hosting.PRECISION_KW)).any():
            middle = (fits + fails) / 2
            over = loading(placement, step, middle).max(axis=1) > 1
            fits, fails = np.where(over, fits, middle), np.where(over, middle, fails)
        branch = loading(placement, step, fails).argmax(axis=1)
        sizes[placement, step] = fits
        causes[placement, step] = branch * len(CAUSES) + hosting.OVERLOAD


def _quantile(
    solve: Callable[[Ints, Floats], tuple[Floats, Ints]],
    count: int,
    hours: Floats,
    allowed_hours: float,
    at_once: int,
) -> tuple[Floats, Ints, Ints]:
    """Keep each placement's hardest steps so far. They cap what the later ones must be tried at."""
    # No more steps than this can fit in the allowed hours. One more is the step that binds.
    allowed_hours *= 1 + 1e-12
    kept = int(np.searchsorted(np.cumsum(np.sort(hours)), allowed_hours, side="right")) + 1
    # The first column stands for no limit at all, and lasts for ever.
    sizes, causes = np.full((count, 1), np.inf), np.zeros((count, 1), np.int64)
    steps, lasting = np.full((count, 1), -1), np.append(hours, np.inf)
    binding, each, first = np.zeros(count, np.int64), np.arange(count), 0
    while first < len(hours):
        # Small batches come first, since they are solved with the loosest ceilings.
        last = min(first + min(max(first, BLOCK_WIDTH), at_once), len(hours))
        which, first = np.arange(first, last), last
        new_sizes, new_causes = solve(which, sizes[each, binding])
        sizes, causes = np.hstack([sizes, new_sizes]), np.hstack([causes, new_causes])
        steps = np.hstack([steps, np.broadcast_to(which, new_sizes.shape)])
        order = np.argsort(sizes, axis=1, kind="stable")[:, :kept]
        sizes, causes, steps = (np.take_along_axis(a, order, 1) for a in (sizes, causes, steps))
        binding = np.argmax(np.cumsum(lasting[steps], axis=1) > allowed_hours, axis=1)
    return sizes[each, binding], causes[each, binding], steps[each, binding]
