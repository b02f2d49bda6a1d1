"""A floor under the risk of every plan that completes a partial one.

The branch that feeds bus j from bus i delivers P_j and Q_j: the net load beyond it, plus the losses
R l and X l of the branches beyond it. With squared voltage v and squared current l,

    v_j = v_i - 2 (R P_j + X Q_j) - (R² + X²) l_j,        l_j = (P_j² + Q_j²) / v_j.

Give each branch the most generation that could still be placed beyond it, and start from l = 0.
If no R or X is negative, P, Q and l are then too low and v is too high, in every completion and
every solution. Putting these values back into the equations keeps that true, provided a negative P
or Q counts as zero in l. So where this sweep finds a voltage too low or a current too high, every
completion breaks that limit or has no power flow at all. Nothing is assumed about the direction of
flow, or about more generation being better.

A shunt that draws power is left out, and one that gives power is credited at the ceiling on its v.
For a first ceiling, let c_j be the lossless v_j without shunts, and m the highest v anywhere. Then
v_j <= c_j + lift_j m, and so m <= max c / (1 - max lift).
"""

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._compile import kernel
from distplan.flow.network import network_of
from distplan.flow.plans import kvar_per_kw
from distplan.grid import Feeder
from distplan.studies.dg_siting.model import Planning

_SWEEPS = 2
_BLOCK = 48
_MARGIN = 1e-6  # Well above the error that the power flow's tolerance leaves.
# Past collapse the sweep would overflow. A higher v or a lower l is still a bound.
_LEAST_V, _MOST_L = 1e-3, 1e24
# The columns that describe each bus and the branch that feeds it.
_R, _X, _G, _B, _LIFT, _V_MIN, _L_MAX = range(7)


def bound_applies(feeder: Feeder) -> bool:
    """Whether the feeder meets the premises of the bound."""
    nodes = network_of(feeder).nodes
    return bool(min(nodes["r"].min(), nodes["x"].min()) >= 0 and _lift(feeder).max() < 0.9)


def _lift(feeder: Feeder) -> Floats:
    """How far the shunts that give power raise each bus's lossless v, if all stand at v = 1."""
    nodes, tree = network_of(feeder).nodes, feeder.tree
    r, x, gives_p, gives_q = by_bus = np.zeros((4, len(feeder.buses)))
    by_bus[:, tree.order] = nodes["r"], nodes["x"], -nodes["g"].clip(max=0), nodes["b"].clip(min=0)
    rise = 2 * (r * tree.downstream(gives_p) + x * tree.downstream(gives_q))
    return tree.along_path(rise)[tree.order]


class RiskFloor:
    """The bound for one planning problem. Buses are held as the engine holds them."""

    def __init__(self, planning: Planning) -> None:
        siting, settings = planning.siting, planning.siting.settings
        feeder, tree, scenarios = siting.feeder, siting.feeder.tree, planning.scenarios

        # Leaving scenarios out only lowers the floor, so keep those that fail with nothing built,
        # and put the worst first: most partial plans are then ruled out early.
        bare = siting.flow(siting.plan(), scenarios)
        loading = (bare.current_a / feeder.max_a).max(axis=1, initial=0.0)
        stress = np.maximum(settings.min_vm_pu - bare.min_vm_pu, (loading - 1) / 10)
        stress = np.round(np.where(bare.converged, stress, 1.0), 7)
        kept = scenarios[np.argsort(-stress, kind="stable")[: np.count_nonzero(stress > 0)]]
        #: What one partial plan takes at most, in buses swept.
        self.work_a_plan = max(len(kept), 1) * len(tree.order)

        network = network_of(feeder)
        nodes, below = network.nodes, network.nodes[tree.roots :]
        rating = (feeder.max_a / network.amperes)[below["branch"]]
        # A branch's own shunts set the currents at its ends apart from l.
        rating[(below["g_end"] != 0) | (below["b_end"] != 0)] = np.inf
        lines = (
            nodes["r"],
            nodes["x"],
            nodes["g"].clip(max=0),
            nodes["b"].clip(min=0),
            _lift(feeder),
            (settings.min_vm_pu**2 - _MARGIN) / nodes["v_scale"],
            np.pad(rating**2 * (1 + _MARGIN), (tree.roots, 0)),
        )
        beyond = np.array([tree.downstream(load).T[tree.order] for load in siting.loads(kept)])
        self._arguments = (
            np.array(nodes["parent"]),
            np.column_stack(lines),
            np.array(nodes["v_source"][: tree.roots]),
            np.array(network.row[siting.candidates]),
            settings.units_at_a_bus,
            np.ascontiguousarray(beyond),
            settings.unit_kw * np.array([kept.wind_pu, kept.pv_pu]),
            kvar_per_kw(settings.power_factor),
            np.array(kept.probability),
            settings.joint,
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
    kvar_a_kw: float,
    probability: Floats,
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
                    net_p[j, s], net_q[j, s] = load_p[s] - most, load_q[s] - kvar_a_kw * most
            _optimistic_sweep(parent, lines, root_v, work, lanes)
            broken, weight = np.zeros(lanes), probability[first:]
            for j in range(roots, buses):
                for s in range(lanes):
                    if v[j, s] < lines[j, _V_MIN]:
                        risks[0, j] += weight[s]
                        broken[s] = weight[s]
                    if current2[j, s] > lines[j, _L_MAX]:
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
def _optimistic_sweep(
    parent: Ints, lines: Floats, root_v: Floats, work: Floats, lanes: int
) -> None:
    """From floors under the net load beyond each bus, a ceiling on v and a floor under l."""
    net_p, net_q, p, q, v, current2 = work[0], work[1], work[2], work[3], work[4], work[5]
    buses, roots = len(parent), len(root_v)
    for j in range(buses):
        for s in range(lanes):
            v[j, s], current2[j, s], p[j, s], q[j, s] = root_v[min(j, roots - 1)], 0.0, 0.0, 0.0
    _forward(parent, lines, roots, work, lanes)
    most_lift = lines[:, _LIFT].max()
    if most_lift > 0:
        for s in range(lanes):
            highest = v[:, s].max() / (1 - most_lift)
            for j in range(roots, buses):
                v[j, s] += lines[j, _LIFT] * highest
    for _ in range(_SWEEPS):
        # Here p and q are what losses and shunts add to the net load beyond each bus.
        for j in range(buses):
            g, b, own_p, own_q, own_v = lines[j, _G], lines[j, _B], p[j], q[j], v[j]
            for s in range(lanes):
                own_p[s], own_q[s] = g * own_v[s], -b * own_v[s]
        for j in range(buses - 1, roots - 1, -1):
            r, x = lines[j, _R], lines[j, _X]
            own_p, own_q, own_v, own_l = p[j], q[j], v[j], current2[j]
            up_p, up_q, load_p, load_q = p[parent[j]], q[parent[j]], net_p[j], net_q[j]
            for s in range(lanes):
                flow_p, flow_q = max(load_p[s] + own_p[s], 0.0), max(load_q[s] + own_q[s], 0.0)
                own_l[s] = min((flow_p * flow_p + flow_q * flow_q) / own_v[s], _MOST_L)
            for s in range(lanes):
                up_p[s] += own_p[s] + r * own_l[s]
            for s in range(lanes):
                up_q[s] += own_q[s] + x * own_l[s]
        _forward(parent, lines, roots, work, lanes)


@kernel
def _forward(parent: Ints, lines: Floats, roots: int, work: Floats, lanes: int) -> None:
    net_p, net_q, p, q, v, current2 = work[0], work[1], work[2], work[3], work[4], work[5]
    for j in range(roots, len(parent)):
        r, x = lines[j, _R], lines[j, _X]
        own_p, own_q, own_v, own_l = p[j], q[j], v[j], current2[j]
        up_v, load_p, load_q = v[parent[j]], net_p[j], net_q[j]
        for s in range(lanes):
            drop = 2 * (r * (load_p[s] + own_p[s]) + x * (load_q[s] + own_q[s]))
            own_v[s] = max(up_v[s] - drop - (r * r + x * x) * own_l[s], _LEAST_V)
