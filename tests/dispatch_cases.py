"""Seeded dispatch problems on feeders with taps, shunts, ratings and several substations."""

from itertools import product

import numpy as np

from distplan.papers.chen import PAPER
from distplan.studies.reactive_dispatch.model import Dispatch
from tests.random_feeders import random_feeder
from tests.switching_feeders import awkward_feeder

NO_DEVICES = {f"{kind}_buses": () for kind in ("wind", "pv", "capacitor", "storage", "ev")}


def small_dispatch(seed, **changes):
    """Four wide controls of eight values each. Most weights leave the plain relaxation inexact."""
    rng = np.random.default_rng(seed)
    feeder = awkward_feeder(seed) if seed % 2 else random_feeder(seed, 10, rich=True, drop_pu=0.04)
    wind, pv, capacitor, storage = (feeder.buses[i] for i in rng.choice(feeder.tree.fed, 4))
    settings = PAPER.settings.replace(
        wind_buses=(wind,),
        pv_buses=(pv,),
        capacitor_buses=(capacitor,),
        storage_buses=(storage,),
        ev_buses=(),
        storage_kw=(600,),
        storage_kwh=(5000,),
        power_factor=0.75,
        code_bits=3,
        capacitor_steps=7,
        substation_pu=0,
        min_vm_pu=0.92,
        max_vm_pu=rng.uniform(1.01, 1.1),
        reference_vm_pu=rng.uniform(0.93, 1.0),
        loss_weight=rng.choice([0, 0, 1e-4, 0.01, 1]),
    )
    return Dispatch(feeder, settings.replace(**changes))


def feasible_plans(dispatch):
    """The set-points and objective of every plan that keeps the limits, by power flow alone."""
    set_points = dispatch.decode(np.array(list(product(*map(range, dispatch.steps + 1)))))
    scores = dispatch.score(set_points)
    return set_points[scores.violation == 0], scores.objective[scores.violation == 0]
