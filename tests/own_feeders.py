"""Made-up feeders of the kinds that readers bring, from a village to a town."""

import numpy as np

import distplan as dp
from tests.random_feeders import random_feeder


def own_feeder(seed, buses=16, *, kv=10.0, drop_pu=0.03, peak_loading=0.6, pv_share=0.0, ties=0):
    """Named buses, a rating on every line, and perhaps PV and ties. Its load suits its voltage."""
    rng, tree = np.random.default_rng(seed), random_feeder(seed, buses, drop_pu=drop_pu)
    names = ["Source", *(f"N{100 + bus}" for bus in range(1, buses))]
    pairs = [rng.choice(range(1, buses), 2, replace=False) for _ in range(ties)]
    ends = np.vstack([tree.ends, *pairs])
    ohm, kw = (0.05, 0.032) if kv < 1 else (1.0, (kv / 10) ** 2)
    load_kw, load_kvar = (kw * np.append(0, own[1:]) for own in (tree.p_kw, tree.q_kvar))
    pv_kw = pv_share * load_kw * 2 * (np.arange(buses) % 2)
    feeder = dp.Feeder(
        name=f"own-{seed}",
        buses=names,
        substations={"Source": 1.02},
        kv=kv,
        from_bus=[names[at] for at in ends[:, 0]],
        to_bus=[names[at] for at in ends[:, 1]],
        r_ohm=ohm * np.append(tree.r_ohm, [0.3] * ties),
        x_ohm=ohm * np.append(tree.x_ohm, [0.3] * ties),
        closed=np.arange(len(ends)) < buses - 1,
        p_kw=load_kw - pv_kw,
        q_kvar=load_kvar,
        pv_kw=pv_kw,
    )
    peak_a = dp.power_flow(feeder, load_kw, load_kvar).current_a.max()
    return feeder.replace(max_a=peak_a / peak_loading)


#: Settings for a reader's feeder. They are no input of any paper, and by default change nothing.
OWN_FEEDER_KEYS = {"no_worse", "fitted_to", "examples", "generation_pu", "load_mean_pu"}
OWN_FEEDER_KEYS |= {"generators_exist", "own_wind_profile", "own_pv_profile", "switch_branches"}
