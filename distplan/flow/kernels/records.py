"""The records in which kernels are handed a network."""

from typing import NamedTuple

import numpy as np

from distplan._arrays import Ints

#: One served bus, with the branch that feeds it. Rows follow ``feeder.tree.order``.
NODE = np.dtype(
    [
        ("bus", np.int64),  # position in feeder.buses
        ("branch", np.int64),  # position in feeder.branches; -1 at a substation
        ("parent", np.int64),  # row of the feeding bus
        ("fork", np.int64),  # where children that are not the next row leave their flow, or -1
        ("r", np.float64),
        ("x", np.float64),
        ("g", np.float64),  # all shunt admittance at the bus, the ends of its branches included
        ("b", np.float64),
        ("g_loss", np.float64),  # the part of g that belongs to branches, and so counts as loss
        ("g_end", np.float64),  # the feeding branch's shunt admittance at one end
        ("b_end", np.float64),
        ("v_source", np.float64),  # squared voltage of its substation
        ("v_scale", np.float64),  # from referred squared voltage back to the bus's own
    ],
    align=True,
)


#: One branch, as seen at its ``to`` bus. Referring it across taps depends on the configuration.
BRANCH = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("stub_bus", np.int64),  # the bus from which it stays live when open, or -1
        ("free", np.bool_),
        ("held_open", np.bool_),
        ("r", np.float64),
        ("x", np.float64),
        ("g_end", np.float64),
        ("b_end", np.float64),
        ("g_stub", np.float64),  # its admittance when open at one end
        ("b_stub", np.float64),
        ("tap", np.float64),
        ("loading2", np.float64),  # from squared current to squared share of its rating
    ],
    align=True,
)
BUS = np.dtype([("g", np.float64), ("b", np.float64), ("v_source", np.float64)], align=True)


class Wiring(NamedTuple):
    buses: np.ndarray
    branches: np.ndarray
    substations: Ints
    #: Rows ``first_link[bus]`` up to ``first_link[bus + 1]`` of ``links`` leave that bus.
    first_link: Ints
    #: A branch that can be closed, and the bus at its other end.
    links: Ints
    #: How many buses a radial configuration serves.
    served: int
    #: How many branches it opens.
    opened: int
    #: How many of those cannot be switched.
    held_open: int
    has_shunts: bool
    #: Whether a flow without losses overstates every voltage and understates every flow.
    lossless_is_bound: bool
