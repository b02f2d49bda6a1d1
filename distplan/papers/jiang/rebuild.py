"""All that the chapter and the ledger compute for Jiang et al., each part when first asked for."""

from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from distplan._arrays import Floats
from distplan.flow import PowerFlow, power_flow
from distplan.flow.plans import Assessment, Scenarios
from distplan.grid import Feeder, Label, Plan, builtin_feeder
from distplan.grid.plan import Kind
from distplan.papers.jiang import printed
from distplan.papers.jiang._forward import ForwardSiting
from distplan.papers.jiang._race import Race, race
from distplan.papers.jiang.readings import DEFAULTS, PaperSettings
from distplan.search.problem import round_significant
from distplan.search.runs import SEEDS, Benchmark
from distplan.search.solution import Solution
from distplan.studies.pv_ev_siting.exact import EFFORT, best_plan
from distplan.studies.pv_ev_siting.heuristic import paper_search
from distplan.studies.pv_ev_siting.inputs import (
    CHECK,
    TYPICAL,
    Draws,
    TypicalDays,
    fresh_draws,
    load_curve,
    station_days,
    stream,
    typical_days,
)
from distplan.studies.pv_ev_siting.model import Siting, rated

NOMINAL_KV = 12.66

# All that a simulated day depends on. Readings that agree in these share their days.
_CAR_KEYS = (
    *("seed", "cars", "arrival_mean_h", "arrival_sd_h", "battery_kwh"),
    *("arrival_charge", "departure_charge", "min_charger_kw", "max_charger_kw"),
)
_CANDIDATES = CHECK + 1  # A stream that the study does not use.


class Rebuild:
    def __init__(self, settings: PaperSettings) -> None:
        self.settings = settings
        self.feeder = builtin_feeder("ieee33")
        self.printed_plan = printed.plan(settings.first_node)
        bus = printed.NODE + 1 - settings.first_node
        #: The positions of the paper's node 6, and of its line 5-6.
        self.node = int(self.feeder.bus_index([bus])[0])
        self.line = int(self.feeder.tree.branch[self.node])

    def varied(self, **changes: object) -> "Rebuild":
        """The rebuild with some settings changed."""
        return rebuild(self.settings.replace(**changes))

    @property
    def as_printed(self) -> "Rebuild":
        """The same, with each line rated by the printed rule alone."""
        return self.varied(min_rating_a=0.0)

    def _only(self, *keys: str) -> PaperSettings:
        return DEFAULTS.replace(**{key: getattr(self.settings, key) for key in keys})

    @cached_property
    def days(self) -> TypicalDays:
        days = _typical_days(self._only(*_CAR_KEYS, "utilisation", "station_days", "typical_days"))
        pv = replace(days.pv, centres=self.settings.pv_yield * days.pv.centres)
        return TypicalDays(load_curve(self.settings), days.station, pv)

    @cached_property
    def station_days(self) -> Floats:
        """The simulated days that were clustered."""
        settings = self.settings
        return station_days(settings, settings.station_days, stream(settings, TYPICAL))

    @cached_property
    def fresh(self) -> Scenarios:
        """The hours on which the study checks its plan."""
        hours = _draws(self._only(*_CAR_KEYS, "fresh_scenarios")).hours(self.settings)
        sun = self.settings.pv_yield * hours.pv_pu
        return Scenarios(hours.load_pu, station_pu=hours.station_pu, pv_pu=sun)

    @cached_property
    def rated(self) -> Feeder:
        """The feeder at this reading's voltage, with its ratings."""
        settings, feeder = self.settings, rated(self.feeder, self.settings)
        if settings.rating_current == "power flow":
            return feeder
        base = power_flow(feeder, keep_flows=True)
        base_a = np.hypot(base.arriving_kw, base.arriving_kvar) / (np.sqrt(3) * NOMINAL_KV)
        rule_a = np.maximum(settings.rating_factor * base_a, settings.min_rating_a)
        return feeder.replace(max_a=np.where(base_a > 0, round_significant(rule_a), feeder.max_a))

    def _candidates(self, kind: Kind) -> tuple[Label, ...]:
        """The printed sites and some others, unless the settings name the buses."""
        settings = self.settings
        if named := getattr(settings, f"{kind}_candidate_buses"):
            return tuple(named)
        buses = self.feeder.buses[1 - settings.first_node :]
        if settings.candidates == len(self.feeder.tree.fed):
            return tuple(buses)
        sites = self.printed_plan.sizes_kw(kind)
        tree, lean = self.feeder.tree, settings.candidate_merit
        path_ohm = tree.along_path(np.where(tree.branch >= 0, self.feeder.r_ohm[tree.branch], 0.0))
        near = path_ohm[self.feeder.bus_index(buses)].argsort(kind="stable").argsort()
        merit = near if kind == "station" else -near  # as a rank, with the best site first
        luck = stream(settings, _CANDIDATES, int(kind == "pv")).permutation(len(buses))
        order = np.argsort(lean * merit + (1 - abs(lean)) * luck, kind="stable")
        others = [buses[at] for at in order if buses[at] not in sites]
        return (*sites, *others)[: settings.candidates]

    @cached_property
    def model(self) -> Siting:
        settings = self.settings
        applied = settings.replace(
            station_candidate_buses=self._candidates("station"),
            pv_candidate_buses=self._candidates("pv"),
            penalty_weights=[settings.penalty_scale * each for each in settings.penalty_weights],
            substation_pu=0.0,  # The rated feeder is at its voltage already.
            substation_raise_pu=0.0,
        )
        kind = Siting if settings.reverse_flow else ForwardSiting
        return kind(self.rated, applied, self.days.hours())

    @cached_property
    def optimum(self) -> Solution[Plan]:
        return self._solved(EFFORT)

    @cached_property
    def best(self) -> Solution[Plan]:
        """The same search on a fiftieth of the effort, which 200 readings can afford."""
        return self._solved(EFFORT // 50)

    def _solved(self, effort: int) -> Solution[Plan]:
        found = best_plan(self.model, effort=effort)
        if self.model.has_room:
            return found
        log = {"rounds": (), "unavoidable": ("There are fewer candidate buses than sites.",)}
        return replace(found, feasible=False, bound=np.inf, log=log)

    @cached_property
    def printed(self) -> Assessment:
        """The printed plan on the typical days."""
        return self.model.assess(self.printed_plan)

    @cached_property
    def printed_flows(self) -> PowerFlow:
        return self.model.flows(self.printed_plan, keep=True)

    @cached_property
    def counted_a(self) -> Floats:
        """The printed plan's currents that can overload, ``(typical hour, branch)``."""
        flows = self.printed_flows
        ignored = (flows.arriving_kw < 0) & (not self.settings.reverse_flow)
        return np.where(ignored, 0.0, flows.current_a)

    def excess_risk(self, found: Assessment) -> float:
        """By how much a plan breaks the worse of its chance constraints; 0 or less if feasible."""
        return float(np.max(np.subtract(found.risks(self.settings.joint), self.model.allowed)))

    @property
    def printed_is_feasible(self) -> bool:
        """Whether the printed plan keeps both chance constraints."""
        return self.excess_risk(self.printed) <= 0

    @property
    def line_a(self) -> Floats:
        """The current in the paper's line 5-6 under the printed plan, in each typical hour."""
        return self.counted_a[:, self.line]

    @property
    def line_rating_a(self) -> float:
        """What that line may carry."""
        return float(self.rated.max_a[self.line])

    @property
    def node_pu(self) -> Floats:
        """The voltage at the paper's node 6 under the printed plan, in each typical hour."""
        return self.printed_flows.vm_pu[:, self.node]

    @cached_property
    def pv_ceiling(self) -> float:
        """The share of its capacity above which the plant at node 32 breaks the printed rule.

        It is generous: the buses behind its line draw their base load, at the highest voltage.
        """
        bus, size_kw = list(self.printed_plan.sizes_kw("pv").items())[-1]
        feeder, at = self.as_printed.rated, self.feeder.bus_index([bus])[0]
        volts_kv = feeder.kv[at] * self.settings.max_vm_pu
        export_kw = np.sqrt(3) * volts_kv * feeder.max_a[feeder.tree.branch[at]]
        return float((export_kw + feeder.tree.downstream(feeder.p_kw)[at]) / size_kw)

    @cached_property
    def first_loss_kwh(self) -> float:
        """The loss of one random plan: the first ecosystem of this reading's co-evolution."""
        start = self.settings.replace(generations=1)
        return float(race(self.model.problem(), start, coevolution=True, seeds=1).first_loss_kwh[0])

    @cached_property
    def benchmark(self) -> Benchmark:
        return Benchmark(
            problem=self.model.problem(),
            optimum=self.optimum,
            budget=2 * self.settings.population * (self.settings.generations + 1),
            algorithm="co-evolution",
            search=partial(paper_search, settings=self.settings),
            improvements={"second population": {"coevolution": False}},
        )

    def race(self, *, coevolution: bool, seeds: int = SEEDS) -> Race:
        """Runs of co-evolution, or of the single GA."""
        return race(self.model.problem(), self.settings, coevolution=coevolution, seeds=seeds)

    @cached_property
    def coevolution(self) -> Race:
        """One run, as in the paper. Each reading has a seed of its own."""
        return self.race(coevolution=True, seeds=1)

    @cached_property
    def single(self) -> Race:
        return self.race(coevolution=False, seeds=1)


_typical_days = lru_cache(maxsize=8)(typical_days)


@lru_cache(maxsize=2)
def _draws(settings: PaperSettings) -> Draws:
    return fresh_draws(settings, settings.fresh_scenarios, stream(settings, CHECK, 0))


@lru_cache(maxsize=8)
def rebuild(settings: PaperSettings) -> Rebuild:
    return Rebuild(settings)
