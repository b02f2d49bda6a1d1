"""Power flow over many configurations of one feeder, each in one or more scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Floats, Ints, as_floats, frozen
from distplan._compile import kernel
from distplan.errors import InputError
from distplan.flow._loads import as_loads, check_finite
from distplan.flow._splitting import splitter_of
from distplan.flow._threads import spread
from distplan.flow.kernels.lanes import any_lane, filled, maximum, minimum, negate, where, width_of
from distplan.flow.kernels.records import Wiring
from distplan.flow.kernels.rewire import Layout, empty_layout, extremes, rewire
from distplan.flow.kernels.sweep import (
    FLOW_P,
    FLOW_Q,
    LOAD_P,
    LOAD_Q,
    MAX_SWEEPS,
    TABLES,
    TOLERANCE_PU,
    V,
    sweep,
)
from distplan.flow.kernels.workspace import floats, table, workspace
from distplan.flow.merging import merger_of
from distplan.flow.wiring import fully_served, wiring_of
from distplan.grid import Feeder
from distplan.grid.configurations import as_open_sets, switching_of

# Narrower than in a plain batch: a day of 24 hours fills three blocks, and a slow scenario holds
# up fewer others.
_WIDTH = 8
# A bound cuts a flow short only by this share, which is well clear of the sweep's tolerance.
_MARGIN = 1e-6
_VALUES_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class ConfigurationFlows:
    """Results as ``(configuration, scenario)``, or ``(configuration,)`` for a single load.

    All four hold NaN where the configuration is not radial, the flow has no solution, or a cut-off
    applies.

    Attributes:
        loss_kw: Active power lost in all branches.
        min_vm_pu: The lowest voltage of any served bus.
        max_vm_pu: The highest.
        max_loading: The highest current as a share of its branch's ``max_a``; 0 with no ratings.
    """

    loss_kw: Floats
    min_vm_pu: Floats
    max_vm_pu: Floats
    max_loading: Floats


def evaluate_configurations(
    feeder: Feeder,
    open_sets: ArrayLike,
    p_kw: ArrayLike | None = None,
    q_kvar: ArrayLike | None = None,
    *,
    drop_below_vm_pu: float = 0.0,
    drop_above_loss_kw: ArrayLike = np.inf,
) -> ConfigurationFlows:
    """Solve each configuration in each scenario, as ``power_flow`` would after ``with_open``.

    Most configurations of a feeder are bad, and the worst take the most sweeps. The two cut-offs
    turn such results into NaN and change no other. Where the feeder has no shunts and no negative
    impedance, a flow without losses proves most of them bad, and they are never solved.

    Args:
        feeder: The network.
        open_sets: ``(configuration, open branch)`` positions, as from ``radial_configurations``.
        p_kw: The load, ``(bus,)`` or ``(scenario, bus)``; by default the feeder's own.
        q_kvar: The reactive load, likewise.
        drop_below_vm_pu: Give NaN where the lowest voltage is below this.
        drop_above_loss_kw: Give NaN where the loss is above this: one value, or one a scenario.

    Raises:
        InputError: An argument has the wrong shape or range, or a load is not finite.
    """
    rows, wiring = as_open_sets(feeder, open_sets), wiring_of(feeder)
    p, q, batched = as_loads(feeder, p_kw, q_kvar)
    count = len(p)
    check_finite(feeder, p, q, np.arange(count), batched)
    ceiling = as_floats(drop_above_loss_kw, "drop_above_loss_kw")
    if ceiling.shape not in ((), (count,)) or np.isnan(ceiling).any():
        raise InputError("drop_above_loss_kw must be one number, or one for each scenario.")
    floor = as_floats(drop_below_vm_pu, "drop_below_vm_pu")
    if floor.shape or not floor >= 0:
        raise InputError("drop_below_vm_pu must be one number, 0 or more.")

    # Two tables a block, for active and reactive load by bus. The last row holds the ceiling.
    width = 1 if count <= 2 else _WIDTH
    blocks = -(-count // width)
    loads = workspace(2 * blocks, len(feeder.buses) + 1, width)
    padded = np.minimum(np.arange(blocks * width), count - 1).reshape(blocks, width)
    floats(loads)[0::2, :-1] = p[padded].transpose(0, 2, 1)
    floats(loads)[1::2, :-1] = q[padded].transpose(0, 2, 1)
    floats(loads)[0::2, -1] = np.broadcast_to(ceiling, count)[padded]
    screen = wiring.lossless_is_bound and bool(floor > 0 or np.isfinite(ceiling).any())
    results = np.full((4, len(rows), count), np.nan)

    def solve(first: int, last: int) -> None:
        work, layout = workspace(TABLES, max(wiring.served, 4), width), empty_layout(wiring)
        _solve(wiring, layout, work, loads, float(floor), screen, rows, first, last, results)

    spread(solve, len(rows), wiring.served * blocks * width)
    if switching_of(feeder).tree.parallels is not None:
        _add_unmerged_ratings(fully_served(feeder), wiring, rows, loads, width, results[3])
    return ConfigurationFlows(*frozen(results if batched else results[:, :, 0]))


def _add_unmerged_ratings(
    feeder: Feeder, wiring: Wiring, rows: Ints, loads: np.ndarray, width: int, loading: Floats
) -> None:
    """Raise ``loading`` by the ratings that the kernel cannot check, from a second flow."""
    merger, splitter = merger_of(feeder), splitter_of(feeder)
    if merger is None or splitter is None or not merger.unchecked.any():
        return
    per_rating = (merger.unchecked / feeder.max_a)[splitter.branches, None]
    solved, lanes = np.flatnonzero(~np.isnan(loading).all(axis=1)), len(loads) // 2 * width
    work, layout = workspace(TABLES, wiring.served, width), empty_layout(wiring)
    step = max(_VALUES_AT_ONCE // (lanes * len(splitter.buses)), 1)
    for some in np.split(solved, range(step, len(solved), step)):
        seen = np.empty((4, len(splitter.buses), len(some), lanes))
        _watch(wiring, layout, work, loads, rows[some], splitter.buses, seen)
        v, p, q, fed_by = seen.reshape(4, len(splitter.buses), -1)
        with np.errstate(all="ignore"):  # A scenario with no solution stays NaN below.
            current_a = splitter.current_a(v, splitter.entering(v, p + 1j * q, fed_by))
            own = (current_a * per_rating).max(axis=0).reshape(-1, lanes)
        loading[some] = np.maximum(loading[some], own[:, : loading.shape[1]])


@kernel
def _watch(
    wiring: Wiring,
    layout: Layout,
    work: np.ndarray,
    loads: np.ndarray,
    rows: Ints,
    buses: Ints,
    seen: Floats,
) -> None:
    """For these buses: the squared voltage, the kW and kvar that arrive, and by which branch."""
    nodes, roots = layout.nodes, len(wiring.substations)
    width = width_of(table(work, V))
    for row in range(len(rows)):
        rewire(wiring, rows[row], layout)
        for block in range(len(loads) // 2):
            for k in range(len(nodes)):
                table(work, LOAD_P)[k] = table(loads, 2 * block)[nodes[k].bus]
                table(work, LOAD_Q)[k] = table(loads, 2 * block + 1)[nodes[k].bus]
            sweep(nodes, roots, wiring.has_shunts, True, work, TOLERANCE_PU, MAX_SWEEPS)
            for place in range(len(buses)):
                k = layout.row[buses[place]]
                for lane in range(width):
                    at = block * width + lane
                    seen[0, place, row, at] = table(work, V)[k, lane] * nodes[k].v_scale
                    seen[1, place, row, at] = table(work, FLOW_P)[k, lane]
                    seen[2, place, row, at] = table(work, FLOW_Q)[k, lane]
                    seen[3, place, row, at] = nodes[k].branch


@kernel
def _lossless_bounds(nodes: np.ndarray, roots: int, work: np.ndarray) -> tuple[Any, Any]:
    """A loss that no solution goes below, and a squared lowest voltage that none goes above.

    With no negative impedance and no shunt, losses only add to what each branch delivers, and so
    only lower each voltage. That holds with generation too.
    """
    p, q, v = table(work, FLOW_P), table(work, FLOW_Q), table(work, V)
    for k in range(len(nodes)):
        p[k], q[k] = table(work, LOAD_P)[k], table(work, LOAD_Q)[k]
    for k in range(len(nodes) - 1, roots - 1, -1):
        p[nodes[k].parent] += p[k]
        q[nodes[k].parent] += q[k]
    loss, lowest = filled(v, 0.0), filled(v, np.inf)
    for k in range(len(nodes)):
        node = nodes[k]
        if k < roots:
            v[k] = filled(v, node.v_source)
        else:
            v[k] = v[node.parent] - 2.0 * (node.r * p[k] + node.x * q[k])
            least_p, least_q = maximum(p[k], 0.0), maximum(q[k], 0.0)
            loss += node.r * (least_p * least_p + least_q * least_q) / v[k]
        lowest = minimum(lowest, v[k] * node.v_scale)
    return loss, lowest


@kernel
def _solve(
    wiring: Wiring,
    layout: Layout,
    work: np.ndarray,
    loads: np.ndarray,
    floor: float,
    screen: bool,
    rows: Ints,
    first: int,
    last: int,
    results: Floats,
) -> None:
    nodes, roots = layout.nodes, len(wiring.substations)
    load_p, load_q, out = table(work, LOAD_P), table(work, LOAD_Q), table(work, FLOW_P)
    width = width_of(load_p)
    for row in range(first, last):
        open_set = rows[row]
        if not rewire(wiring, open_set, layout):
            continue
        for block in range(len(loads) // 2):
            p, q = table(loads, 2 * block), table(loads, 2 * block + 1)
            ceiling = p[len(wiring.buses)]
            for k in range(len(nodes)):
                load_p[k], load_q[k] = p[nodes[k].bus], q[nodes[k].bus]
            if screen:
                least_loss, most_v = _lossless_bounds(nodes, roots, work)
                hopeless = (least_loss * (1 - _MARGIN) > ceiling) | (
                    most_v * (1 + _MARGIN) < floor * floor
                )
                if not any_lane(negate(hopeless)):
                    continue
                load_p[0] = where(hopeless, np.nan, load_p[0])  # Ends the lane after one sweep.
            solved, loss, _, _ = sweep(
                nodes, roots, wiring.has_shunts, False, work, TOLERANCE_PU, MAX_SWEEPS
            )
            lowest, highest, loading = extremes(wiring, open_set, layout, work)
            kept = solved & negate((lowest < floor) | (loss > ceiling))
            for column, value in enumerate((loss, lowest, highest, loading)):
                out[column] = where(kept, value, np.nan)
                for lane in range(min(width, results.shape[2] - block * width)):
                    results[column, row, block * width + lane] = out[column, lane]
