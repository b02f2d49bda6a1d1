"""What the kernel behind ``Evaluator`` gives, from whole power flows.

It is for feeders with a rating that does not merge, which only a branch's own flow can check.
"""

from dataclasses import dataclass

import numpy as np

from distplan._arrays import Bools, Floats, Ints
from distplan.flow.kernels import evaluate
from distplan.flow.solve import power_flow
from distplan.grid import Feeder, Limits

_BUSES_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class FlowEvaluator:
    """Loads and the devices' unit loads are kW and kvar, as ``(2, scenario, bus or device)``."""

    feeder: Feeder
    loads: Floats
    units: Floats
    probability: Floats
    limits: Limits

    def __call__(self, sizes: Floats, buses: Ints, out: Floats) -> None:
        """Fill a row of ``out`` for each plan."""
        step = max(_BUSES_AT_ONCE // self.loads[0].size, 1)
        for first in range(0, len(sizes), step):
            rows = slice(first, first + step)
            self._fill(sizes[rows], buses[rows], out[rows].T)

    def _fill(self, sizes: Floats, buses: Ints, columns: Floats) -> None:
        feeder, plans, chance = self.feeder, np.arange(len(sizes)), self.probability
        loads = np.repeat(self.loads[:, None], len(plans), axis=1)
        for device in range(sizes.shape[1]):
            added = sizes[:, device, None, None] * self.units[:, :, device]
            loads[:, plans, :, buses[:, device]] += added
        flow = power_flow(feeder, *loads.reshape(2, -1, len(feeder.buses)))

        def by_plan(values: np.ndarray) -> np.ndarray:
            """As ``(bus or branch, plan, scenario)``, which is how a flow holds them."""
            return values.T.reshape(-1, len(plans), len(chance))

        failed, vm_pu = ~by_plan(flow.converged), by_plan(flow.vm_pu)
        in_use = (feeder.closed & feeder.tree.served[feeder.ends[:, 0]])[:, None, None]
        loading = by_plan(flow.current_a) * (in_use / feeder.max_a[:, None, None])
        off = (vm_pu < self.limits.min_vm_pu) | (vm_pu > self.limits.max_vm_pu)
        off |= failed & feeder.tree.served[:, None, None]
        over = (loading > 1) | (failed & in_use)

        def expected(values: np.ndarray | np.bool_) -> Floats:
            return (values * chance).sum(axis=-1)

        def worst(broken: Bools) -> tuple[Floats, Ints]:
            risk = expected(broken)
            return risk.max(axis=0), np.where(risk.any(axis=0), risk.argmax(axis=0), -1)

        any_off, any_over = off.any(axis=0), over.any(axis=0)
        columns[evaluate.LOSS] = expected(by_plan(flow.loss_kw)[0])
        columns[evaluate.P_VOLTAGE] = expected(any_off)
        columns[evaluate.P_CURRENT] = expected(any_over)
        columns[evaluate.P_ANY] = expected(any_off | any_over)
        columns[evaluate.P_DIVERGED] = expected(failed[0])
        columns[evaluate.P_BUS], columns[evaluate.BUS] = worst(off)
        columns[evaluate.P_BRANCH], columns[evaluate.BRANCH] = worst(over)
        columns[evaluate.MIN_VM] = np.fmin.reduce(vm_pu, axis=(0, 2))
        columns[evaluate.MAX_VM] = np.fmax.reduce(vm_pu, axis=(0, 2))
        columns[evaluate.MAX_LOADING] = np.fmax.reduce(loading, axis=(0, 2))
