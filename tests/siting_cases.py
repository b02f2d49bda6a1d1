"""Joint siting problems small enough to score every plan."""

from itertools import combinations, product

import numpy as np

from distplan.flow.plans import Scenarios
from distplan.grid import Feeder
from distplan.papers.jiang.readings import SETTINGS
from distplan.studies.pv_ev_siting.model import Siting

SMALL = SETTINGS.replace(
    stations=2,
    station_total_kw=1600.0,
    station_sizes=3,
    pv_plants=2,
    pv_total_kw=2000.0,
    pv_sizes=3,
    station_days=40,
    cars=20,
    typical_days=2,
    fresh_scenarios=2000,
    generations=15,
)


def random_feeder(rng, size=7, awkward=False):
    """A random tree. An awkward one is a forest with shunts, taps and a series capacitor."""
    roots = 2 if awkward else 1
    children = np.arange(roots, size)
    count = len(children)
    feeder = Feeder(
        buses=[f"b{bus}" for bus in range(size)],
        substations={f"b{bus}": 1 + 0.02 * bus for bus in range(roots)},
        kv=10.0,
        from_bus=[f"b{rng.integers(max(child - 3, 0), child)}" for child in children],
        to_bus=[f"b{child}" for child in children],
        r_ohm=rng.uniform(0.2, 2.0, count),
        x_ohm=rng.uniform(0.2, 2.0, count),
        p_kw=rng.uniform(0, 400, size),
        q_kvar=rng.uniform(-50, 200, size),
    )
    if not awkward:
        return feeder
    return feeder.replace(
        r_ohm=feeder.r_ohm * (np.arange(count) != 1),
        x_ohm=feeder.x_ohm * np.where(np.arange(count) == 2, -0.5, 1),
        shunt_kw=rng.uniform(0, 30, size),
        shunt_kvar=rng.uniform(-200, 50, size),
        g_us=rng.uniform(0, 30, count),
        b_us=rng.uniform(0, 900, count),
        tap=rng.choice([1, 0.975, 1.025], count),
    )


def random_model(seed, **changes):
    rng = np.random.default_rng(seed)
    load, station, pv = rng.uniform([[0.2], [0], [0]], 1, (3, 12))
    hours = Scenarios(load, station_pu=station, pv_pu=pv, probability=rng.dirichlet(np.ones(12)))
    limits = {
        "min_rating_a": rng.uniform(5, 70),
        "rating_factor": rng.uniform(0.8, 2),
        "max_deviation_pu": rng.uniform(0.04, 0.15),
        "current_risk": 0.2,
        "voltage_risk": 0.1,
        "joint": seed % 3 == 0,
    }
    return Siting(random_feeder(rng, awkward=seed % 2), SMALL.replace(**limits | changes), hours)


def all_plans(model):
    def builds(kind):
        sizes = product(range(1, kind.sizes + 1), repeat=kind.count)
        sizes = [steps for steps in sizes if sum(steps) == kind.total]
        return list(product(combinations(kind.buses, kind.count), sizes))

    return np.array([np.hstack(pair) for pair in product(*map(builds, model.technologies))])
