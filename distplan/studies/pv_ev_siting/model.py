"""The siting problem on one feeder: what may be built, the limits, and the worth of a plan.

Inside the study a batch of plans is one array ``(plan, 2, device)``. Row ``AT`` holds positions in
``feeder.buses`` and row ``STEPS`` sizes in steps. Stations come first, and then PV plants.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.errors import InputError, UnsupportedError
from distplan.flow import Evaluator, PowerFlow, power_flow
from distplan.grid import Feeder, Label
from distplan.search.problem import coarse
from distplan.studies.pv_ev_siting.scenarios import HOURS, Hours
from distplan.studies.pv_ev_siting.settings import Settings
from distplan.studies.settings import buses_for

AT, STEPS = 0, 1
_MOST_WORK = 3_000_000
_LEAST_RATING_A = 1e-3  # A rating must be positive, even on a branch that feeds no load.


class Plan(NamedTuple):
    """The capacity in kW at each bus that has a station, and at each that has a PV plant."""

    stations: Mapping[Label, float]
    pv: Mapping[Label, float]


@dataclass(frozen=True, eq=False)
class Technology:
    """Exactly ``count`` of these ``buses`` get 1 to ``sizes`` steps each, and ``total`` in all."""

    buses: Ints
    count: int
    sizes: int
    total: int
    step_kw: float
    #: Its devices in a plan.
    span: slice

    @property
    def plans(self) -> int:
        """In how many ways it can be built."""
        ways = sum(
            (-1) ** over * comb(self.count, over) * comb(left, self.count - 1)
            for over in range(self.count + 1)
            if (left := self.total - 1 - over * self.sizes) >= 0
        )
        return ways * comb(len(self.buses), self.count)


class Scores(NamedTuple):
    """For each plan: its expected daily loss, and the risks that the chance constraints limit.

    Where an hour has no power flow, the loss is infinite and ``diverged`` is its probability.
    """

    loss_kwh: Floats
    voltage_risk: Floats
    current_risk: Floats
    diverged: Floats
    #: By how much those exceed what is allowed, in all. It is 0 for a feasible plan.
    excess: Floats


def rated(feeder: Feeder, settings: Settings) -> Feeder:
    """The feeder at the study's substation voltage, with a rating on each branch that had none."""
    held = {bus: vm + settings.substation_raise_pu for bus, vm in feeder.substations.items()}
    feeder = feeder.replace(substations=held)
    if np.isfinite(feeder.max_a).all():
        return feeder
    base_a = coarse(power_flow(feeder).require_converged().current_a)
    rule_a = np.maximum(
        settings.rating_factor * base_a, max(settings.min_rating_a, _LEAST_RATING_A)
    )
    return feeder.replace(max_a=np.where(np.isfinite(feeder.max_a), feeder.max_a, rule_a))


class Siting:
    """A feeder with its ratings, the two technologies, and the hours that judge a plan.

    With fewer candidate buses than sites to build, it holds as many as fit.
    """

    def __init__(self, feeder: Feeder, settings: Settings, hours: Hours) -> None:
        if len(feeder.buses) * len(hours) > _MOST_WORK:
            raise UnsupportedError(
                f"Feeder {feeder.name} has {len(feeder.buses)} buses to solve in {len(hours)} "
                f"hours, and this study stops at {_MOST_WORK:,} buses times hours. Lower "
                "'typical_days', or study one part of the feeder."
            )
        self.feeder, self.settings, self.hours = rated(feeder, settings), settings, hours
        self.stations = _technology(feeder, settings, "station", settings.stations, 0)
        self.pv = _technology(feeder, settings, "pv", settings.pv_plants, self.stations.count)
        self.technologies = self.stations, self.pv
        self.band_pu = 1 - settings.max_deviation_pu, 1 + settings.max_deviation_pu
        self.allowed = settings.voltage_risk, settings.current_risk
        #: What one step of each technology adds to the load of its bus, ``(hour, technology)``.
        self.step_kw = np.column_stack(
            [hours.station * self.stations.step_kw, -hours.pv * self.pv.step_kw]
        )
        #: The cost of judging one plan, in buses times hours.
        self.work = len(feeder.buses) * len(hours)

    def __getstate__(self) -> dict[str, object]:
        # The evaluator's arrays must be aligned in memory, which a pickle does not keep.
        return {name: value for name, value in vars(self).items() if name != "_evaluator"}

    def score(self, plans: Ints) -> Scores:
        """Run the power flow of each plan in every hour."""
        found, settings = self._evaluator(plans[:, STEPS], plans[:, AT]), self.settings
        voltage = found.p_voltage if settings.joint else found.p_worst_bus
        current = found.p_current if settings.joint else found.p_worst_branch
        excess = above(voltage, settings.voltage_risk) + above(current, settings.current_risk)
        loss_kwh = np.where(found.p_diverged > 0, np.inf, HOURS * found.expected_loss_kw)
        return Scores(loss_kwh, voltage, current, found.p_diverged, excess + found.p_diverged)

    def load_kw(self, plan: Plan, hours: Hours) -> Floats:
        """The net load under one plan, ``(hour, bus)``."""
        p_kw = np.outer(hours.load, self.feeder.p_kw)
        for built, share in (plan.stations, hours.station), (plan.pv, -hours.pv):
            p_kw[:, self.feeder.bus_index(built)] += np.outer(share, list(built.values()))
        return p_kw

    def flows(self, plan: Plan, hours: Hours | None = None, *, keep: bool = False) -> PowerFlow:
        """The power flow of one plan, in the model's hours or in others."""
        hours = self.hours if hours is None else hours
        q_kvar = np.outer(hours.load, self.feeder.q_kvar)
        return power_flow(self.feeder, self.load_kw(plan, hours), q_kvar, keep_flows=keep)

    def decode(self, plan: Ints) -> Plan:
        """One plan of a batch, by bus label and in kW. Devices of a kind on one bus are added."""
        built: tuple[dict[Label, float], ...] = {}, {}
        for sizes, kind in zip(built, self.technologies, strict=True):
            for at, steps in sorted(plan[:, kind.span].T.tolist()):
                bus = self.feeder.buses[at]
                sizes[bus] = sizes.get(bus, 0.0) + steps * kind.step_kw
        return Plan(*built)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(
            self.feeder,
            np.outer(self.hours.load, self.feeder.p_kw),
            np.outer(self.hours.load, self.feeder.q_kvar),
            unit_kw=self.step_kw.repeat([kind.count for kind in self.technologies], axis=1),
            weights=self.hours.probability,
            min_vm_pu=self.band_pu[0],
            max_vm_pu=self.band_pu[1],
        )


def above(risk: Floats, allowed: float) -> Floats:
    """By how much a risk exceeds what is allowed. Rounding in a sum of probabilities does not."""
    return np.maximum(np.rint((risk - allowed) * 1e10), 0.0) / 1e10


def _technology(
    feeder: Feeder, settings: Settings, kind: str, count: int, first: int
) -> Technology:
    named, key = getattr(settings, f"{kind}_buses"), f"{kind}_buses"
    buses = np.unique(buses_for(feeder, named, key) if named else feeder.tree.fed)
    if not len(buses):
        raise InputError(
            f"Feeder {feeder.name} serves no bus but its substation, so there is nowhere to build. "
            "Close the branches that feed its buses."
        )
    step_kw, sizes = getattr(settings, f"{kind}_step_kw"), getattr(settings, f"{kind}_sizes")
    count = min(count, len(buses))
    total = min(round(getattr(settings, f"{kind}_total_kw") / step_kw), count * sizes)
    return Technology(buses, count, sizes, total, step_kw, slice(first, first + count))
