"""Seeded random feeders, and the same networks built in pandapower for comparison."""

import numpy as np

import distplan as dp


def random_feeder(seed, buses=20, *, substations=1, rich=False, drop_pu=0.08):
    """A random forest, loaded until its lowest voltage is about ``drop_pu`` down.

    ``rich`` adds shunts, line charging, iron loss, taps and branches entered backwards.
    """
    rng = np.random.default_rng(seed)
    child = np.arange(substations, buses)
    parent = np.where(rng.random(len(child)) < 0.6, child - 1, rng.integers(0, child))
    count = len(child)
    flipped = rich & (rng.random(count) < 0.4)
    feeder = dp.Feeder(
        buses=range(buses),
        substations=dict.fromkeys(range(substations), 1.0),
        kv=10.0,
        from_bus=np.where(flipped, child, parent),
        to_bus=np.where(flipped, parent, child),
        r_ohm=rng.uniform(0.1, 1.0, count),
        x_ohm=rng.uniform(0.1, 1.0, count),
        p_kw=rng.uniform(0.2, 1.0, buses),
        q_kvar=rng.uniform(0.0, 0.6, buses),
    )
    light = min(1, 600 / buses) ** 2  # A large tree would collapse under the trial load.
    trial = dp.power_flow(feeder, light * feeder.p_kw, light * feeder.q_kvar)
    scale = light * drop_pu / (1 - trial.min_vm_pu)
    feeder = feeder.replace(p_kw=scale * feeder.p_kw, q_kvar=scale * feeder.q_kvar)
    if not rich:
        return feeder
    return feeder.replace(
        substations={bus: rng.uniform(0.98, 1.05) for bus in range(substations)},
        shunt_kw=rng.uniform(0, 20, buses) * (rng.random(buses) < 0.3),
        shunt_kvar=rng.uniform(-150, 50, buses) * (rng.random(buses) < 0.3),
        b_us=rng.uniform(0, 200, count),
        g_us=rng.uniform(0, 20, count),
        tap=np.where(rng.random(count) < 0.25, rng.uniform(0.95, 1.05, count), 1.0),
        shift_deg=np.where(rng.random(count) < 0.1, 30.0, 0.0),
    )


def scaled_loads(feeder, scenarios, seed=0, low=0.5, high=1.2):
    factors = np.random.default_rng(seed).uniform(low, high, (scenarios, len(feeder.buses)))
    return factors * feeder.p_kw, factors * feeder.q_kvar


def solved_by_pandapower(feeder):
    """Newton-Raphson on the same lines, loads and shunts. The feeder must have no taps."""
    import pandapower as pp

    net = pp.create_empty_network()
    everywhere = pp.create_buses(net, len(feeder.buses), vn_kv=feeder.kv)
    for bus, vm_pu in feeder.substations.items():
        pp.create_ext_grid(net, int(feeder.bus_index([bus])[0]), vm_pu=vm_pu)
    pp.create_loads(net, everywhere, feeder.p_kw / 1e3, feeder.q_kvar / 1e3)
    pp.create_shunts(net, everywhere, feeder.shunt_kvar / 1e3, feeder.shunt_kw / 1e3)
    pp.create_lines_from_parameters(
        net,
        *feeder.ends.T,
        length_km=1.0,
        r_ohm_per_km=feeder.r_ohm,
        x_ohm_per_km=feeder.x_ohm,
        c_nf_per_km=feeder.b_us * 1e3 / (2 * np.pi * net.f_hz),
        g_us_per_km=feeder.g_us,
        max_i_ka=1.0,
        in_service=feeder.closed,
    )
    pp.runpp(net, tolerance_mva=1e-10, max_iteration=50, numba=False)
    return net
