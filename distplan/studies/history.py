"""A reader's profile as scenarios: days to plan on, and the days between them to check on."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from distplan._arrays import Bools, Floats, Ints
from distplan.flow import Profile
from distplan.flow.plans import Scenarios
from distplan.grid import Feeder
from distplan.uncertainty import Wind
from distplan.uncertainty.measured import pv_days, weather_year

HOURS = 24
_Model = TypeVar("_Model")

_TO_HUB = (100 / 10) ** 0.25  # From a mast of 10 m to a hub of 100 m, over wooded country.
_TURBINE = Wind(shape=2.0, scale_m_s=6.0, cut_in_m_s=3.0, rated_m_s=12.0, cut_out_m_s=25.0)
_STEPS_AT_ONCE = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class Recorded(Generic[_Model]):
    """A study's model on some steps of a profile, and the steps that it has not seen.

    Attributes:
        model: What the plan is chosen on.
        basis: Which steps those are, and what stands in for a series that the profile lacks.
        state: In place of the report's own words for the state that it shows.
        feeder: The network as the study holds it, with its stated load.
        unseen: The steps for the check.
        unseen_hours: How long they last together.
    """

    model: _Model
    basis: str
    state: str = ""
    feeder: Feeder
    unseen: Scenarios
    unseen_hours: float


class History:
    """A profile's steps, with the book's weather for any that it lacks.

    Attributes:
        planning: The steps of every other day, or all steps if there is only one day.
        hour: The hour of the day in which each step starts.
    """

    def __init__(self, feeder: Feeder, profile: Profile) -> None:
        self.feeder, self.profile = feeder, profile
        self._whole_h = np.floor(profile.start_h + 1e-6).astype(np.int64)
        self.hour: Ints = self._whole_h % HOURS
        _, day = np.unique(self._whole_h // HOURS, return_inverse=True)
        # Neighbouring steps are nearly alike, so whole days are kept back, and from every season.
        self._by_days = profile.hours.sum() >= 2 * HOURS and day.any()
        self.planning: Ints = np.flatnonzero((day % 2 == 0) | (not self._by_days))

    def of_the_year(self, days: Floats) -> Floats:
        """For each step, its value in a table of ``(day, hour)`` that repeats."""
        return days.ravel()[self._whole_h % days.size]

    @cached_property
    def pv_pu(self) -> Floats:
        own = self.profile.pv_pu
        return self.of_the_year(np.minimum(pv_days(), 1.0)) if own is None else own

    @cached_property
    def wind_pu(self) -> Floats:
        if self.profile.wind_pu is not None:
            return self.profile.wind_pu
        return self.of_the_year(_TURBINE.output_pu(_TO_HUB * weather_year().wind_m_s))

    @cached_property
    def load_pu(self) -> Floats:
        """The whole load in each step, as a multiple of that stated."""
        if not self.profile.by_bus:
            return self.profile.factor
        return totals_kw(self._bare, self.profile) / (self._bare.p_kw.sum() or 1.0)

    @cached_property
    def net_kw(self) -> Floats:
        """The whole load less the feeder's own wind and PV, rid of its last bits."""
        feeder = self.feeder
        given_kw = self.pv_pu * feeder.pv_kw.sum() + self.wind_pu * feeder.wind_kw.sum()
        return (self.load_pu * (feeder.load_kw.sum() or 1.0) - given_kw).round(6)

    def scenarios(self, steps: Ints, **series: Any) -> Scenarios:
        """These steps, each as likely as it is long. ``series`` are further columns, by step."""
        hours, load_pu = self.profile.hours[steps], self.load_pu[steps]
        columns = {name: values[steps] for name, values in series.items()}
        if self.profile.by_bus:
            p_kw, q_kvar = self.profile.loads(self._bare, steps)
            columns["uneven_kw"] = p_kw - np.outer(load_pu, self._bare.p_kw)
            columns["uneven_kvar"] = q_kvar - np.outer(load_pu, self._bare.q_kvar)
        weather = {"wind_pu": self.wind_pu[steps], "pv_pu": self.pv_pu[steps]}
        chance = hours / (hours.sum() or 1.0)
        return Scenarios(load_pu, probability=chance, step=self.hour[steps], **weather, **columns)

    def sample(self, count: int, **series: Any) -> Scenarios:
        """At most this many planning steps, spread evenly from the least net load to the most."""
        if len(self.planning) <= count:
            return self.scenarios(self.planning, **series)
        order = self.planning[np.argsort(self.net_kw[self.planning], kind="stable")]
        reached = np.cumsum(self.profile.hours[order])
        picked = order[np.searchsorted(reached, (np.arange(count) + 0.5) / count * reached[-1])]
        return self.scenarios(picked, **series).replace(probability=None)

    def means(self, groups: list[Ints], **series: Any) -> Scenarios:
        """One scenario for each group of steps: its mean."""
        parts = [self.scenarios(steps, **series) for steps in groups]
        names = vars(parts[0]).keys() - {"car_shares", "probability", "step"}
        return Scenarios(
            **{
                name: np.array([np.average(vars(s)[name], 0, s.probability) for s in parts])
                for name in names
            }
        )

    def during(self, first_h: float, length_h: float) -> Ints:
        """The planning steps in this time of day, or else the last that start before it."""
        clock_h = self.profile.start_h[self.planning] + 1e-6
        inside = (clock_h - first_h) % HOURS < length_h
        since_h = ((first_h - clock_h) % HOURS).round(3)
        return self.planning[inside if inside.any() else since_h == since_h.min()]

    def recorded(
        self,
        model: _Model,
        feeder: Feeder,
        basis: str,
        *,
        used: Ints | None = None,
        alike: Bools | None = None,
        builds: tuple[str, ...] = (),
        state: str = "",
        car_shares: Floats | None = None,
        **series: Any,
    ) -> Recorded[_Model]:
        """Keep back the other days or, of a single day, whatever was not ``used``.

        Of those, only the steps that are ``alike`` count, if there are any. ``builds`` names the
        kinds of generator that the study has, beside the feeder's own.
        """
        seen = self.planning if used is None or self._by_days else used
        unseen = np.setdiff1d(np.arange(len(self.profile)), seen)
        if alike is not None and alike[unseen].any():
            unseen = unseen[alike[unseen]]
        days = "every other day of the profile" if self._by_days else "the profile"
        sentences = [f"The plan was chosen on {basis.format(days=days)}."]
        for kind, name in ("pv", "PV"), ("wind", "wind"):
            matters = kind in builds or getattr(self.feeder, f"{kind}_kw").any()
            if matters and getattr(self.profile, f"{kind}_pu") is None:
                sentences.append(
                    f"The profile has no {name} column, so {name} follows the book's weather year, "
                    "of Greensboro, North Carolina."
                )
        return Recorded(
            model=model,
            basis=" ".join(sentences),
            state=state,
            feeder=feeder,
            unseen=self.scenarios(unseen, **series).replace(car_shares=car_shares),
            unseen_hours=math.fsum(self.profile.hours[unseen]),
        )

    def charging(self, days: Floats) -> Floats:
        """For each step, a study's own days of charging, or the profile's with the same peak."""
        own = self.profile.charging_pu
        return self.of_the_year(days) if own is None else own * days.max(initial=0.0)

    @cached_property
    def _bare(self) -> Feeder:
        return self.feeder.without_generation()


def totals_kw(feeder: Feeder, profile: Profile, buses: Bools | slice = slice(None)) -> Floats:
    """The net load of these buses in each step, without holding a whole year by bus."""
    parts = (slice(i, i + _STEPS_AT_ONCE) for i in range(0, len(profile), _STEPS_AT_ONCE))
    return np.concatenate([profile.loads(feeder, part)[0][:, buses].sum(axis=1) for part in parts])
