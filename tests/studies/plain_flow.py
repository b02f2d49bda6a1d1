"""A power flow and a graph search that share no code with the package, to check its plans by."""

from typing import NamedTuple

import numpy as np


class Flow(NamedTuple):
    voltage: np.ndarray  # complex p.u., by bus
    current_a: np.ndarray  # by branch; 0 where it is open
    loss_kw: float
    supply_kva: float


def plain_flow(feeder, p_kw, q_kvar, *, substation_pu=None, opened=None):
    """By the bus impedance matrix, for lines and loads at one voltage, fed from the first bus.

    None if the closed branches are no spanning tree.
    """
    count, at = len(feeder.buses), {bus: k for k, bus in enumerate(feeder.buses)}
    closed = feeder.closed if opened is None else [b not in opened for b in feeder.branches]
    incidence = np.zeros((len(feeder.branches), count))
    for k in np.flatnonzero(closed):
        incidence[k, [at[feeder.from_bus[k]], at[feeder.to_bus[k]]]] = 1, -1
    if sum(closed) != count - 1 or np.linalg.matrix_rank(incidence) != count - 1:
        return None
    kv = feeder.kv[0]
    y = 1000 * kv**2 / (feeder.r_ohm + 1j * feeder.x_ohm)  # On a base of 1 kVA.
    z_bus = np.linalg.inv((incidence.T * y @ incidence)[1:, 1:])
    source = substation_pu or feeder.substations[feeder.buses[0]]
    load, voltage = np.asarray(p_kw) + 1j * np.asarray(q_kvar), np.full(count, source, complex)
    for _ in range(60):
        voltage[1:] = source - z_bus @ np.conj(load / voltage)[1:]
    current = y * (incidence @ voltage)
    loss = (np.abs(current) ** 2 / y).sum()
    return Flow(voltage, np.abs(current) / (3**0.5 * kv), loss.real, abs(load.sum() + loss))


def hops(feeder):
    """The number of closed branches between each two buses."""
    count, at = len(feeder.buses), {bus: k for k, bus in enumerate(feeder.buses)}
    steps = np.where(np.eye(count), 0, np.inf)
    for k in np.flatnonzero(feeder.closed):
        a, b = at[feeder.from_bus[k]], at[feeder.to_bus[k]]
        steps[a, b] = steps[b, a] = 1
    for k in range(count):
        steps = np.minimum(steps, steps[:, [k]] + steps[[k]])
    return steps
