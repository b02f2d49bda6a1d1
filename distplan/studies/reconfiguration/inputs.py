"""One sampled day: 24 correlated draws of wind, sun and load, and the cars (eq. 1-17)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distplan._arrays import Floats, Ints, frozen
from distplan.errors import InputError
from distplan.flow.plans import Scenarios, kvar_per_kw, net_loads
from distplan.grid import Feeder, Label, Plan
from distplan.grid.configurations import switching_of
from distplan.studies.reconfiguration._rules import SwitchRules
from distplan.studies.reconfiguration.settings import HOURS, Settings
from distplan.studies.settings import branches_for, buses_for
from distplan.uncertainty import Charger, LoadFactor, Sun, latin_hypercube, reorder


@dataclass(frozen=True, eq=False, kw_only=True)
class Day:
    """All that is given before any decision. The hour is the first axis of each table.

    Attributes:
        feeder: The network.
        settings: What the day was drawn from, and its prices and limits.
        sample: Wind speed at each turbine, irradiance at each PV plant, and the factors on active
            and on reactive load (eq. 16).
        generators: The bus position of each turbine, then of each PV plant.
        available_kw: What each could give.
        initial_share: The share of that which each gives before dispatch.
        ev_buses: The bus position of each group of cars.
        ev_kw: What each draws.
        hours: The load and the cars, on which any plan can be tried.
        p_kw: The load at each bus, cars included.
        q_kvar: The reactive load.
    """

    feeder: Feeder
    settings: Settings
    sample: Floats
    generators: Ints
    available_kw: Floats
    initial_share: Floats
    ev_buses: Ints
    ev_kw: Floats
    hours: Scenarios
    p_kw: Floats
    q_kvar: Floats

    @property
    def initial_kw(self) -> Floats:
        """What each generator gives before the lower level dispatches it."""
        return self.initial_share * self.available_kw

    @property
    def generator_names(self) -> list[str]:
        turbines, plants = len(self.settings.wind_buses), len(self.settings.pv_buses)
        return [f"WT{k + 1}" for k in range(turbines)] + [f"PV{k + 1}" for k in range(plants)]

    @cached_property
    def start(self) -> Ints:
        """The open branches as the day begins, once any bus that ties can restore is served."""
        return frozen(np.flatnonzero(~switching_of(self.feeder).closed))

    @property
    def rules(self) -> SwitchRules:
        s = self.settings
        return SwitchRules(
            s.switch_price, s.max_per_switch, s.max_operations, s.max_reconfigurations
        )

    def loads(self, dispatch_kw: Floats) -> tuple[Floats, Floats]:
        """Net active and reactive load, for a dispatch of shape ``(..., hour, generator)``."""
        given = np.zeros((*dispatch_kw.shape[:-1], len(self.feeder.buses)))
        for generator, bus in enumerate(self.generators):
            given[..., bus] += dispatch_kw[..., generator]
        given_kvar = kvar_per_kw(self.settings.power_factor) * given  # Eq. 5
        return self.p_kw - given, self.q_kvar - given_kvar

    def labels(self, open_set: Ints) -> list[Label]:
        """The labels of the branches at these positions."""
        return [self.feeder.branches[position] for position in open_set]


def sample_day(feeder: Feeder, settings: Settings, draws: Floats | None = None) -> Day:
    """Draw the day. A Latin hypercube of 24 midpoints gives one sample to each hour.

    Given ``draws``, as from ``draw_hours``, each hour has the mean output and load of its own.
    """
    s, feeder = settings, settings.supplied(feeder)
    if s.switch_branches:
        named = branches_for(feeder, s.switch_branches, "switch_branches")
        feeder = feeder.replace(
            switchable=feeder.switchable & np.isin(range(len(feeder.branches)), named)
        )
    turbines = buses_for(feeder, s.wind_buses, "wind_buses")
    plants = buses_for(feeder, s.pv_buses, "pv_buses")
    ev_buses = buses_for(feeder, s.ev_buses, "ev_buses")
    weather_rng, car_rng, bus_rng = np.random.default_rng(s.seed).spawn(3)

    if draws is None:
        draws = draw_hours(s, weather_rng)
    sample, available_kw = draws.mean(axis=1), _output_kw(s, draws).mean(axis=1)

    factors = sample[:, -2:].T[:, :, None]
    if s.load_by_bus:
        orders = np.tile(np.arange(HOURS)[:, None], len(feeder.buses))
        factors = sample[:, -2:].T[:, bus_rng.permuted(orders, axis=0)]
    profile = np.array(s.load_profile)[:, None]
    fleet = s.fleet(Charger(1.0, s.charger_kw, s.charger_kw))
    ev_kw = fleet.load_kw(max(len(ev_buses), 1), car_rng)[: len(ev_buses)].T
    cars_kw = np.zeros((HOURS, len(feeder.buses)))
    np.add.at(cars_kw.T, ev_buses, ev_kw.T)
    hours = Scenarios(
        profile * factors[0],
        reactive_pu=profile * factors[1],
        own_wind_pu=s.own_wind_profile,
        own_pv_pu=s.own_pv_profile,
        cars_kw=cars_kw,
    )
    p_kw, q_kvar = net_loads(feeder, Plan(), hours)
    return Day(
        feeder=feeder,
        settings=s,
        sample=frozen(sample),
        generators=frozen(np.concatenate([turbines, plants])),
        available_kw=frozen(available_kw),
        initial_share=frozen(np.full(available_kw.shape[1], s.initial_share)),
        ev_buses=frozen(ev_buses),
        ev_kw=frozen(ev_kw),
        hours=hours,
        p_kw=frozen(p_kw),
        q_kvar=frozen(q_kvar),
    )


def draw_hours(
    settings: Settings, rng: np.random.Generator, each: int = 1, least_size: int = 0
) -> Floats:
    """Rows of eq. 16, ``each`` to an hour, as ``(hour, draw, variable)``.

    They are a whole Latin hypercube, or part of one if that is to have a greater ``least_size``.
    """
    s, count = settings, HOURS * each
    sun = Sun(alpha=s.sun_alpha, beta=s.sun_beta, peak_w_m2=s.peak_w_m2, rated_w_m2=s.peak_w_m2)
    kinds = np.repeat([0, 1, 2], [len(s.wind_buses), len(s.pv_buses), 2])
    models = [(s.wind, sun, LoadFactor(sd=s.load_sd))[kind] for kind in kinds]
    strata = latin_hypercube(models, max(count, least_size), rng, midpoints=True)
    sample = reorder(strata, _correlation(s, kinds))[:count]
    if not (s.sunniest_at_noon and s.pv_buses):
        return sample.reshape(HOURS, each, -1)
    from_noon = np.argsort(np.abs(np.arange(HOURS) + 0.5 - HOURS / 2), kind="stable")
    brightness = sample[:, kinds == 1].sum(axis=1).round(6)
    by_brightness = sample[np.argsort(-brightness, kind="stable")].reshape(HOURS, each, -1)
    return by_brightness[np.argsort(from_noon)]


def _output_kw(settings: Settings, draws: Floats) -> Floats:
    """What each generator could give in each draw (eq. 2 and 4)."""
    s, turbines = settings, len(settings.wind_buses)
    wind_kw = s.wind_kw * s.wind.output_pu(draws[..., :turbines])
    pv_kw = draws[..., turbines:-2] / 1000 * s.pv_area_m2 * s.pv_efficiency
    return np.concatenate([wind_kw, pv_kw], axis=-1)


def _correlation(settings: Settings, kinds: Ints) -> Floats:
    by_kind = np.array(settings.correlation)
    np.fill_diagonal(by_kind, settings.like_correlation)
    matrix = by_kind[np.ix_(kinds, kinds)]
    np.fill_diagonal(matrix, 1.0)
    if np.linalg.eigvalsh(matrix)[0] < 1e-6:
        raise InputError(
            "The correlations contradict each other: no variables can have them all at once. "
            "Raise 'like_correlation', or bring the strongest of 'wind_sun_correlation', "
            "'wind_load_correlation' and 'sun_load_correlation' nearer to 0."
        )
    return matrix
