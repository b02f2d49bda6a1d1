"""A feeder's generation as single generators, for the formats that list them."""

import numpy as np

from distplan._arrays import Floats
from distplan.grid import Feeder
from distplan.io._feeder.generation import Generators

KINDS = ("pv_kw", "wind_kw", "gen_kw")


def generators_of(feeder: Feeder) -> Generators:
    """One for each kind at each bus. They share the bus's reactive output by their active."""
    p_kw = np.array([getattr(feeder, kind) for kind in KINDS])
    weight = np.abs(p_kw)
    weight[-1, ~weight.any(axis=0)] = 1
    q_kvar = feeder.gen_kvar * (weight / weight.sum(axis=0))
    kind, bus = np.nonzero((p_kw != 0) | (q_kvar != 0))
    return Generators(bus, p_kw[kind, bus], q_kvar[kind, bus], [KINDS[at] for at in kind])


def gross_loads(feeder: Feeder) -> tuple[Floats, Floats]:
    """The kW and kvar of the load alone, without the stray digits that adding generation leaves."""
    p_kw = _tidied(feeder.load_kw, feeder.p_kw)
    return p_kw, _tidied(feeder.load_kvar, feeder.q_kvar)


def _tidied(gross: Floats, net: Floats) -> Floats:
    short = np.round(gross, 9)
    stray = np.abs(short - gross) <= 1e-15 * (np.abs(gross) + np.abs(net))
    return np.where(gross == net, net, np.where(stray, short, gross))
