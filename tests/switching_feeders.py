"""Small, awkward feeders with ties, and their configurations found by brute force."""

from itertools import combinations

import numpy as np

from distplan import Feeder, TopologyError


def awkward_feeder(seed, *, buses=9, ties=3, shunts=True, generation=True):
    """Up to three substations, parallel branches, missing switches, taps and dark buses."""
    rng = np.random.default_rng(seed)
    roots = int(rng.integers(1, 4))
    pairs = [(int(rng.integers(max(bus - 4, 0), bus)), bus) for bus in range(roots, buses)]
    pairs += [tuple(rng.choice(buses, 2, replace=False)) for _ in range(ties)]
    closed = np.arange(len(pairs)) < buses - roots
    closed[rng.integers(len(pairs))] &= rng.random() < 0.6
    order, names = rng.permutation(len(pairs)), rng.permutation(buses)
    ends = names[np.array([rng.permutation(pair) for pair in pairs])[order]]
    count = len(pairs)

    def some(size, low, high, share=0.4):
        return rng.uniform(low, high, size) * (rng.random(size) < share)

    return Feeder(
        buses=[f"b{bus}" for bus in range(buses)],
        branches=[f"s{branch}" for branch in range(count)],
        substations={f"b{names[root]}": 1 + 0.01 * root for root in range(roots)},
        kv=rng.choice([10.0, 11.0], buses),
        from_bus=[f"b{bus}" for bus in ends[:, 0]],
        to_bus=[f"b{bus}" for bus in ends[:, 1]],
        r_ohm=rng.uniform(0.2, 2.0, count),
        x_ohm=some(count, 0.1, 2.0, 0.9),
        p_kw=some(buses, 100, 900, 0.8) - generation * some(buses, 0, 1500, 0.2),
        q_kvar=some(buses, -100 * generation, 500, 0.8),
        shunt_kw=shunts * some(buses, 0, 30),
        shunt_kvar=shunts * some(buses, -300, 50),
        g_us=shunts * some(count, 0, 30),
        b_us=shunts * some(count, -50, 900, 0.7),
        tap=1 + some(count, -0.04, 0.04, 0.3),
        max_a=np.where(rng.random(count) < 0.6, rng.uniform(80, 300, count), np.inf),
        closed=closed[order],
        switchable=rng.random(count) < 0.85,
        open_at=rng.choice(["both", "from", "to"], count),
    )


def brute_force(feeder):
    """Try every subset of the switches: the open positions and feeder of each radial one."""
    served = feeder.tree.served.copy()
    for _ in feeder.buses:
        usable = feeder.ends[feeder.closed | feeder.switchable]
        served[usable[served[usable].any(axis=1)]] = True
    free = feeder.switchable & served[feeder.ends].all(axis=1)
    held = np.flatnonzero(~free & ~feeder.closed).tolist()
    closed_count = served.sum() - len(feeder.substations)
    fixed_count = (~free & feeder.closed & served[feeder.ends[:, 0]]).sum()
    found = {}
    for chosen in combinations(np.flatnonzero(free), free.sum() + fixed_count - closed_count):
        row = tuple(sorted([*held, *map(int, chosen)]))
        try:
            candidate = feeder.with_open(feeder.branches[i] for i in row)
        except TopologyError:
            continue
        if (candidate.tree.served == served).all():
            found[row] = candidate
    return dict(sorted(found.items()))
