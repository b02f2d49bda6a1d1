"""What is to be hosted, in which steps of time, and under which limits."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Literal, get_args

import numpy as np

from distplan._arrays import Floats, Ints, listed
from distplan.errors import InputError
from distplan.flow import Profile
from distplan.flow.hosting import Capacities, Steps, capacities
from distplan.flow.plans import kvar_per_kw
from distplan.grid import Feeder, Limits
from distplan.studies.history import totals_kw

Kind = Literal["pv", "load", "cars"]
#: What each kind adds, in running text.
NAMES = {"pv": "PV", "load": "load", "cars": "charging"}


@dataclass(frozen=True, eq=False)
class Question:
    feeder: Feeder
    of: Kind
    profile: Profile | None
    limits: Limits
    allowed_share: float
    power_factor: float

    def __post_init__(self) -> None:
        if not isinstance(self.feeder, Feeder) or not isinstance(self.profile, Profile | None):
            raise InputError("hosting_capacity takes what read_feeder and read_profile give.")
        if self.of not in get_args(Kind):
            raise InputError(
                f"No hosting capacity is of {self.of!r}: use {listed(get_args(Kind))}."
            )
        low, high = self.limits
        if not (isinstance(low, Real) and isinstance(high, Real) and 0 <= low < high <= 2):
            raise InputError(f"min_vm_pu is {low!r} and max_vm_pu {high!r}: give p.u., rising.")
        if not (isinstance(self.power_factor, Real) and 0 < self.power_factor <= 1):
            raise InputError(f"The power factor is {self.power_factor!r}: give above 0, up to 1.")
        if not (isinstance(self.allowed_share, Real) and 0 <= self.allowed_share < 1):
            raise InputError(
                f"The allowed share is {self.allowed_share!r}: give a share of the hours, such as "
                "0.01 for one in a hundred."
            )
        if self.allowed_share and self.profile is None:
            raise InputError("An allowed share of the hours needs a profile.")

    @property
    def name(self) -> str:
        return NAMES[self.of]

    @property
    def shape(self) -> Floats | None:
        """The profile's own series for what is to be hosted."""
        if self.profile is None:
            return None
        return {"pv": self.profile.pv_pu, "cars": self.profile.charging_pu}.get(self.of)

    @cached_property
    def peak_load_kw(self) -> float:
        """Of the load alone, whatever the feeder's own generation does."""
        feeder = self.feeder
        if self.profile is not None:
            return float(
                totals_kw(feeder.without_generation(), self.profile, feeder.tree.served).max()
            )
        return math.fsum(feeder.load_kw[feeder.tree.served])

    def answer(self, placements: Ints) -> Capacities:
        order, steps = self._steps
        hours = 0.0 if self.profile is None else self.allowed_share * self.profile.hours.sum()
        found = capacities(
            self.feeder,
            placements,
            steps,
            self.limits,
            kvar_per_kw=kvar_per_kw(self.power_factor),
            allowed_hours=hours,
        )
        return found._replace(step=order[found.step])

    @cached_property
    def _steps(self) -> tuple[Ints, Steps]:
        feeder, profile, sign = self.feeder, self.profile, -1.0 if self.of == "pv" else 1.0
        if profile is None:
            stated = feeder.p_kw[None], feeder.q_kvar[None]
            return np.zeros(1, np.int64), Steps(lambda _: stated, np.array([sign]), np.ones(1))
        shape = np.ones(len(profile)) if self.shape is None else self.shape
        if not shape.any():
            raise InputError(f"The profile's series for {self.of} is 0 in every step.")
        # A guess at the hardest steps. It saves work, and changes no answer.
        net_kw = totals_kw(feeder, profile, feeder.tree.served)
        hardness = sign * net_kw + shape * np.abs(net_kw).max()
        order = np.argsort(-hardness, kind="stable")
        order = order[shape[order] > 0]

        def loads(which: Ints) -> tuple[Floats, Floats]:
            return profile.loads(feeder, order[which])

        return order, Steps(loads, sign * shape[order], profile.hours[order])
