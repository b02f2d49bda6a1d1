"""The checks of the chapter on power flow."""

from collections.abc import Callable
from typing import Any

import numpy as np

from distplan._arrays import Floats
from distplan.exercises._checking import exercise
from distplan.exercises._comparing import call, close, numbers, require
from distplan.flow import PowerFlow, power_flow
from distplan.grid import Feeder, builtin_feeder

_BASE_OHM = 12.66**2  # Of both built-in feeders, on 1 MVA.


@exercise("flow-thumb")
def _thumb(estimate_pu: Any, exact_pu: Any) -> None:
    volts, r_ohm, x_ohm, kw = 400, 0.1, 0.03, 22
    estimate = r_ohm * 1000 * kw / volts**2
    slips = {
        "That is in volts: divide by the base voltage.": estimate * volts,
        "Convert the resistance to per unit as well as the load.": r_ohm * kw,
        "That is the drop in the squared voltage.": 2 * estimate,
        "The reactance multiplies Q, which is zero here.": estimate * (1 + x_ohm / r_ohm),
    }
    close(estimate_pu, estimate, "the estimate", rtol=5e-3, slips=slips)
    cable = Feeder(
        buses=[1, 2],
        substations={1: 1.0},
        kv=volts / 1000,
        from_bus=[1],
        to_bus=[2],
        r_ohm=r_ohm,
        x_ohm=x_ohm,
        p_kw=[0, kw],
        q_kvar=0,
    )
    voltage = float(power_flow(cable).min_vm_pu)
    slips = {
        "That is the voltage at the load, and not the drop.": voltage,
        "That is the drop in the squared voltage.": 1 - voltage**2,
        "That is the estimate again.": estimate,
    }
    close(exact_pu, 1 - voltage, "the exact drop", rtol=5e-3, slips=slips)


@exercise("flow-double")
def _double(loss_ratio: Any) -> None:
    feeder = builtin_feeder("ieee33")
    p_kw, q_kvar = np.outer([1, 2, 2], feeder.p_kw), np.outer([1, 2, 1], feeder.q_kvar)
    usual, doubled, active_only = np.asarray(power_flow(feeder, p_kw, q_kvar).loss_kw)
    slips = {
        "Double the reactive load too.": active_only / usual,
        "It would be that if the voltages did not change.": 2**2,
        "That is the loss itself, and not the ratio.": doubled,
    }
    close(loss_ratio, doubled / usual, "the ratio", rtol=5e-3, slips=slips)


@exercise("flow-units")
def _units(typed_in_watts: Any, typed_in_megawatts: Any) -> str:
    flows = typed_in_watts, typed_in_megawatts
    require(all(isinstance(f, PowerFlow) for f in flows), "Pass what dp.power_flow returns.")
    feeder = builtin_feeder("ieee33")
    p_kw, q_kvar = np.outer([1e3, 1e-3, 1e-3], feeder.p_kw), np.outer([1e3, 1e-3, 1], feeder.q_kvar)
    right = power_flow(feeder, p_kw, q_kvar)
    direction = "Does a load have a larger number in {} than in kilowatts, or a smaller one?"
    for k, unit in enumerate(("watts", "megawatts")):
        solved = np.asarray(right.converged)[k]
        require(np.array_equal(flows[k].converged, solved), direction.format(unit))
    _, both, active_only = np.asarray(right.supply_kw)
    slips = {"Scale the reactive load too.": active_only}
    close(typed_in_megawatts.supply_kw, both, "the supply with megawatts", slips=slips)
    return "Print both results. Which of them could pass for a healthy feeder?"


@exercise("flow-generator")
def _generator(best_bus: Any, best_kw: Any) -> None:
    bus, kw = numbers(best_bus, "the bus", ()).real, numbers(best_kw, "the size", ()).real
    feeder, sizes_kw = builtin_feeder("ieee33"), np.arange(0, 4001, 10)
    p_kw = feeder.p_kw - np.eye(33)[:, None] * sizes_kw[:, None]
    losses = np.reshape(power_flow(feeder, p_kw.reshape(-1, 33)).loss_kw, (33, -1))
    position, size = np.unravel_index(losses.argmin(), losses.shape)
    require(kw > 0, "A generator is a negative load: subtract its size from the bus's load.")
    require(bus != position, "Give the bus's number, and not its position in the array.")
    require(bus == feeder.buses[position], "A generator at another bus gives a lower loss.")
    close(kw, sizes_kw[size], "the size", rtol=0, atol=1)


@exercise("flow-linear")
def _linear(lindistflow: Callable[..., Any]) -> None:
    feeder = builtin_feeder("pge69")
    tree = feeder.tree
    r, x = (np.r_[0, ohm[tree.branch[1:]]] / _BASE_OHM for ohm in (feeder.r_ohm, feeder.x_ohm))
    p, q = feeder.p_kw / 1000, feeder.q_kvar / 1000

    def squared(flow_p: Floats, flow_q: Floats) -> Floats:
        return 1 - 2 * tree.along_path(r * flow_p + x * flow_q)

    v = squared(tree.downstream(p), tree.downstream(q))
    slips = {
        "Return the squared voltages, as sweep does.": np.sqrt(v),
        "The drop in the squared voltage has a factor of 2.": (1 + v) / 2,
        "A branch carries the load of every bus beyond it.": squared(p, q),
        "Reactive power causes a drop too.": squared(tree.downstream(p), 0 * q),
        "It still includes the losses.": power_flow(feeder).vm_pu ** 2,
    }
    found = call(lindistflow, tree.parent, r, x, p, q)
    close(found, v, "the result on the 69-bus feeder", rtol=1e-6, slips=slips)


@exercise("flow-meshed")
def _meshed(meshed_loss_kw: Any) -> None:
    feeder = builtin_feeder("ieee33")
    incidence = np.eye(33)[feeder.bus_index(feeder.from_bus)]
    incidence -= np.eye(33)[feeder.bus_index(feeder.to_bus)]
    admittance = incidence.T * _BASE_OHM / (feeder.r_ohm + 1j * feeder.x_ohm) @ incidence
    impedance = np.linalg.inv(admittance[1:, 1:])
    load, voltage = (feeder.p_kw + 1j * feeder.q_kvar) / 1000, np.ones(33, dtype=complex)
    for _ in range(20):  # The Z-bus iteration, which gains a digit each time.
        voltage[1:] = 1 - impedance @ (load / voltage)[1:].conj()
    injected_kw = 1000 * (voltage * (admittance @ voltage).conj()).real
    slips = {
        "That is the loss with the ties open. Use all 37 branches.": power_flow(feeder).loss_kw,
        "That is what the substation supplies, the load included.": injected_kw[0],
    }
    close(meshed_loss_kw, injected_kw.sum(), "the loss", slips=slips)


@exercise("flow-capacitor")
def _capacitor(nose: Callable[..., Any]) -> None:
    def by_thevenin(kvar: float) -> Floats:
        """At the nose, the load's impedance is as large as that of the source that it sees."""
        line, load = 0.01 + 0.01j, 1 + 0.5j
        source = 1 / (1 + 1j * line * kvar / 1000)
        inner = line * source
        factor = abs(source) ** 2 / (2 * ((inner * load.conjugate()).real + abs(inner * load)))
        return np.array([factor, np.sqrt(factor * abs(inner * load))])

    for kvar in (12_000, 31_000):
        found = numbers(call(nose, kvar), "the pair of load and voltage", (2,))
        slips = {
            "A capacitor is a negative shunt_kvar.": by_thevenin(-kvar),
            "That is for the line with no capacitor.": by_thevenin(0),
        }
        for k, what in enumerate(("the load at the nose", "the voltage at the nose")):
            known = {hint: pair[k] for hint, pair in slips.items()}
            close(found[k], by_thevenin(kvar)[k], what, rtol=0.01, slips=known)
