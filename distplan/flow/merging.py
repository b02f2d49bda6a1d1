"""A feeder with its parallel branches merged, as the kernels want it: one branch into each bus.

Branches of one ratio see one voltage difference, so each takes the share ``z_merged / z`` of the
series current. Its ends add its own charging current. Where that takes the same share of the
group's, as with two like transformers, the ratings merge too. Other ratings need each branch's
own flow, which ``_splitting`` works out.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from distplan._arrays import Bools, Floats, Ints
from distplan.grid import Feeder
from distplan.grid.parallels import unmerged
from distplan.grid.tree import Parallels

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Merger:
    """What merging did. Every array is by branch.

    Attributes:
        feeder: The same buses and branches. Each lead stands for its group, whose other branches
            are open. Its ``max_a`` keeps all ratings but the ``unchecked``, and with a
            ``from_weight`` it is lower than it need be by the magnetising current at most.
        parallels: Which branch went where.
        share: Each branch's share of the series current of its lead.
        least_current: A branch's current is at least this times that of the merged branch.
        limiting: For each lead, the branch of its group whose rating it took.
        unchecked: The rated branches whose current is no multiple of any merged branch's.
    """

    feeder: Feeder
    parallels: Parallels
    share: np.ndarray
    least_current: Floats
    limiting: Ints
    unchecked: Bools


_MERGERS: WeakKeyDictionary[Feeder, Merger | None] = WeakKeyDictionary()


def merger_of(feeder: Feeder) -> Merger | None:
    """The feeder's merger, worked out once. None if the kernels can take the feeder as it is."""
    if feeder not in _MERGERS:
        plain = feeder.tree.parallels is None and (feeder.from_weight == 1).all()
        _MERGERS[feeder] = None if plain else _merge(feeder)
    return _MERGERS[feeder]


def merged_feeder(feeder: Feeder) -> Feeder:
    """The feeder with one branch into each bus. It has the same voltages and losses."""
    return feeder if (merger := merger_of(feeder)) is None else merger.feeder


def per_unit(feeder: Feeder) -> tuple[np.ndarray, np.ndarray]:
    """Each branch's impedance, and its admittance at one end, on 1 kVA at its ``to`` bus."""
    base_ohm = _base_ohm(feeder)
    z = (feeder.r_ohm + 1j * feeder.x_ohm) / base_ohm
    return z, (feeder.g_us + 1j * feeder.b_us) * (0.5e-6 * base_ohm)


def _base_ohm(feeder: Feeder) -> Floats:
    return 1000 * feeder.kv[feeder.ends[:, 1]] ** 2


def _merge(feeder: Feeder) -> Merger:
    parallels = feeder.tree.parallels or unmerged(len(feeder.branches))
    lead, merged, looped = parallels.lead, parallels.merged, parallels.looped
    grouped, bridged = looped & ~parallels.bridged, looped & parallels.bridged

    def group_sum(values: np.ndarray) -> np.ndarray:
        total = np.zeros(len(lead), dtype=complex)
        np.add.at(total, lead, values)
        return total[lead]

    # A branch that points against its lead has its impedance on the other side of the tap.
    across = np.where(parallels.turned, feeder.tap, 1.0)
    z, y_end = per_unit(feeder)
    z, y_end = z * across**2, y_end / across**2
    y_series = np.divide(1, z, out=np.zeros_like(z), where=grouped)
    share = np.divide(y_series, group_sum(y_series), out=(~bridged).astype(complex), where=grouped)
    y_merged = group_sum(y_end)

    follows = ~bridged & (np.abs(y_end - share * y_merged) <= _ROUNDING * np.abs(y_end))
    kv = feeder.kv[feeder.ends[:, 1]]
    multiple = np.where(follows, np.abs(share) * across * kv[lead] / kv, 0.0)
    heavier = np.maximum(feeder.from_weight, 1.0)
    lighter = np.where(y_end == 0, heavier, np.minimum(feeder.from_weight, 1.0))
    with np.errstate(divide="ignore"):
        max_a = feeder.max_a / (multiple * heavier)
    limiting = np.arange(len(lead))
    for branch in np.flatnonzero(merged):
        if max_a[branch] < max_a[limiting[lead[branch]]]:
            limiting[lead[branch]] = branch

    z_ohm, y_us = z * share * _base_ohm(feeder), 2e6 * y_merged / _base_ohm(feeder)
    leads = looped & ~merged
    return Merger(
        feeder=feeder.replace(
            r_ohm=np.where(leads, z_ohm.real, feeder.r_ohm),
            x_ohm=np.where(leads, z_ohm.imag, feeder.x_ohm),
            g_us=np.where(leads, y_us.real, feeder.g_us),
            b_us=np.where(leads, y_us.imag, feeder.b_us),
            max_a=max_a[limiting],
            from_weight=1.0,
            closed=feeder.closed & ~merged,
            switchable=feeder.switchable & ~looped,
            open_at=np.where(merged, "both", feeder.open_at),
        ),
        parallels=parallels,
        share=share,
        least_current=multiple * lighter,
        limiting=limiting,
        unchecked=~follows & np.isfinite(feeder.max_a),
    )
