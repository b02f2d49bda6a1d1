"""Feeders with branches in parallel, and a nodal power flow that merges nothing."""

from typing import NamedTuple

import numpy as np

from distplan import Feeder
from tests.switching_feeders import awkward_feeder

_COLUMNS = ("from_bus", "to_bus", "r_ohm", "x_ohm", "g_us", "b_us", "tap", "shift_deg", "max_a")
_COLUMNS += ("from_weight", "closed", "switchable", "open_at")


def with_parallels(feeder, seed, *, couplers=True, alike=False, shunts=True):
    """Doubles some closed branches, either way round, and some by way of new busbar sections.

    Couplers come doubled, in rings, and with a line across. ``alike`` copies scale as a whole.
    """
    rng = np.random.default_rng(seed)
    rows = [
        {name: getattr(feeder, name)[at] for name in _COLUMNS} for at in range(len(feeder.branches))
    ]
    kv = dict(zip(feeder.buses, feeder.kv, strict=True))

    def rating():
        return rng.choice([np.inf, rng.uniform(30, 200)], p=[0.3, 0.7])

    def join(a, b, ohm=0.0, b_us=0.0):
        values = (a, b, ohm, ohm, b_us / 9, b_us, 1.0, 0.0, rating(), 1.0, True, True, "both")
        rows.append(dict(zip(_COLUMNS, values, strict=True)))

    def section_of(bus):
        if not couplers or rng.random() < 0.4:
            return bus
        kv[section := f"section {len(kv)}"] = kv[bus]
        join(*rng.permutation(np.array([bus, section], dtype=object)))
        if (kind := rng.integers(5)) == 0:
            join(bus, section)
        elif kind == 1:
            join(section, bus, 0.5, 300.0 * shunts)
        elif kind == 2:
            kv[third := f"section {len(kv)}"] = kv[bus]
            join(bus, third)
            join(third, section)
        return section

    for at in rng.choice(np.flatnonzero(feeder.closed), 3):
        row, size = dict(rows[at]), rng.uniform(0.5, 2, 1 if alike else 4)
        for name, factor in zip(
            ("r_ohm", "x_ohm", "g_us", "b_us"), np.resize(size, 4), strict=True
        ):
            row[name] *= factor if name.endswith("ohm") else 1 / factor
        start, end = section_of(row["from_bus"]), section_of(row["to_bus"])
        if rng.random() < 0.5:
            across = (row["tap"] * kv[start] / kv[end]) ** 2
            start, end = end, start
            row |= {name: row[name] * across for name in ("r_ohm", "x_ohm")}
            row |= {name: row[name] / across for name in ("g_us", "b_us")}
            row |= {"tap": 1 / row["tap"], "shift_deg": -row["shift_deg"]}
        rows.append(row | {"from_bus": start, "to_bus": end, "max_a": rating()})

    added, order = len(kv) - len(feeder.buses), rng.permutation(len(rows))
    return Feeder(
        buses=kv,
        kv=list(kv.values()),
        substations=feeder.substations,
        p_kw=np.append(feeder.p_kw, rng.uniform(0, 300, added)),
        q_kvar=np.append(feeder.q_kvar, rng.uniform(0, 100, added)),
        shunt_kw=np.pad(feeder.shunt_kw, (0, added)),
        shunt_kvar=np.pad(feeder.shunt_kvar, (0, added)),
        **{name: [rows[at][name] for at in order] for name in _COLUMNS},
    )


def parallel_feeder(seed, *, shunts=True, weights=False, **kinds):
    """An awkward feeder with ties, some of whose branches run in parallel."""
    feeder, rng = awkward_feeder(seed, shunts=shunts), np.random.default_rng(seed)
    feeder = feeder.replace(
        shift_deg=np.where(feeder.tap != 1, 150.0, 0.0),
        from_weight=np.where(
            weights & (feeder.tap != 1), rng.uniform(0.9, 1.1, feeder.tap.shape), 1
        ),
    )
    return with_parallels(feeder, seed, shunts=shunts, **kinds)


class Nodal(NamedTuple):
    voltage: np.ndarray
    #: The kVA that enter each closed branch, as ``(end, branch)``.
    entering: np.ndarray
    current_a: np.ndarray
    loss_kw: float


def nodal_flow(feeder):
    """Kirchhoff's laws on complex voltages and currents, with a microhm for each coupler."""
    (start, end), served, buses = feeder.ends.T, feeder.tree.served, len(feeder.buses)
    base_ohm, count = 1000 * feeder.kv[end] ** 2, len(feeder.branches)
    z = (feeder.r_ohm + 1j * feeder.x_ohm) / base_ohm
    z[z == 0] = 1e-6 / 1e5
    y = (feeder.g_us + 1j * feeder.b_us) * 0.5e-6 * base_ohm
    in_use = feeder.closed & served[start]
    # From bus voltages to those at the two ends of each pi section.
    sides = np.zeros((2, count, buses), dtype=complex)
    sides[0, range(count), start] = 1 / (feeder.tap * np.exp(1j * np.radians(feeder.shift_deg)))
    sides[1, range(count), end] = 1
    live = np.array([np.array(feeder.open_at) == cut for cut in ("to", "from")]) & ~feeder.closed
    y_ends = np.where(in_use, y, live * served[feeder.ends.T] * (y + y / (1 + z * y)))
    shunts = np.einsum("ekb,ek,ekc->bc", sides.conj(), y_ends, sides)
    shunts += np.diag(feeder.shunt_kw - 1j * feeder.shunt_kvar)
    across = (sides[0] - sides[1]) * in_use[:, None]
    matrix = np.block([[shunts, across.conj().T], [across, -np.diag(z)]])
    held = np.ones(buses)
    held[roots := feeder.bus_index(feeder.substations)] = list(feeder.substations.values())
    fixed = np.isin(range(buses), roots) | ~served
    matrix[np.flatnonzero(fixed)] = np.eye(buses + count)[np.flatnonzero(fixed)]
    inverse, drawn = np.linalg.inv(matrix), np.zeros(buses)
    for _ in range(60):
        voltage, series = np.split(inverse[:, :buses] @ np.where(fixed, held, -drawn), [buses])
        drawn = np.conj((feeder.p_kw + 1j * feeder.q_kvar) / voltage)
    current = np.array([series, -series]) + y_ends * (sides @ voltage)
    entering = (sides @ voltage) * current.conj()
    larger = np.maximum(feeder.from_weight * abs(current[0]), abs(current[1]))
    current_a = larger / (np.sqrt(3) * feeder.kv[end])
    return Nodal(np.where(served, voltage, np.nan), entering, current_a, entering.real.sum())
