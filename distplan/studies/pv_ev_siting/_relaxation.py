"""A lower bound on the loss that is a sum over branches, and a test that rules states out.

Write ``S = P + jQ`` for what a branch delivers, ``v`` for the squared voltage there, and ``N`` for
the net load behind it, which its state fixes. Choose any ``y`` for each branch. Adding multiples of
the branch flow equations to the loss and completing the square gives, for every power flow,

    loss = constant + sum over branches of  Re(conj(price) N) + weight |S - y v|**2 / v

``tangent`` finds the prices and weights. With ``y = S / v`` of a good plan, the squares vanish for
that plan and are small near it. ``enclose`` gives intervals for ``v`` and for ``S - N`` that hold
for every plan still in play, and the least value of each square over them gives the bound.

Arrays are ``(row, hour)``, in the engine's rows and units, with active and reactive parts stacked.
"""

from typing import NamedTuple

import numpy as np

from distplan._arrays import Bools, Floats, Ints
from distplan._compile import kernel
from distplan.bounds.intervals import inflate
from distplan.flow import PowerFlow
from distplan.flow.kernels.intervals import LEAST_V, squared, times
from distplan.flow.network import network_of
from distplan.flow.plans import net_loads
from distplan.flow.result import merged_flow
from distplan.grid import Plan
from distplan.studies.pv_ev_siting.inputs import HOURS
from distplan.studies.pv_ev_siting.model import Siting

_MOST_SWEEPS = 600
# The engine stops within 1e-8 p.u. of the solution, so a limit is only surely broken by more.
_SURELY = 1 + 1e-6
_SURELY_OUTWARDS_KW = 0.01


class Tangent(NamedTuple):
    """The terms of the identity above. ``constant`` has the base load's part in it."""

    y: Floats
    price: Floats
    weight: Floats
    constant: Floats


class Enclosure(NamedTuple):
    """Intervals, low and high on the second axis: ``v``, and ``P`` and ``Q`` less all devices."""

    v: Floats
    p: Floats
    q: Floats


class Relaxation:
    """The bound for one model. ``steps`` holds each state's steps of both technologies."""

    def __init__(self, model: Siting, steps: Ints) -> None:
        self._model, feeder = model, model.feeder
        network = network_of(feeder)
        self._nodes, self._roots = network.nodes, network.roots
        buses = self._nodes["bus"]
        base = feeder.tree.downstream(np.array(net_loads(feeder, Plan(), model.hours)))
        self._base = np.ascontiguousarray(base[:, :, buses].swapaxes(1, 2))
        # States that differ only in their counts carry the same load.
        loads, self._load_of = np.unique(steps, axis=0, return_inverse=True)
        self._devices = loads[:, :1] * model.step_kw[:, 0] + loads[:, 1:] * model.step_kw[:, 1]
        branches = self._nodes["branch"][self._roots :]
        self._most_i2 = np.full(len(buses), np.inf)
        self._most_i2[self._roots :] = (feeder.max_a / network.amperes)[branches] ** 2 * _SURELY

    def enclose(self, alive: Bools) -> Enclosure | None:
        """Intervals that hold for every plan whose states are all alive, if any can be found."""
        span = _device_span(self._loads_of(alive), self._devices)
        boxes = np.empty((3, *span.shape))
        if not inflate(self._nodes, self._roots, self._base, span, boxes):
            return None
        return Enclosure(*boxes)

    def tangent(self, flows: PowerFlow, box: Enclosure) -> Tangent | None:
        """The identity at a plan's flows. In an hour that may collapse, at no flow instead."""
        nodes, fed, flows = self._nodes, self._nodes[self._roots :], merged_flow(flows)
        v = flows.vm_pu.T[fed["bus"]] ** 2 / fed["v_scale"][:, None]
        y = np.zeros((2, len(nodes), v.shape[1]))
        y[0, self._roots :] = flows.arriving_kw.T[fed["branch"]] / v + fed["g_end"][:, None]
        y[1, self._roots :] = flows.arriving_kvar.T[fed["branch"]] / v - fed["b_end"][:, None]
        y[:, :, ~flows.converged | (box.v[:, 0] <= LEAST_V).any(axis=0)] = 0.0
        price, weight, constant = np.zeros_like(y), np.zeros_like(y[0]), np.zeros(v.shape[1])
        if not _find_prices(nodes, self._roots, y, price, weight, constant):
            return None
        return Tangent(y, price[0], weight, constant + (price * self._base).sum(axis=(0, 1)))

    def costs(self, alive: Bools, box: Enclosure, tangent: Tangent) -> tuple[float, Floats, Floats]:
        """A constant and a cost for each row and state, in kWh a day, and each one's least risk.

        The risk is the probability of the hours in which the branch is surely overloaded.
        """
        chance, wanted = self._model.hours.probability, self._loads_of(alive)
        cost, risk = np.zeros((2, *wanted.shape))
        terms = tangent.y, tangent.price, tangent.weight
        least_p = -np.inf if self._model.counts_exports else _SURELY_OUTWARDS_KW
        fixed = self._nodes, self._roots, self._most_i2, least_p, chance, self._devices
        _fill_costs(*fixed, wanted, *box, *terms, cost, risk)
        cost = np.where(alive, HOURS * cost[:, self._load_of], np.inf)
        return HOURS * float((tangent.constant * chance).sum()), cost, risk[:, self._load_of]

    def voltage_risks(self, box: Enclosure) -> Floats:
        """For each row, the probability of the hours in which its voltage is surely outside."""
        (low, high), v = self._model.settings.limits, box.v * self._nodes["v_scale"][:, None, None]
        outside = (v[:, 1] * _SURELY < low**2) | (v[:, 0] > high**2 * _SURELY)
        return (outside * self._model.hours.probability).sum(axis=1)

    def _loads_of(self, alive: Bools) -> Bools:
        wanted = np.zeros((len(alive), len(self._devices)), dtype=bool)
        row, state = np.nonzero(alive)
        wanted[row, self._load_of[state]] = True
        return wanted


@kernel
def _device_span(wanted: Bools, devices: Floats) -> Floats:
    """The least and the most that devices add behind each branch."""
    span = np.empty((len(wanted), 2, devices.shape[1]))
    for row in range(len(wanted)):
        for hour in range(devices.shape[1]):
            span[row, 0, hour], span[row, 1, hour] = np.inf, -np.inf
        for load in range(len(devices)):
            if wanted[row, load]:
                for hour in range(devices.shape[1]):
                    span[row, 0, hour] = min(span[row, 0, hour], devices[load, hour])
                    span[row, 1, hour] = max(span[row, 1, hour], devices[load, hour])
    return span


@kernel
def _find_prices(
    nodes: np.ndarray, roots: int, y: Floats, price: Floats, weight: Floats, constant: Floats
) -> bool:
    """Solve the linear equations that complete the squares, by sweeping down and up."""
    path_p, path_q, voltage_dual = np.zeros(len(nodes)), np.zeros(len(nodes)), np.zeros(len(nodes))
    for hour in range(y.shape[2]):
        voltage_dual.fill(0.0)  # The multiplier of each branch's voltage equation.
        settled = False
        for attempt in range(_MOST_SWEEPS):
            change = size = 0.0
            for k in range(roots, len(nodes)):
                node, up = nodes[k], nodes[k].parent
                own = node.r * (1 + path_p[up]) + node.x * path_q[up]
                own += voltage_dual[k] * (node.r**2 + node.x**2)
                per_p = 2 * (own * y[0, k, hour] + voltage_dual[k] * node.r)
                per_q = 2 * (own * y[1, k, hour] + voltage_dual[k] * node.x)
                change += abs(per_p - price[0, k, hour]) + abs(per_q - price[1, k, hour])
                size += abs(per_p) + abs(per_q)
                weight[k, hour], price[0, k, hour], price[1, k, hour] = own, per_p, per_q
                path_p[k], path_q[k] = path_p[up] + per_p, path_q[up] + per_q
            voltage_dual.fill(0.0)
            for k in range(len(nodes) - 1, -1, -1):
                node = nodes[k]
                voltage_dual[k] += weight[k, hour] * (y[0, k, hour] ** 2 + y[1, k, hour] ** 2)
                voltage_dual[k] -= node.g_loss + node.g * path_p[k] - node.b * path_q[k]
                if k >= roots:
                    voltage_dual[node.parent] += voltage_dual[k]
            settled = attempt > 0 and change <= 1e-13 * size
            if settled:
                break
        if not settled:
            return False
        for k in range(roots):
            constant[hour] -= voltage_dual[k] * nodes[k].v_source
    return True


@kernel
def _fill_costs(
    nodes: np.ndarray,
    roots: int,
    most_i2: Floats,
    least_p: float,
    chance: Floats,
    devices: Floats,
    wanted: Bools,
    v: Floats,
    p: Floats,
    q: Floats,
    y: Floats,
    price: Floats,
    weight: Floats,
    cost: Floats,
    risk: Floats,
) -> None:
    for k in range(roots, len(nodes)):
        loads = np.flatnonzero(wanted[k])
        for hour in range(len(chance)):
            v_low, v_high, own = v[k, 0, hour], v[k, 1, hour], weight[k, hour]
            p_low, p_high = p[k, 0, hour], p[k, 1, hour]
            q_low, q_high = q[k, 0, hour], q[k, 1, hour]
            aim_p = times(y[0, k, hour], v_low, v_high)
            aim_q = times(y[1, k, hour], v_low, v_high)
            miss_q = squared(q_low - aim_q[1], q_high - aim_q[0])
            # A rating applies outside the branch's own shunt.
            end_p = times(nodes[k].g_end, v_low, v_high)
            end_q = times(nodes[k].b_end, v_low, v_high)
            room = most_i2[k] * v_high - squared(q_low + end_q[0], q_high + end_q[1])[0]
            scale = own / (v_high if own >= 0 else v_low)
            for load in loads:
                added = devices[load, hour]
                miss_p = squared(p_low + added - aim_p[1], p_high + added - aim_p[0])
                square = miss_p[0] + miss_q[0] if own >= 0 else miss_p[1] + miss_q[1]
                cost[k, load] += chance[hour] * (price[k, hour] * added + scale * square)
                low, high = p_low + added - end_p[1], p_high + added - end_p[0]
                if squared(low, high)[0] > room and low >= least_p:
                    risk[k, load] += chance[hour]
