"""The last step for every format: from columns of buses and of branches to a feeder."""

from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np

from distplan._arrays import Ints
from distplan.errors import InputError, TopologyError
from distplan.grid import Feeder, Label
from distplan.grid.parallels import group_branches, is_coupler
from distplan.io._feeder.loops import loop_closers
from distplan.io._lacks import lacking
from distplan.io.limits import check_feeder_size

#: Some of a feeder's branches: for each of ``Feeder``'s arguments, a column or one value.
Branches = dict[str, Any]

_DEFAULTS = {"g_us": 0.0, "b_us": 0.0, "tap": 1.0, "shift_deg": 0.0, "max_a": np.inf}
_DEFAULTS |= {"from_weight": 1.0, "has_switch": False}


def index_of(labels: Iterable[Any]) -> dict[Any, int]:
    """The position of each label."""
    return {label: at for at, label in enumerate(labels)}


def positions(labels: Iterable[Any], index: dict[Any, int]) -> Ints:
    """The positions of these labels, with -1 for any that the index lacks."""
    return np.array([index.get(label, -1) for label in labels], dtype=np.int64)


def join_branches(groups: list[Branches]) -> Branches:
    """Groups of branches as one. A group leaves out a shunt, a tap or a rating that it lacks."""
    joined = {}
    for name in ("r_ohm", "x_ohm", "closed", "switchable", "open_at", *_DEFAULTS):
        parts = [np.broadcast_to((_DEFAULTS | own)[name], len(own["closed"])) for own in groups]
        joined[name] = np.concatenate(parts) if parts else np.empty(0)
    return joined


def build_feeder(
    buses: list[Label], start: Ints, end: Ints, *, loop_advice: str = "", **columns: Any
) -> Feeder:
    """The feeder whose branches join these positions in ``buses``. ``columns`` go to ``Feeder``."""
    check_feeder_size(len(buses), len(start))
    from_bus = [buses[at] for at in start.tolist()]
    to_bus = [buses[at] for at in end.tolist()]
    try:
        return Feeder(buses=buses, from_bus=from_bus, to_bus=to_bus, **columns)
    except TopologyError as error:
        refusal = TopologyError(f"{error} {loop_advice}".rstrip())
    raise _with_ties(refusal, buses, np.column_stack([start, end]), columns)


def rebuilt(feeder: Feeder, **changes: Any) -> Feeder:
    """A feeder with other switch states or substations."""
    try:
        return feeder.replace(**changes)
    except TopologyError as error:
        raise _with_ties(error, feeder.buses, feeder.ends, vars(feeder) | changes) from None


def _with_ties(
    error: TopologyError, buses: Iterable[Label], ends: Ints, columns: dict[str, Any]
) -> InputError:
    """The error, marked with the branches that could be open to leave no loop."""
    closed, movable = (
        np.broadcast_to(columns[name], len(ends)).astype(bool) for name in ("closed", "switchable")
    )
    roots = positions(columns["substations"], index_of(buses)).tolist()
    # Branches in parallel merge, so they and their couplers are the last to be taken for ties.
    coupler = closed & is_coupler(
        *(columns[name] for name in ("r_ohm", "x_ohm", "tap", "shift_deg"))
    )
    nodes, lead, spare = group_branches(ends, closed, coupler)
    kept = np.isin(range(len(ends)), lead[spare]) | (coupler & np.isin(nodes[0], nodes[:, spare]))
    is_open = loop_closers(ends, closed & ~spare, movable & ~kept, roots) | ~closed
    labels = columns.get("branches") or range(1, len(ends) + 1)
    return lacking("open", error, list(compress(labels, is_open)))
