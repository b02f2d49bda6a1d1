"""A floor under the risk of every plan that completes a partial one.

The branch that feeds bus j from bus i delivers P_j and Q_j: the net load beyond it, plus the losses
R l and X l of the branches beyond it. With squared voltage v and squared current l,

    v_j = v_i - 2 (R P_j + X Q_j) - (R² + X²) l_j,        l_j = (P_j² + Q_j²) / v_j.

Give each branch the most generation that could still be placed beyond it, and start from l = 0.
If no R or X is negative and there is no shunt, P, Q and l are then too low and v is too high, in
every completion and every solution. Putting these values back into the equations keeps that true,
provided a negative P or Q counts as zero in l. So where this sweep finds a voltage too low or a
current too high, every completion breaks that limit or has no power flow at all. Nothing is
assumed about the direction of flow, or about more generation being better.
"""

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._compile import kernel
from distplan.grid import Feeder
from distplan.studies.dg_siting.model import Planning

_SWEEPS = 3
_BLOCK = 48
_MARGIN = 1e-6  # Well above the error that the power flow's tolerance leaves.
# Past collapse the sweep would overflow. A higher v or a lower l is still a bound.
_LEAST_V, _MOST_L = 1e-3, 1e24


def bound_applies(feeder: Feeder) -> bool:
    """Whether the feeder meets the premises of the bound."""
    shunts = feeder.shunt_kw, feeder.shunt_kvar, feeder.g_us, feeder.b_us
    negative = ((feeder.r_ohm < 0) | (feeder.x_ohm < 0)) & feeder.closed
    return not negative.any() and not any(column.any() for column in shunts)


class RiskFloor:
    """The bound for one planning problem. Buses are held in the order of the feeder's tree."""

    def __init__(self, planning: Planning) -> None:
        siting, settings = planning.siting, planning.siting.settings
        feeder, tree, scenarios = siting.feeder, siting.feeder.tree, planning.scenarios

        # Leaving scenarios out only lowers the floor, so keep those that fail with nothing built,
        # and put the worst first: most partial plans are then ruled out early.
        bare = siting.flow(siting.plan(), scenarios)
        loading = (bare.current_a / feeder.max_a).max(axis=1, initial=0.0)
        stress = np.maximum(settings.min_vm_pu - bare.min_vm_pu, (loading - 1) / 10)
        stress = np.round(np.where(bare.converged, stress, 1.0), 7)
        kept = scenarios.part(np.argsort(-stress, kind="stable")[: np.count_nonzero(stress > 0)])
        #: What one partial plan takes at most, in buses swept.
        self.work_a_plan = max(len(kept.probability), 1) * len(tree.order)

        row = np.zeros(len(feeder.buses), dtype=np.int64)
        row[tree.order] = np.arange(len(tree.order))
        branch, kv = tree.branch[tree.fed], feeder.kv[feeder.ends[tree.branch[tree.fed], 1]]
        forward, tap2 = feeder.ends[branch, 1] == tree.fed, feeder.tap[branch] ** 2
        lines = (
            feeder.r_ohm[branch] / (1000 * kv**2),
            feeder.x_ohm[branch] / (1000 * kv**2),
            np.where(forward, 1 / tap2, 1.0),
            np.where(forward, 1.0, tap2),
            3 * (kv * feeder.max_a[branch]) ** 2 * (1 + _MARGIN),
        )
        root_v = np.array([feeder.substations[feeder.buses[b]] for b in tree.order[: tree.roots]])
        beyond = np.array([tree.downstream(load).T[tree.order] for load in siting.loads(kept)])
        self._arguments = (
            row[tree.parent[tree.order]],
            np.pad(np.column_stack(lines), ((tree.roots, 0), (0, 0))),
            root_v**2,
            row[siting.candidates],
            settings.units_at_a_bus,
            np.ascontiguousarray(beyond),
            settings.unit_kw * np.array([kept.wind_pu, kept.pv_pu]),
            np.array(kept.probability),
            settings.min_vm_pu**2 - _MARGIN,
            settings.chance == "joint",
        )

    def __call__(self, plans: Ints, decided: int, spare: Ints, enough: float = np.inf) -> Floats:
        """The floor for each partial plan.

        Args:
            plans: Plans that build only at the first ``decided`` candidates.
            decided: How many candidates take no more units.
            spare: The wind and PV units still to place at the others, ``(plan, 2)``.
            enough: Stop raising a floor once it is above this.
        """
        floors = np.empty(len(plans))
        plans, spare = (np.array(array, dtype=np.int64, order="C") for array in (plans, spare))
        _floors(*self._arguments, plans, decided, spare, enough, floors)
        return floors


@kernel
def _floors(
    parent: Ints,
    lines: Floats,
    root_v: Floats,
    sites: Ints,
    units_at_a_bus: int,
    beyond: Floats,
    unit_kw: Floats,
    probability: Floats,
    v_min: float,
    joint: bool,
    plans: Ints,
    decided: int,
    spare: Ints,
    enough: float,
    floors: Floats,
) -> None:
    buses, roots = len(parent), len(root_v)
    work = np.zeros((6, buses, _BLOCK))
    net_p, net_q, v, current2 = work[0], work[1], work[4], work[5]
    for plan in range(len(plans)):
        units = _units_beyond(parent, roots, sites, plans[plan], decided, units_at_a_bus)
        risks, any_risk, floors[plan] = np.zeros((2, buses)), 0.0, 0.0
        for first in range(0, len(probability), _BLOCK):
            lanes = min(_BLOCK, len(probability) - first)
            wind, pv = unit_kw[0, first:], unit_kw[1, first:]
            for j in range(roots, buses):
                # The free room goes first to whichever kind gives more in the scenario.
                placed = min(spare[plan, 0] + spare[plan, 1], units[2, j])
                most_wind, most_pv = min(spare[plan, 0], placed), min(spare[plan, 1], placed)
                w1, s1 = float(units[0, j] + most_wind), float(units[1, j] + placed - most_wind)
                w2, s2 = float(units[0, j] + placed - most_pv), float(units[1, j] + most_pv)
                load_p, load_q = beyond[0, j, first:], beyond[1, j, first:]
                for s in range(lanes):
                    most = max(w1 * wind[s] + s1 * pv[s], w2 * wind[s] + s2 * pv[s])
                    net_p[j, s], net_q[j, s] = load_p[s] - most, load_q[s]
            _sweep_hopefully(parent, lines, root_v, work, lanes)
            broken, weight = np.zeros(lanes), probability[first:]
            for j in range(roots, buses):
                for s in range(lanes):
                    if v[j, s] < v_min:
                        risks[0, j] += weight[s]
                        broken[s] = weight[s]
                    if current2[j, s] > lines[j, 4]:
                        risks[1, j] += weight[s]
                        broken[s] = weight[s]
            any_risk += broken.sum()
            floors[plan] = any_risk if joint else risks.max()
            if floors[plan] > enough:
                break


@kernel
def _units_beyond(
    parent: Ints, roots: int, sites: Ints, plan: Ints, decided: int, units_at_a_bus: int
) -> Ints:
    """Wind units, PV units and free room, at and beyond each bus."""
    units = np.zeros((3, len(parent)), dtype=np.int64)
    for site in range(len(sites)):
        units[0, sites[site]], units[1, sites[site]] = plan[site], plan[len(sites) + site]
        units[2, sites[site]] = units_at_a_bus if site >= decided else 0
    for j in range(len(parent) - 1, roots - 1, -1):
        for kind in range(3):
            units[kind, parent[j]] += units[kind, j]
    return units


@kernel
def _sweep_hopefully(parent: Ints, lines: Floats, root_v: Floats, work: Floats, lanes: int) -> None:
    """From floors under the net load beyond each bus, a ceiling on v and a floor under l."""
    net_p, net_q, p, q, v, current2 = work[0], work[1], work[2], work[3], work[4], work[5]
    buses, roots = len(parent), len(root_v)
    for j in range(roots):
        v[j] = root_v[j]
    current2[:] = 0.0
    for sweep in range(_SWEEPS):
        p[:], q[:] = 0.0, 0.0
        for j in range(buses - 1, roots - 1, -1):
            r, x, after = lines[j, 0], lines[j, 1], lines[j, 3]
            own_p, own_q, own_v, own_l = p[j], q[j], v[j], current2[j]
            up_p, up_q, load_p, load_q = p[parent[j]], q[parent[j]], net_p[j], net_q[j]
            if sweep:
                for s in range(lanes):
                    a, b = max(load_p[s] + own_p[s], 0.0), max(load_q[s] + own_q[s], 0.0)
                    own_l[s] = min((a * a + b * b) * after / own_v[s], _MOST_L)
                for s in range(lanes):
                    up_p[s] += own_p[s] + r * own_l[s]
                for s in range(lanes):
                    up_q[s] += own_q[s] + x * own_l[s]
        for j in range(roots, buses):
            r, x, before, after = lines[j, 0], lines[j, 1], lines[j, 2], lines[j, 3]
            own_p, own_q, own_v, own_l = p[j], q[j], v[j], current2[j]
            up_v, load_p, load_q = v[parent[j]], net_p[j], net_q[j]
            for s in range(lanes):
                drop = 2 * (r * (load_p[s] + own_p[s]) + x * (load_q[s] + own_q[s]))
                drop += (r * r + x * x) * own_l[s]
                own_v[s] = max(after * (before * up_v[s] - drop), _LEAST_V)
