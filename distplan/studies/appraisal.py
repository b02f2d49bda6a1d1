"""Any plan as a study judges it, and the feeder with no plan, whose faults a plan may inherit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distplan._arrays import Floats, listed
from distplan.errors import InputError
from distplan.flow.plans import Extremes, Scenarios, plan_extremes
from distplan.grid import Feeder, Limits, Plan

#: What "no worse" allows. Any new load lowers every voltage on its feeder by something.
SLACK_PU, SLACK_SHARE = 0.001, 0.001
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Appraisal:
    """A plan under one study's objective and limits.

    Attributes:
        feeder: The network, as the study holds it.
        scenarios: The states in which plans are judged.
        plan: The plan as it is run, with whatever the study has on the feeder in any case.
        objective: Its value.
        broken_limits: The limits and rules that it breaks.
        binding: The study's own caps that it has reached.
        overstated: The factor by which the study's own test of a rating errs on the safe side.
    """

    feeder: Feeder
    scenarios: Scenarios
    plan: Plan
    objective: float = math.nan
    broken_limits: tuple[str, ...] = ()
    binding: tuple[str, ...] = ()
    overstated: float = 1.0

    @cached_property
    def extremes(self) -> Extremes:
        return plan_extremes(self.feeder, self.plan, self.scenarios)


@dataclass(frozen=True, eq=False)
class Baseline:
    """The feeder with no plan, against the limits that are wanted."""

    bare: Appraisal
    wanted: Limits
    no_worse: bool

    @cached_property
    def broken(self) -> tuple[str, ...]:
        """A sentence for each limit that is broken already."""
        feeder, (low, high, peak_a), sentences = self.bare.feeder, self.bare.extremes, []
        if self._too_low:
            sentences.append(
                f"The voltage falls to {np.nanmin(low):.4f} p.u. at bus "
                f"{feeder.buses[worst(-low)]}, below {self.wanted.min_vm_pu:g}."
            )
        if self._too_high:
            sentences.append(
                f"The voltage rises to {np.nanmax(high):.4f} p.u. at bus "
                f"{feeder.buses[worst(high)]}, above {self.wanted.max_vm_pu:g}."
            )
        if len(over := np.flatnonzero(self._overloaded)):
            at = worst(loading := peak_a / feeder.max_a)
            others = [feeder.branches[branch] for branch in over if branch != at]
            sentences.append(
                f"Branch {feeder.branches[at]} carries {100 * loading[at]:.1f} % of its rating"
                + f", and branch {listed(others)} is overloaded too" * bool(others)
                + "."
            )
        return tuple(sentences)

    @property
    def gives_way(self) -> bool:
        return self.no_worse and bool(self.broken)

    @property
    def limits(self) -> Limits:
        """The voltage limits that a plan has to keep."""
        (low, high), found = self.wanted, self.bare.extremes
        if self.no_worse and self._too_low:
            low = math.ceil((np.nanmin(found.lowest_pu) - SLACK_PU) * 1e4) / 1e4
        if self.no_worse and self._too_high:
            high = math.floor((np.nanmax(found.highest_pu) + SLACK_PU) * 1e4) / 1e4
        return Limits(low, high)

    @property
    def own_limits(self) -> tuple[Floats, Floats]:
        """By bus: the wanted limits, or its own extremes with the slack, if further out."""
        (low, high), found = self.wanted, self.bare.extremes
        return np.fmin(low, found.lowest_pu - SLACK_PU), np.fmax(high, found.highest_pu + SLACK_PU)

    def uprated(self, feeder: Feeder) -> Feeder:
        """A feeder on which each branch that is overloaded already may stay so."""
        carried_a = (1 + SLACK_SHARE) * self.bare.overstated * self.bare.extremes.peak_a
        return feeder.replace(max_a=np.where(self._overloaded, carried_a, feeder.max_a))

    @property
    def _too_low(self) -> bool:
        return bool((self.bare.extremes.lowest_pu < self.wanted.min_vm_pu - _ROUNDING).any())

    @property
    def _too_high(self) -> bool:
        return bool((self.bare.extremes.highest_pu > self.wanted.max_vm_pu + _ROUNDING).any())

    @property
    def _overloaded(self) -> np.ndarray:
        return self.bare.extremes.peak_a > self.bare.feeder.max_a


def worst(values: Floats) -> int:
    """The first position of the largest value, whatever its last bits."""
    return int(np.where(np.isnan(values), -np.inf, values).round(9).argmax())


def check_decisions(plan: Plan, kinds: Iterable[str], *, switches: bool = False) -> None:
    """Refuse a plan with decisions that a study does not take, and so could not judge."""
    kinds = list(kinds)
    if foreign := [device.kind for device in plan.devices if device.kind not in kinds]:
        raise InputError(
            f"The plan has a device of kind {listed(dict.fromkeys(foreign))}, and this study "
            f"decides only on {'switches and ' * switches}{listed(kinds)}. Make the others part of "
            "the feeder."
        )
    if plan.schedule and not switches:
        raise InputError(
            "The plan opens branches, and this study does no switching. Set the switches in the "
            "feeder, with open (--open)."
        )


def check_sizes_only(plan: Plan) -> None:
    """Refuse set-points in a study that only builds."""
    for device in plan.devices:
        if device.p_kw or device.q_kvar:
            raise InputError(
                f"The {device.kind} at bus {device.bus} has set-points, and this study decides "
                "only on sizes: give its size_kw alone."
            )


def off_the_list(
    feeder: Feeder, buses: Iterable[object], allowed: np.ndarray, key: str
) -> list[str]:
    """A sentence, if any of these buses is no candidate."""
    known = {feeder.buses[at] for at in allowed}
    others = [bus for bus in dict.fromkeys(buses) if bus not in known]
    return [f"bus {listed(others)} is not a place to build ({key})"] * bool(others)
