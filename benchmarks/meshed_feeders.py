"""Generated feeders with many ties, laid out as a town is."""

import numpy as np

from distplan import Feeder


def town_feeder(buses: int, ties: int, *, substations: int = 3, seed: int = 0) -> Feeder:
    """Random sites on a plane, each joined to a near one, with ties between other near pairs."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 0.35 * np.sqrt(buses), (buses, 2))  # km
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    from_supply = apart[:substations].min(axis=0)
    order = np.argsort(from_supply, kind="stable")
    pairs = []
    for rank, bus in enumerate(order[substations:], substations):
        earlier = order[:rank]
        pairs.append((earlier[np.argmin(apart[bus, earlier] + 0.4 * from_supply[earlier])], bus))
    joined = {frozenset(pair) for pair in pairs}
    while len(pairs) < buses - substations + ties:
        bus = rng.integers(buses)
        pair = bus, np.argsort(apart[bus])[rng.integers(1, min(buses, 12))]
        if frozenset(pair) not in joined:
            joined.add(frozenset(pair))
            pairs.append(pair)
    start, end = np.array(pairs).T
    r_ohm = apart[start, end] * rng.choice([0.2, 0.4, 0.6], len(pairs))
    p_kw = rng.lognormal(4.0, 0.8, buses) * (rng.random(buses) < 0.85)
    return Feeder(
        buses=range(buses),
        substations=dict.fromkeys(range(substations), 1.0),
        kv=11.0,
        from_bus=start,
        to_bus=end,
        r_ohm=r_ohm,
        x_ohm=0.35 * apart[start, end],
        p_kw=p_kw,
        q_kvar=p_kw * rng.uniform(0.2, 0.6, buses),
        closed=np.arange(len(pairs)) < buses - substations,
        xy=xy,
        name=f"town{buses}",
    )
