"""The siting problem on one feeder: what may be built, the limits, and the worth of a plan.

Inside the study a batch of plans is one array ``(plan, 2, device)``. Row ``AT`` holds positions in
``feeder.buses`` and row ``STEPS`` sizes in steps. Stations come first, and then PV plants.
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.errors import InputError, UnsupportedError
from distplan.flow import Evaluator, PowerFlow, power_flow
from distplan.flow.plans import Assessment, Scenarios, assess_plan, net_loads
from distplan.grid import Feeder, Label, Plan
from distplan.search.problem import Problem, round_significant
from distplan.studies.pv_ev_siting.inputs import (
    CHECK,
    HOURS,
    TypicalDays,
    fresh_draws,
    stream,
    typical_days,
)
from distplan.studies.pv_ev_siting.settings import Settings
from distplan.studies.settings import buses_for
from distplan.studies.validation import Check, Constraint, check_plan

AT, STEPS = 0, 1
CONFIDENCE = 0.95
_MOST_WORK = 3_000_000
_KW_PER_MW = 1000.0
_NO_ROOM = 1e-9  # Every plan has this violation, which is too small to steer a search.
_LEAST_RATING_A = 1e-3  # A rating must be positive, even on a branch that feeds no load.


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
    held_pu = settings.supplied(feeder).substations
    held = {bus: vm + settings.substation_raise_pu for bus, vm in held_pu.items()}
    feeder = feeder.replace(substations=held)
    if np.isfinite(feeder.max_a).all() or not settings.rating_factor:
        return feeder
    base_a = round_significant(power_flow(feeder).require_converged().current_a)
    rule_a = np.maximum(
        settings.rating_factor * base_a, max(settings.min_rating_a, _LEAST_RATING_A)
    )
    return feeder.replace(max_a=np.where(np.isfinite(feeder.max_a), feeder.max_a, rule_a))


class Siting:
    """A feeder with its ratings, the two technologies, and the hours that judge a plan.

    The hours are those of the typical days, unless others are given. With fewer candidate buses
    than sites to build, it holds as many as fit.
    """

    #: Whether power towards a substation can overload a branch. The bound and ``score`` agree.
    counts_exports = True
    #: Whether the hours are steps of a profile, which has its own check.
    recorded = False

    def __init__(self, feeder: Feeder, settings: Settings, hours: Scenarios | None = None) -> None:
        self.settings = settings
        self.hours = hours = self.days.hours() if hours is None else hours
        if len(feeder.buses) * len(hours) > _MOST_WORK:
            raise UnsupportedError(
                f"Feeder {feeder.name} has {len(feeder.buses)} buses to solve in {len(hours)} "
                f"hours, and this study stops at {_MOST_WORK:,} buses times hours. Lower "
                "'typical_days', or study one part of the feeder."
            )
        self.feeder = rated(feeder, settings)
        self.stations = _technology(feeder, settings, "station", settings.stations, 0)
        self.pv = _technology(feeder, settings, "pv", settings.pv_plants, self.stations.count)
        self.technologies = self.stations, self.pv
        self.allowed = settings.voltage_risk, settings.current_risk
        #: What one step of each technology adds to the load of its bus, ``(hour, technology)``.
        self.step_kw = np.column_stack(
            [hours.station_pu * self.stations.step_kw, -hours.pv_pu * self.pv.step_kw]
        )
        #: The cost of judging one plan, in buses times hours.
        self.work = len(feeder.buses) * len(hours)

    def __getstate__(self) -> dict[str, object]:
        # The evaluator's arrays must be aligned in memory, which a pickle does not keep.
        return {name: value for name, value in vars(self).items() if name != "_evaluator"}

    @cached_property
    def days(self) -> TypicalDays:
        return typical_days(self.settings)

    def score(self, plans: Ints) -> Scores:
        """Run the power flow of each plan in every hour."""
        found, settings = self._evaluator(plans[:, STEPS], plans[:, AT]), self.settings
        voltage = found.p_voltage if settings.joint else found.p_worst_bus
        current = found.p_current if settings.joint else found.p_worst_branch
        excess = above(voltage, settings.voltage_risk) + above(current, settings.current_risk)
        loss_kwh = np.where(found.p_diverged > 0, np.inf, HOURS * found.expected_loss_kw)
        return Scores(loss_kwh, voltage, current, found.p_diverged, excess + found.p_diverged)

    def flows(self, plan: Plan, hours: Scenarios | None = None, *, keep: bool = False) -> PowerFlow:
        """The power flow of one plan, in the model's hours or in others."""
        loads = net_loads(self.feeder, plan, self.hours if hours is None else hours)
        return power_flow(self.feeder, *loads, keep_flows=keep)

    def assess(self, plan: Plan, hours: Scenarios | None = None) -> Assessment:
        """Its loss and its risks, likewise."""
        hours = self.hours if hours is None else hours
        return assess_plan(self.feeder, plan, hours, self.settings.limits)

    def fresh_hours(self, attempt: int = 0) -> Scenarios:
        """Independent hours for a check. Each ``attempt`` gives others."""
        settings = self.settings
        draws = fresh_draws(settings, settings.fresh_scenarios, stream(settings, CHECK, attempt))
        return draws.hours(settings)

    def check(self, plan: Plan, fresh: Scenarios) -> Check:
        """Judge a plan on independent hours, with 95 % intervals."""
        voltage, current = self.allowed
        allowed: dict[Constraint, float] = {"voltage": voltage, "current": current}
        return check_plan(self.feeder, plan, fresh, self.settings, allowed, CONFIDENCE)

    def decode(self, plan: Ints) -> Plan:
        """One plan of a batch, by bus label and in kW. Devices of a kind on one bus are added."""
        built: tuple[dict[Label, float], ...] = {}, {}
        for sizes, kind in zip(built, self.technologies, strict=True):
            for at, steps in sorted(plan[:, kind.span].T.tolist()):
                bus = self.feeder.buses[at]
                sizes[bus] = sizes.get(bus, 0.0) + steps * kind.step_kw
        return Plan.of(station=built[0], pv=built[1])

    @property
    def has_room(self) -> bool:
        """Whether there are candidate buses for all that is to be built."""
        wanted = self.settings.stations, self.settings.pv_plants
        return (self.stations.count, self.pv.count) == wanted

    def extent(self, method: str) -> str:
        """A sentence on the plans that a method went through, and on how they are judged."""
        each = "the whole feeder" if self.settings.joint else "each bus and branch alone"
        if self.recorded:
            hours = f"{len(self.hours)} steps of the profile"
        else:
            hours = f"{len(self.days.station.centres) * len(self.days.pv.centres)} typical days"
        return (
            f"{method} the {self.stations.plans * self.pv.plans:.3g} plans, judged on {hours}. "
            f"Each risk is a share of all hours, for {each}."
        )

    def problem(self) -> Problem:
        """Expected daily loss in kWh, with the paper's four weighted penalties as the violation.

        Genes hold each device's place among its candidate buses, and then each one's steps.
        """
        kinds = [kind for kind in self.technologies for _ in range(kind.count)]
        upper = [len(kind.buses) - 1 for kind in kinds] + [kind.sizes for kind in kinds]
        lower = np.repeat([0, 1], len(kinds))
        return Problem(lower, np.array(upper), self._penalised, decoder=self._decode_genes)

    def plans_of(self, genes: Ints) -> Ints:
        """The model's own form of each row of genes."""
        plans = np.array(genes, dtype=np.int64).reshape(len(genes), 2, self.pv.span.stop)
        for kind in self.technologies:
            plans[:, AT, kind.span] = kind.buses[plans[:, AT, kind.span]]
        return plans

    def _decode_genes(self, genes: Ints) -> Plan:
        return self.decode(self.plans_of(genes[None])[0])

    def _penalised(self, genes: Ints) -> tuple[Floats, Floats]:
        """Penalties count the MW by which a total is missed, and the excess share of a risk."""
        plans, weights = self.plans_of(genes), self.settings.penalty_weights
        found = self.score(plans)
        penalty = found.diverged + (0.0 if self.has_room else _NO_ROOM)
        for kind, weight in zip(self.technologies, weights[:2], strict=True):
            missed = np.abs(plans[:, STEPS, kind.span].sum(axis=1) - kind.total)
            buses = np.sort(plans[:, AT, kind.span], axis=1)
            shared = (buses[:, 1:] == buses[:, :-1]).sum(axis=1)  # The paper's code cannot do this.
            penalty += weight * kind.step_kw / _KW_PER_MW * (missed + shared)
        risks = found.voltage_risk, found.current_risk
        for risk, allowed, weight in zip(risks, self.allowed, weights[2:], strict=True):
            penalty += weight * above(risk, allowed) / np.maximum(risk, allowed)
        return found.loss_kwh, penalty

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(
            self.feeder,
            *net_loads(self.feeder, Plan(), self.hours),
            unit_kw=self.step_kw.repeat([kind.count for kind in self.technologies], axis=1),
            weights=self.hours.probability,
            min_vm_pu=self.settings.min_vm_pu,
            max_vm_pu=self.settings.max_vm_pu,
        )


def above(risk: Floats, allowed: float) -> Floats:
    """By how much a risk exceeds what is allowed. Rounding in a sum of probabilities does not."""
    return np.maximum(np.rint((risk - allowed) * 1e10), 0.0) / 1e10


def _technology(
    feeder: Feeder, settings: Settings, kind: str, count: int, first: int
) -> Technology:
    named = getattr(settings, key := f"{kind}_candidate_buses")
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
