"""A feeder with all its branches, in per unit, from which a kernel can grow any configuration."""

from weakref import WeakKeyDictionary

import numpy as np

from distplan.flow.kernels.records import BRANCH, BUS, Wiring
from distplan.flow.merging import merged_feeder, per_unit
from distplan.grid import Feeder
from distplan.grid.configurations import switching_of

_WIRINGS: WeakKeyDictionary[Feeder, Wiring] = WeakKeyDictionary()


def wiring_of(feeder: Feeder) -> Wiring:
    """The feeder's wiring, worked out once."""
    if (wiring := _WIRINGS.get(feeder)) is None:
        wiring = _WIRINGS[feeder] = _build(feeder)
    return wiring


def fully_served(feeder: Feeder) -> Feeder:
    """The feeder with the ties closed that reach its unserved buses."""
    closed = switching_of(feeder).closed
    return feeder if (closed == feeder.closed).all() else feeder.replace(closed=closed)


def _build(feeder: Feeder) -> Wiring:
    switching, (start, end) = switching_of(feeder), feeder.ends.T
    tree, feeder = switching.tree, merged_feeder(fully_served(feeder))
    substations = tree.order[: tree.roots].copy()
    buses = np.zeros(len(feeder.buses), BUS)
    buses["g"], buses["b"] = feeder.shunt_kw, -feeder.shunt_kvar
    buses["v_source"][substations] = np.square(list(feeder.substations.values()))

    z, y_end = per_unit(feeder)
    y_stub = y_end + y_end / (1 + z * y_end)
    open_at = np.array(feeder.open_at, dtype=str)
    live = np.where(open_at == "to", start, end)
    branches = np.zeros(len(feeder.branches), BRANCH)
    branches["start"], branches["end"], branches["tap"] = start, end, feeder.tap
    branches["stub_bus"] = np.where((open_at != "both") & tree.served[live], live, -1)
    branches["free"], branches["held_open"] = switching.free, ~switching.free & ~switching.closed
    branches["r"], branches["x"] = z.real, z.imag
    branches["g_end"], branches["b_end"] = y_end.real, y_end.imag
    branches["g_stub"], branches["b_stub"] = y_stub.real, y_stub.imag
    branches["loading2"] = 1 / (3 * (feeder.kv[end] * feeder.max_a) ** 2)

    usable = np.flatnonzero(~branches["held_open"] & ~switching.merged)
    near, far = feeder.ends[usable].ravel(), feeder.ends[usable, ::-1].ravel()
    order = np.argsort(near, kind="stable")
    has_shunts = bool(y_end.any() or feeder.shunt_kw.any() or feeder.shunt_kvar.any())
    return Wiring(
        buses=buses,
        branches=branches,
        substations=substations,
        first_link=np.searchsorted(near[order], np.arange(len(buses) + 1)),
        links=np.column_stack([np.repeat(usable, 2)[order], far[order]]),
        served=len(tree.order),
        opened=int(np.count_nonzero(~switching.closed)),
        held_open=len(switching.held_open),
        has_shunts=has_shunts,
        lossless_is_bound=not has_shunts and bool((z.real >= 0).all() and (z.imag >= 0).all()),
    )
