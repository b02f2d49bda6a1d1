"""What a placement of stations does to a feeder: the index (eq. 13, 14) and the limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.errors import InputError
from distplan.flow import PowerFlow, power_flow
from distplan.flow.network import network_of
from distplan.flow.plans import Scenarios, kvar_per_kw, plan_feeder
from distplan.flow.result import merged_flow
from distplan.grid import Feeder, Label, Plan
from distplan.search.problem import Problem, ranking
from distplan.search.solution import Solution
from distplan.studies.charger_siting._roads import Roads, service_radius_km
from distplan.studies.charger_siting.inputs import (
    Design,
    all_designs,
    annual_cost,
    by_count,
    design_ratios,
    designs,
)
from distplan.studies.charger_siting.settings import Settings
from distplan.studies.settings import buses_for

#: The limits that more load can only break further, where the feeder is monotone.
LOAD_LIMITS = ("low voltage", "current", "supply", "loss", "collapse")
_COLLAPSED = 1e6  # A violation above any that a solved plan has.


def branch_index(flow: PowerFlow, loads: tuple[Floats, Floats] | None = None) -> Floats:
    """Eq. 13 for the branch into each of ``feeder.tree.fed``, on the last axis.

    It takes the power that arrives through the branch, or else the bus's own kW and kvar ``loads``.
    """
    flow = merged_flow(flow)
    network = network_of(flow.feeder)
    fed = network.nodes[network.roots :]
    parents = fed["parent"]
    v = flow.vm_pu[..., network.nodes["bus"][parents]] ** 2 / network.nodes["v_scale"][parents]
    if loads is None:
        p, q = flow.arriving_kw[..., fed["branch"]], flow.arriving_kvar[..., fed["branch"]]
    else:
        p, q = (load[..., fed["bus"]] for load in loads)
    r, x = fed["r"], fed["x"]
    return 4 * ((x * p - r * q) ** 2 + (x * q + r * p) * v) / v**2


def stability_index(flow: PowerFlow) -> Floats:
    """Eq. 14: the index of the weakest branch."""
    return branch_index(flow).max(axis=-1)


class Scores(NamedTuple):
    """For each plan, its index and how far it breaks each limit, as a share of that limit."""

    vsi: Floats
    excess: dict[str, Floats]

    @property
    def violation(self) -> Floats:
        return sum(self.excess.values(), np.zeros(len(self.vsi)))

    def broken(self, plan: int) -> list[str]:
        return [name for name, excess in self.excess.items() if excess[plan] > 0]


@dataclass(frozen=True)
class Placement:
    """A design at its buses, with all that the paper reports of it."""

    design: Design
    buses: tuple[Label, ...]
    vsi: float
    violation: float
    broken: tuple[str, ...]
    loss_kw: float
    deviation_sum_pu: float
    min_vm_pu: float
    annual_cost: float

    def solution(self, *, complete: bool = False, **more: Any) -> Solution["Placement"]:
        """As an answer. It is ``complete`` if no feasible rival is better."""
        least = np.inf if self.broken else self.vsi
        return Solution(
            plan=self,
            objective=self.vsi,
            feasible=not self.broken,
            bound=least if complete else -np.inf,
            complete=complete,
            **more,
        )


def best_of(placements: Iterable[Placement]) -> Placement:
    """The feasible one of least index, or else the nearest to feasible."""
    placements = list(placements)
    scores = np.array([(each.vsi, each.violation) for each in placements])
    return placements[ranking(*scores.T)[0]]


class Siting:
    """A feeder under the study's settings. A plan is a row of bus positions, one a station."""

    #: The voltage from which the deviations of the buses are summed.
    reference_pu = 1.0

    def __init__(self, feeder: Feeder, settings: Settings) -> None:
        if (share := settings.generation_pu) != 1:
            feeder = plan_feeder(feeder, Plan(), Scenarios(wind_pu=share, pv_pu=share))
        self.feeder, self.settings = settings.rated(feeder), settings
        if not len(feeder.tree.fed):
            raise InputError(
                f"Feeder {feeder.name} has no closed branch, so no place for a station."
            )
        power_flow(self.feeder).require_converged()
        named = buses_for(feeder, settings.candidate_buses, "candidate_buses")
        self.candidates = np.unique(named if len(named) else feeder.tree.fed)
        self.roads = Roads(feeder, settings)
        self.min_spacing_km = service_radius_km(settings, settings.near_confidence)
        self.reach_km = service_radius_km(settings, settings.far_confidence)

    @property
    def monotone(self) -> bool:
        """Whether added load provably raises every flow and the index, and lowers every voltage."""
        feeder, network = self.feeder, network_of(self.feeder)
        served, nodes = feeder.tree.served, network.nodes
        signs = (feeder.p_kw[served], feeder.q_kvar[served], nodes["r"], nodes["x"])
        # More load may relieve a coupler that lies between two branches in parallel.
        plain = not network.has_shunts and network.bounds_current.all()
        return bool(plain) and all((values >= 0).all() for values in signs)

    def loads(self, design: Design, plans: Ints) -> tuple[Floats, Floats]:
        """The load at each bus in each plan, with every charger in use."""
        count, buses = len(plans), len(self.feeder.buses)
        cells = (plans + buses * np.arange(count)[:, None]).ravel()
        added = design.station_kw * np.bincount(cells, minlength=count * buses).reshape(count, -1)
        added_kvar = kvar_per_kw(self.settings.power_factor) * added
        return self.feeder.p_kw + added, self.feeder.q_kvar + added_kvar

    def flow(self, design: Design, plans: Ints) -> PowerFlow:
        return power_flow(self.feeder, *self.loads(design, plans), keep_flows=True)

    def index(self, flow: PowerFlow, design: Design, plans: Ints) -> Floats:
        """The objective of these plans, given their flow."""
        return stability_index(flow)

    def electrical(self, design: Design, plans: Ints) -> Scores:
        """The index, with the limits of eq. 17 to 19, 21, 22 and 25."""
        flow, settings = self.flow(design, plans), self.settings
        half_band_pu = (settings.max_vm_pu - settings.min_vm_pu) / 2
        supply_kva = np.sqrt(flow.supply_kw**2 + flow.supply_kvar**2)
        ratios = {
            "low voltage": 1 + (settings.min_vm_pu - flow.min_vm_pu) / half_band_pu,
            "high voltage": 1 + (flow.max_vm_pu - settings.max_vm_pu) / half_band_pu,
            "current": (flow.current_a / self.feeder.max_a).max(axis=1),
            "supply": supply_kva / (settings.max_supply_kva or np.inf),
            "loss": flow.loss_kw / (settings.max_loss_kw or np.inf),
        }
        excess = dict(zip(ratios, _above_one(np.array(list(ratios.values()))), strict=True))
        solved = flow.converged
        excess["collapse"] = np.where(solved, 0.0, _COLLAPSED)
        return Scores(np.where(solved, self.index(flow, design, plans), np.inf), excess)

    def assess(self, design: Design, plans: Ints) -> Scores:
        """The index, with every limit."""
        vsi, excess = self.electrical(design, plans)
        if plans.shape[1] > 1:
            km = self.roads.km(plans[:, :, None], plans[:, None, :])
            nearest_km = np.where(np.eye(plans.shape[1], dtype=bool), np.inf, km).min(axis=2)
            shared_bus = (np.diff(np.sort(plans, axis=1), axis=1) == 0).sum(axis=1)
            close = _above_one(1 + (self.min_spacing_km - nearest_km) / (self.min_spacing_km or 1))
            excess["least spacing"] = close.sum(axis=1) + shared_bus
            excess["greatest spacing"] = self._out_of_reach(nearest_km).sum(axis=1)
        if self.settings.cover_every_bus:
            km = self.roads.km(plans[:, :, None], self.feeder.tree.order)
            excess["coverage"] = self._out_of_reach(km.min(axis=1)).max(axis=1)
        for name, ratio in design_ratios(self.settings, design).items():
            if ratio > 1:
                excess[name] = np.full(len(plans), ratio - 1)
        return Scores(vsi, excess)

    def too_close(self, buses: Ints) -> np.ndarray:
        """For each pair of these buses, whether it surely breaks the least spacing."""
        return self.roads.km(buses[:, None], buses) < self.min_spacing_km * (1 - 2e-9)

    def place(self, design: Design, plan: Ints) -> Placement:
        """Evaluate one plan."""
        plans = np.sort(plan)[None]
        flow, assessed = self.flow(design, plans), self.assess(design, plans)
        served_pu = flow.vm_pu[0, self.feeder.tree.served]
        return Placement(
            design=design,
            buses=tuple(self.feeder.buses[bus] for bus in plans[0]),
            vsi=float(assessed.vsi[0]),
            violation=float(assessed.violation[0]),
            broken=tuple(assessed.broken(0)),
            loss_kw=float(flow.loss_kw[0]),
            deviation_sum_pu=float(np.abs(served_pu - self.reference_pu).sum()),
            min_vm_pu=float(flow.min_vm_pu[0]),
            annual_cost=annual_cost(self.settings, design),
        )

    @cached_property
    def designs(self) -> dict[int, list[Design]]:
        """Those of each station count, lightest first."""
        return by_count(self.settings, all_designs(self.settings))

    @cached_property
    def paper_designs(self) -> dict[int, list[Design]]:
        """Those among them that the paper's loops visit."""
        return by_count(self.settings, designs(self.settings))

    @property
    def extent(self) -> str:
        """The plans that the study chooses from, in words."""
        s = self.settings
        return (
            f"{s.min_stations} to {s.max_stations} equal stations of {s.min_per_station} to "
            f"{s.max_per_station} chargers, rated just enough for the fleet, at "
            f"{len(self.candidates)} candidate buses"
        )

    def placing(self, design: Design) -> Problem:
        """The search for one design's placement: each gene picks a station's candidate bus."""
        last = np.full(design.stations, len(self.candidates) - 1)
        return Problem(np.zeros_like(last), last, partial(self._score_placing, design))

    def problem(self) -> Problem:
        """The whole study. Two genes pick a count and its design, and the rest are its buses."""
        most_designs = max(map(len, self.designs.values()))
        sizes = [len(self.designs), most_designs, *[len(self.candidates)] * max(self.designs)]
        last = np.array(sizes) - 1
        return Problem(np.zeros_like(last), last, self._score, decoder=self._decode)

    def _design(self, count: int, rank: int) -> Design:
        options = list(self.designs.values())[count]
        return options[min(rank, len(options) - 1)]

    def _decode(self, genes: Ints) -> Placement:
        design = self._design(*genes[:2])
        return self.place(design, self.candidates[genes[2 : 2 + design.stations]])

    def _score(self, genes: Ints) -> tuple[Floats, Floats]:
        rows_of: dict[Design, list[int]] = {}
        for row, (count, rank) in enumerate(genes[:, :2].tolist()):
            rows_of.setdefault(self._design(count, rank), []).append(row)
        scores = np.empty((2, len(genes)))
        for design, rows in rows_of.items():
            scores[:, rows] = self._score_placing(design, genes[rows, 2 : 2 + design.stations])
        return scores[0], scores[1]

    def _score_placing(self, design: Design, genes: Ints) -> tuple[Floats, Floats]:
        assessed = self.assess(design, self.candidates[genes])
        return assessed.vsi, assessed.violation

    def _out_of_reach(self, km: Floats) -> Floats:
        return _above_one(km / max(self.reach_km, 1e-3))


def _above_one(ratio: Floats) -> Floats:
    """By how much a ratio passes 1. Rounding error and NaN count as nothing."""
    return np.where(ratio > 1 + 1e-9, ratio - 1, 0.0)
