"""The ways in which power may flow through a feeder, and ranges that every configuration keeps.

All of it assumes that no branch has a negative resistance, reactance or conductance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from distplan._arrays import Bools, Floats, Ints
from distplan.flow.wiring import wiring_of
from distplan.grid import Feeder
from distplan.grid.configurations import switching_of


@dataclass(frozen=True, eq=False)
class Arcs:
    """Each branch, once for each direction in which it may feed: from ``tail`` to ``head``.

    Attributes:
        in_loop: False for a branch that feeds the same buses in every configuration.
        tail_scale: From the squared voltage of the tail to that at the branch's impedance.
        head_scale: Likewise.
        turn_in: With ``turn_out``, each pair of an arc into a bus and a loop arc on from it.
    """

    branch: Ints
    tail: Ints
    head: Ints
    in_loop: Bools
    tail_scale: Floats
    head_scale: Floats
    turn_in: Ints
    turn_out: Ints


def arcs_of(feeder: Feeder) -> Arcs:
    switching, (start, end) = switching_of(feeder), feeder.ends.T
    branch, tail, head = np.tile(np.arange(len(start)), 2), np.r_[start, end], np.r_[end, start]
    in_loop = np.abs(switching.loop_matrix).sum(axis=0) > 0
    feeding = switching.tree.branch[head]
    kept = (feeding == branch) | ((feeding >= 0) & in_loop[feeding] & in_loop[branch])
    branch, tail, head = branch[kept], tail[kept], head[kept]

    buses = sparse.identity(len(feeder.buses), format="csr")
    turn_in, turn_out = (buses[head] @ buses[tail].T).sorted_indices().nonzero()
    onward = (branch[turn_in] != branch[turn_out]) & in_loop[branch[turn_out]]
    return Arcs(
        branch=branch,
        tail=tail,
        head=head,
        in_loop=in_loop[branch],
        tail_scale=scale_at(feeder, branch, tail),
        head_scale=scale_at(feeder, branch, head),
        turn_in=turn_in[onward].astype(np.int64),
        turn_out=turn_out[onward].astype(np.int64),
    )


def scale_at(feeder: Feeder, branch: Ints, bus: Ints) -> Floats:
    """From the squared voltage of a bus to that behind the tap of a branch that ends there."""
    return np.where(feeder.ends[branch, 0] == bus, feeder.tap[branch] ** -2.0, 1.0)


def shunt_injection(feeder: Feeder) -> Floats:
    """The most kW and kvar that shunts and branch ends inject at each bus, for each unit of v."""
    branches = wiring_of(feeder).branches
    charging = np.maximum(np.maximum(branches["b_end"], branches["b_stub"]), 0.0)
    at_ends = np.column_stack([charging / feeder.tap**2, charging])
    most = np.maximum([-feeder.shunt_kw, -feeder.shunt_kvar], 0.0)
    most[1] += np.bincount(feeder.ends.ravel(), at_ends.ravel(), len(feeder.buses))
    return most


def highest_v(feeder: Feeder) -> float:
    """A squared voltage that no configuration exceeds; infinite if none can be shown.

    At worst, all that is generated flows back through every branch, and every tap raises it.
    """
    wiring, fed = wiring_of(feeder), switching_of(feeder).tree.fed
    gain = np.prod(np.maximum(feeder.tap, 1 / feeder.tap)) ** 2
    rise = 2 * gain * np.array([wiring.branches["r"].sum(), wiring.branches["x"].sum()])
    generated = np.maximum([-feeder.p_kw[fed], -feeder.q_kvar[fed]], 0.0).sum(axis=1)
    feedback = rise @ shunt_injection(feeder)[:, fed].sum(axis=1)
    if feedback >= 1:
        return np.inf
    return float((gain * wiring.buses["v_source"].max() + rise @ generated) / (1 - feedback))


def least_draw(feeder: Feeder, arcs: Arcs, most_v: float) -> Floats:
    """The least kW and kvar that each fed bus takes, with all that can only be fed through it."""
    tree = switching_of(feeder).tree
    own = np.array([feeder.p_kw, feeder.q_kvar]) - most_v * shunt_injection(feeder)
    tail, head = arcs.tail[~arcs.in_loop], arcs.head[~arcs.in_loop]
    np.add.at(own.T, tail, tree.downstream(own).T[head])
    return np.where(tree.parent >= 0, own, 0.0)
