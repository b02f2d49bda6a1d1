"""The fused kernel behind ``Evaluator``: form the loads, sweep, and reduce, plan by plan."""

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._compile import kernel
from distplan.flow.kernels.lanes import (
    any_lane,
    filled,
    greatest,
    least,
    maximum,
    minimum,
    negate,
    total,
    where,
)
from distplan.flow.kernels.sweep import I2, LOAD_P, LOAD_Q, V, sweep
from distplan.flow.kernels.sweep import TABLES as SWEEP_TABLES
from distplan.flow.kernels.workspace import table

# Two more tables gather the probability that each bus, and each branch, breaks its limit.
BUS_RISK, BRANCH_RISK = SWEEP_TABLES, SWEEP_TABLES + 1
TABLES = SWEEP_TABLES + 2

COLUMNS = 12
LOSS, P_VOLTAGE, P_CURRENT, P_ANY, P_DIVERGED, P_BUS, P_BRANCH = range(7)
BUS, BRANCH, MIN_VM, MAX_VM, MAX_LOADING = range(7, COLUMNS)


@kernel
def _worst(work: np.ndarray, risk_table: int, names: Ints) -> tuple[float, int]:
    """The highest risk in a table and whose it is. Clears the table for the next plan."""
    risk, highest, name = table(work, risk_table), 0.0, -1
    for k in range(len(names)):
        here = total(risk[k])
        risk[k] = filled(risk, 0.0)
        if here > highest and names[k] >= 0:
            highest, name = here, names[k]
    return highest, name


@kernel
def evaluate_plans(
    nodes: np.ndarray,
    roots: int,
    has_shunts: bool,
    work: np.ndarray,
    tolerance_pu: float,
    max_sweeps: int,
    loads: np.ndarray,
    units: np.ndarray,
    weights: np.ndarray,
    v_min: float,
    v_max: float,
    per_rating2: Floats,
    sizes: Floats,
    rows: Ints,
    out: Floats,
) -> None:
    load_p, load_q = table(work, LOAD_P), table(work, LOAD_Q)
    v, i2 = table(work, V), table(work, I2)
    bus_risk, branch_risk = table(work, BUS_RISK), table(work, BRANCH_RISK)
    zero, infinite = filled(v, 0.0), filled(v, np.inf)
    for plan in range(len(sizes)):
        loss = p_voltage = p_current = p_any = p_diverged = highest = fullest = zero
        lowest = infinite
        for block in range(weights.shape[1]):
            base_p, base_q = table(loads, 2 * block), table(loads, 2 * block + 1)
            unit_p, unit_q = table(units, 2 * block), table(units, 2 * block + 1)
            for k in range(len(nodes)):
                load_p[k], load_q[k] = base_p[k], base_q[k]
            for device in range(sizes.shape[1]):
                load_p[rows[plan, device]] += sizes[plan, device] * unit_p[device]
                load_q[rows[plan, device]] += sizes[plan, device] * unit_q[device]

            solved, block_loss, _, _ = sweep(
                nodes, roots, has_shunts, False, work, tolerance_pu, max_sweeps
            )

            low, high, full = infinite, zero, zero
            for k in range(len(nodes)):
                own = v[k] * nodes[k].v_scale
                low, high = minimum(low, own), maximum(high, own)
                full = maximum(full, i2[k] * per_rating2[k])
            weight, failed = table(weights, 0)[block], negate(solved)
            off, over = failed | (low < v_min) | (high > v_max), failed | (full > 1.0)
            loss += weight * block_loss
            p_voltage += where(off, weight, 0.0)
            p_current += where(over, weight, 0.0)
            p_any += where(off | over, weight, 0.0)
            p_diverged += where(failed, weight, 0.0)
            lowest = where(solved, minimum(lowest, low), lowest)
            highest = where(solved, maximum(highest, high), highest)
            fullest = where(solved, maximum(fullest, full), fullest)
            if any_lane(off):
                for k in range(len(nodes)):
                    own = v[k] * nodes[k].v_scale
                    bus_risk[k] += where(failed | (own < v_min) | (own > v_max), weight, 0.0)
            if any_lane(over):
                for k in range(len(nodes)):
                    branch_risk[k] += where(failed | (i2[k] * per_rating2[k] > 1.0), weight, 0.0)

        row = out[plan]
        row[LOSS], row[P_DIVERGED] = total(loss), total(p_diverged)
        row[P_VOLTAGE], row[P_CURRENT], row[P_ANY] = (
            total(p_voltage),
            total(p_current),
            total(p_any),
        )
        row[P_BUS], row[BUS], row[P_BRANCH], row[BRANCH] = 0.0, -1.0, 0.0, -1.0
        if row[P_VOLTAGE] > 0:
            row[P_BUS], row[BUS] = _worst(work, BUS_RISK, nodes["bus"])
        if row[P_CURRENT] > 0:
            row[P_BRANCH], row[BRANCH] = _worst(work, BRANCH_RISK, nodes["branch"])
        row[MIN_VM], row[MAX_VM] = np.sqrt(least(lowest)), np.sqrt(greatest(highest))
        row[MAX_LOADING] = np.sqrt(greatest(fullest))
        if row[MIN_VM] == np.inf:  # Nothing converged.
            row[MIN_VM] = row[MAX_VM] = row[MAX_LOADING] = np.nan
