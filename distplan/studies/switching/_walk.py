"""A random walk by branch exchange: close a tie, and open another branch of its loop.

If every load kept its current, moving a subtree that draws ``J`` from side ``a`` of a loop to side
``b`` would change the loss by (Civanlar et al., 1988)

    R_loop * |J|**2 + 2 * Re(conj(J) * (E_b - E_a))

with ``E`` the sum of resistance times current down each side. That estimate costs one pass round
the loop. A rough walk trusts it. An exact walk uses it only to skip exchanges that are plainly
bad, and decides the others by a full power flow.
"""

from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._compile import kernel
from distplan.flow.kernels.lanes import total
from distplan.flow.kernels.records import Wiring
from distplan.flow.kernels.rewire import Layout, empty_layout, extremes, rewire
from distplan.flow.kernels.sweep import I2, LOAD_P, LOAD_Q, TABLES, TIE, TOLERANCE_PU, V, sweep
from distplan.flow.kernels.workspace import table, workspace
from distplan.flow.wiring import wiring_of
from distplan.grid import Feeder, Limits

# A flow that needs more sweeps is on the edge of collapse, and not worth a walk's time.
_SWEEPS = 100
# How wrong the estimate may be, as a share of its terms: about twice a heavy voltage drop.
_DOUBT = 0.1

#: A bus in the configuration where the walk stands.
_PLACE = np.dtype(
    [
        ("load", np.complex128),
        ("current", np.complex128),  # in its feeding branch
        ("parent", np.int64),
        ("branch", np.int64),
    ],
    align=True,
)


class Walker(NamedTuple):
    """Everything that a walk reads and changes."""

    wiring: Wiring
    layout: Layout
    work: np.ndarray
    limits: Limits
    places: np.ndarray
    #: Each branch's resistance, referred as it was when last closed.
    resistance: Floats
    #: The buses on each side of the loop last traced, from the tie upwards.
    sides: Ints


def new_walker(feeder: Feeder, limits: Limits) -> Walker:
    wiring, places = wiring_of(feeder), np.zeros(len(feeder.buses), _PLACE)
    places["load"] = feeder.p_kw + 1j * feeder.q_kvar
    return Walker(
        wiring=wiring,
        layout=empty_layout(wiring),
        work=workspace(TABLES, wiring.served, 1),
        limits=limits,
        places=places,
        resistance=wiring.branches["r"].copy(),
        sides=np.zeros((2, len(places)), dtype=np.int64),
    )


def estimated_loss_kw(walker: Walker) -> float:
    """The loss, by its fixed currents, of the configuration where the last walk stopped."""
    fed = walker.places[walker.layout.nodes["bus"][len(walker.wiring.substations) :]]
    return float(np.sum(walker.resistance[fed["branch"]] * np.abs(fed["current"]) ** 2))


@kernel
def _solve(walker: Walker, open_set: Ints) -> tuple[float, float, float]:
    """The loss, the violation, and a penalty that counts every breach and not just the worst."""
    wiring, layout, work, (low, high), places, _, _ = walker
    nodes, roots = layout.nodes, len(wiring.substations)
    rewire(wiring, open_set, layout)
    for k in range(len(nodes)):
        load = places[nodes[k].bus].load
        table(work, LOAD_P)[k, 0], table(work, LOAD_Q)[k, 0] = load.real, load.imag
    _, lost, _, _ = sweep(nodes, roots, wiring.has_shunts, False, work, TOLERANCE_PU, _SWEEPS)
    loss = total(lost)
    if np.isnan(loss):
        return np.inf, np.inf, np.inf
    lowest, highest, loading = extremes(wiring, open_set, layout, work)
    violation = max(low - total(lowest), 0.0) + max(total(highest) - high, 0.0)
    violation += max(total(loading) - 1.0, 0.0)
    breaches = 0.0
    for k in range(roots, len(nodes) if violation > 0.0 else 0):
        branch, v = wiring.branches[nodes[k].branch], table(work, V)[k, 0] * nodes[k].v_scale
        loading2 = table(work, I2)[k, 0] * branch.loading2 * layout.ratio[branch.end] ** 2
        breaches += max(low * low - v, 0.0) + max(v - high * high, 0.0) + max(loading2 - 1.0, 0.0)
    return loss, violation, violation + 0.1 * breaches


@kernel
def _adopt(walker: Walker, solved: bool) -> None:
    """Take over the tree last solved, with its load currents: at 1 p.u. if it had no solution."""
    nodes, places = walker.layout.nodes, walker.places
    for k in range(len(nodes)):
        node = nodes[k]
        place, v = places[node.bus], table(walker.work, V)[k, 0] if solved else node.v_source
        place.current = (place.load + complex(node.g, -node.b) * v) * (1.0 / np.sqrt(v))
        place.branch, place.parent = node.branch, -1
    for k in range(len(nodes) - 1, len(walker.wiring.substations) - 1, -1):
        node = nodes[k]
        place = places[node.bus]
        place.parent, walker.resistance[node.branch] = nodes[node.parent].bus, node.r
        places[place.parent].current += place.current


@kernel
def _trace(places: np.ndarray, sides: Ints, near: int, far: int) -> tuple[int, int]:
    """Fill ``sides`` with the loop between two buses, and give the length of each side."""
    length = far_length = 0
    while places[near].parent >= 0:
        sides[0, length], near, length = near, places[near].parent, length + 1
    while places[far].parent >= 0:
        sides[1, far_length], far, far_length = far, places[far].parent, far_length + 1
    while length and far_length and sides[0, length - 1] == sides[1, far_length - 1]:
        length, far_length = length - 1, far_length - 1
    return length, far_length


@kernel
def _exchange(
    places: np.ndarray, sides: Ints, lengths: tuple[int, int], cut: int, far: int, tie: int
) -> None:
    """Feed the subtree at ``sides[0, cut]`` from bus ``far`` through the tie."""
    moved = places[sides[0, cut]].current
    for k in range(cut + 1, lengths[0]):
        places[sides[0, k]].current -= moved
    for k in range(lengths[1]):
        places[sides[1, k]].current += moved
    parent, branch, current = far, tie, moved
    for k in range(cut + 1):
        place = places[sides[0, k]]
        place.parent, parent = parent, sides[0, k]
        place.branch, branch = branch, place.branch
        place.current, current = current, moved - place.current


@kernel
def walk(
    walker: Walker,
    open_set: Ints,
    slots: Ints,
    reaches: Floats,
    allowances_kw: Floats,
    rough_steps: int,
    penalty_kw: float,
) -> tuple[float, float, int]:
    """Propose an exchange for each of ``slots``, and take it if it costs less than its allowance.

    Args:
        walker: The feeder and the room to work.
        open_set: Where to start. It is left holding the best configuration of the exact steps.
        slots: For each step, the entry of ``open_set`` to close.
        reaches: For each step, from -1 to 1: on which side of that tie to open, and how far up.
        allowances_kw: For each step, the rise in cost that is accepted.
        rough_steps: How many of the first steps trust the estimate and ignore the limits.
        penalty_kw: The cost of a unit of constraint penalty.

    Returns:
        The loss and violation of that best configuration, and how many flows were solved.
    """
    branches, places, sides = walker.wiring.branches, walker.places, walker.sides
    resistance, here = walker.resistance, open_set.copy()
    loss = violation = constraint_penalty = best_loss = best_violation = np.inf
    flows = 0
    for step in range(len(slots)):
        if step == 0 or step == rough_steps:
            loss, violation, constraint_penalty = _solve(walker, here)
            _adopt(walker, loss < np.inf)
            best_loss, best_violation, flows = loss, violation, flows + 1
            for slot in range(len(here)):
                open_set[slot] = here[slot]
        slot, reach, allowance = slots[step], reaches[step], allowances_kw[step]
        tie = here[slot]
        near, far = branches[tie].start, branches[tie].end
        if reach < 0.0:
            near, far = far, near
        lengths = _trace(places, sides, near, far)
        cut = int(abs(reach) * lengths[0])
        while cut < lengths[0] and not branches[places[sides[0, cut]].branch].free:
            cut += 1
        if cut >= lengths[0]:
            continue

        loop_r, near_drop, far_drop = resistance[tie], 0j, 0j
        for k in range(lengths[0]):
            place = places[sides[0, k]]
            loop_r += resistance[place.branch]
            near_drop += resistance[place.branch] * place.current
        for k in range(lengths[1]):
            place = places[sides[1, k]]
            loop_r += resistance[place.branch]
            far_drop += resistance[place.branch] * place.current
        moved, opened = places[sides[0, cut]].current, places[sides[0, cut]].branch
        circulating = loop_r * (moved.real**2 + moved.imag**2)
        saved, added = (moved.conjugate() * near_drop).real, (moved.conjugate() * far_drop).real
        estimate = circulating + 2.0 * (added - saved)

        if step < rough_steps:
            if estimate <= allowance:
                _exchange(places, sides, lengths, cut, far, tie)
                here[slot] = opened
            continue
        doubt = _DOUBT * (circulating + 2.0 * (abs(added) + abs(saved)))
        if estimate - doubt > allowance + penalty_kw * constraint_penalty:
            continue
        here[slot], flows = opened, flows + 1
        new_loss, new_violation, new_constraint_penalty = _solve(walker, here)
        if improves(new_loss, new_violation, best_loss, best_violation):
            best_loss, best_violation = new_loss, new_violation
            for k in range(len(here)):
                open_set[k] = here[k]
        rise = new_loss - loss + penalty_kw * (new_constraint_penalty - constraint_penalty)
        if (estimate if np.isnan(rise) else rise) <= allowance:
            loss, violation, constraint_penalty = new_loss, new_violation, new_constraint_penalty
            _adopt(walker, loss < np.inf)
        else:
            here[slot] = tie
    return best_loss, best_violation, flows


@kernel
def improves(loss: float, violation: float, rival_loss: float, rival_violation: float) -> bool:
    if violation < rival_violation * (1 - TIE):
        return True
    return violation <= rival_violation * (1 + TIE) and loss + TIE * abs(loss) < rival_loss


@kernel
def nearness(walker: Walker, open_set: Ints, slots: Ints, centre: int) -> Floats:
    """How closely the loop of each slot is bound to that of ``centre``, directly or by another."""
    branches, places, sides = walker.wiring.branches, walker.places, walker.sides
    rewire(walker.wiring, open_set, walker.layout)
    _adopt(walker, False)
    weights, on_bus = np.zeros(len(slots)), np.zeros(len(places))
    weights[centre] = 1.0
    for spreading in (True, False, True, False):
        for k in range(len(slots)):
            tie = branches[open_set[slots[k]]]
            lengths = _trace(places, sides, tie.start, tie.end)
            for side in range(2):
                for bus in sides[side, : lengths[side]]:
                    if spreading:
                        on_bus[bus] += weights[k] / (lengths[0] + lengths[1])
                    else:
                        weights[k] += on_bus[bus]
    return weights
