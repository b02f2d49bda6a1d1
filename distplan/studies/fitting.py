"""Settings that suit a feeder: where devices make sense, how much fits, and the reason for each."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import combinations
from typing import Any, Literal, NamedTuple

import numpy as np

from distplan._arrays import Bools, Floats, Ints
from distplan.errors import InputError
from distplan.flow import power_flow
from distplan.flow.plans import Scenarios, net_loads
from distplan.grid import Feeder, Label, Limits, Plan
from distplan.grid.parallels import is_coupler
from distplan.studies._room import Room
from distplan.studies.history import History
from distplan.uncertainty.measured import pv_days

Addition = Literal["load", "generation"]

#: A light load, as a share of the stated one, which is taken for the peak.
LIGHT_PU = 0.25
#: How many sites a plan builds on, if there is room.
FEW = 3
_ROUND_FIGURES = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_MOST_TRIED, _FEWEST_ON_A_LEVEL, _HARDEST_STEPS = 200, 6, 32


class Choice(NamedTuple):
    """A setting's value, and why. An example is one that the feeder could not tell."""

    value: Any
    reason: str
    example: bool = False


class Fitting:
    """One feeder, and the settings chosen for it so far.

    Attributes:
        remarks: What the reader must know before anything else.
    """

    def __init__(
        self, feeder: Feeder, limits: Limits, currency: str, history: History | None
    ) -> None:
        if not len(feeder.tree.fed):
            raise InputError(f"Feeder {feeder.name} serves no bus but its substation.")
        power_flow(feeder).require_converged()
        self.feeder, self.limits, self.currency, self.history = feeder, limits, currency, history
        self.choices: dict[str, Choice] = {}
        self.remarks: list[str] = []
        self._rooms: dict[Addition, Room] = {}
        held = ", ".join(f"{vm:g}" for vm in sorted(set(feeder.substations.values())))
        self.set(f"The feeder's own, which is {held} p.u.", substation_pu=0.0)
        self.set("As asked for, or else within 5 % of nominal.", **limits._asdict())
        self.set("A plan need not mend what it did not break.", no_worse=True)

    def set(self, reason: str, **values: Any) -> None:
        """Choose values that follow from the feeder."""
        self.choices |= {key: Choice(value, reason) for key, value in values.items()}

    def example(self, reason: str, **values: Any) -> None:
        """Choose values that the reader is to replace."""
        self.choices |= {key: Choice(value, reason, True) for key, value in values.items()}

    @property
    def values(self) -> dict[str, Any]:
        return {key: choice.value for key, choice in self.choices.items()}

    def labels(self, buses: Iterable[int]) -> list[Label]:
        return [self.feeder.buses[at] for at in sorted(buses)]

    def keep_ratings(self, key: str) -> None:
        """Have this key, at 0, put no rating of the paper's on any branch."""
        unrated = int(np.isinf(self.feeder.max_a).sum())
        reason = (
            f"The feeder gives no rating for {unrated} of its branches, and we assume none."
            if unrated
            else "Every branch has a rating of its own."
        )
        self.set(reason, **{key: 0.0})

    def name_currency(self) -> None:
        if self.currency:
            self.set("As you named it.", currency=self.currency)
        else:
            self.example("Name your own, here or with --currency.", currency="units of money")

    def add_cars_if_they_charge(self, key: str) -> bool:
        """A fleet, if the profile says when it charges. At its peak a car draws about 1 kW."""
        if self.history is None or self.history.profile.charging_pu is None:
            self.set("None are known beyond the feeder's load.", **{key: 0})
            return False
        cars = int(np.clip(round_down(0.1 * self.load_kw), 1, 10_000))
        self.example("For the profile's charging: about a tenth of the load.", **{key: cars})
        return True

    def assume_weather(self) -> None:
        """The keys of ``Weather``, for a site of which nothing is known."""
        self.example("A moderate inland site.", weibull_shape=2.0, weibull_scale_m_s=6.0)
        mean, variance = pv_days().mean(), pv_days().var()
        weight = mean * (1 - mean) / variance - 1
        self.example(
            "Fitted to the book's weather year, nights included.",
            sun_alpha=round(float(weight * mean), 2),
            sun_beta=round(float(weight * (1 - mean)), 2),
        )

    @cached_property
    def transformers(self) -> Bools:
        """By branch."""
        feeder = self.feeder
        return (feeder.kv[feeder.ends[:, 0]] != feeder.kv[feeder.ends[:, 1]]) | (feeder.tap != 1)

    @cached_property
    def places(self) -> Ints:
        """The buses out on the lines, of the highest voltage that has several, in walking order."""
        feeder, tree = self.feeder, self.feeder.tree
        coupler = is_coupler(feeder.r_ohm, feeder.x_ohm, feeder.tap, feeder.shift_deg)
        fed, branch = tree.fed, tree.branch[tree.fed]
        lines = np.zeros(len(feeder.buses))
        lines[fed] = ~(coupler | self.transformers)[branch]
        # Whatever no line leads to is a busbar of the substation.
        outside = fed[tree.along_path(lines)[fed] > 0]
        outside = outside if len(outside) else fed
        for kv in np.unique(feeder.kv[outside])[::-1]:
            if len(level := outside[feeder.kv[outside] == kv]) >= _FEWEST_ON_A_LEVEL:
                return level
        return outside

    @cached_property
    def place_kw(self) -> Floats:
        """By bus: each place's load at the peak, with that of the lower levels under it."""
        tree, is_place = self.feeder.tree, np.zeros(len(self.feeder.buses), dtype=bool)
        is_place[self.places] = True
        bare = self.feeder.without_generation()
        load_kw = np.maximum(net_loads(bare, Plan(), self.hardest("load")[:1])[0][0], 0.0)
        for bus in tree.fed[::-1].tolist():
            if not is_place[bus]:
                load_kw[tree.parent[bus]] += load_kw[bus]
        return np.where(is_place, load_kw, 0.0)

    @property
    def load_kw(self) -> float:
        """What sizes are in proportion to: the load on the lines, or else all that is connected."""
        feeder = self.feeder
        connected_kw = np.abs(feeder.load_kw).sum() or np.abs(feeder.p_kw).sum()
        return float(self.place_kw.sum() or connected_kw or 100.0)

    def hardest(self, of: Addition) -> Scenarios:
        """The states in which such an addition has least room, the very hardest first."""
        if (history := self.history) is None:
            load_pu, output_pu = (1.0, 0.0) if of == "load" else (LIGHT_PU, 1.0)
            return Scenarios(load_pu, wind_pu=output_pu, pv_pu=output_pu)
        net_kw = history.net_kw[history.planning]
        order = np.argsort(-net_kw if of == "load" else net_kw, kind="stable")
        return history.scenarios(history.planning[order[:_HARDEST_STEPS]])

    def room(self, of: Addition) -> Room:
        if of not in self._rooms:
            sign = 1.0 if of == "load" else -1.0
            self._rooms[of] = Room(self.feeder, self.hardest(of), self.limits, sign)
        return self._rooms[of]

    def sites(self, count: int, of: Addition, each_kw: float) -> Ints:
        """Places with room for about this much, spread so that each stands for an equal load."""
        tried = self.spread(self.places, _MOST_TRIED)
        room_kw = self.room(of).alone_kw(tried, each_kw)
        roomiest = np.sort(room_kw)[::-1][: max(count // 2, 1)]
        return self.spread(tried[room_kw >= 0.999 * min(each_kw, roomiest[-1])], count)

    def spread(self, places: Ints, count: int) -> Ints:
        """The place of most load in each of ``count`` stretches of the feeder."""
        if len(places) <= count:
            return places
        load_kw = self.place_kw[places]
        # Capped, so that one great load does not take up several stretches.
        weight = np.minimum(load_kw, load_kw.sum() / (2 * count)) + 1e-3 * (load_kw.mean() or 1.0)
        stretch = ((np.cumsum(weight) - weight / 2) / weight.sum() * count).astype(np.int64)
        return np.array(
            [places[np.where(stretch == k, load_kw, -1).argmax()] for k in np.unique(stretch)]
        )

    def share_out(
        self, of: Addition, sites: Ints, wanted_kw: float, least_kw: float
    ) -> tuple[int, float]:
        """How many of these sites to build on, and the most that the best can take in equal parts.

        It is a few, unless fewer have far more room, or each would get less than ``least_kw``.
        """
        counts = range(1, min(FEW, math.ceil(len(sites) / 2)) + 1)
        rows = {count: np.array(list(combinations(sites, count))) for count in counts}
        rooms_kw = {n: self.room(of).usable_kw(rows[n]) for n in counts}
        if max(rooms_kw.values()) < least_kw:  # Better a plan with a warning than none.
            rooms_kw = {n: float(self.room(of).eased_kw(rows[n]).max()) for n in counts}
        enough_kw = min(wanted_kw, max(rooms_kw.values())) / 2
        fitting = (
            n for n, kw in rooms_kw.items() if min(kw, wanted_kw) >= max(enough_kw, n * least_kw)
        )
        count = max(fitting, default=1)
        return count, rooms_kw[count]


def round_down(value: float) -> float:
    """The largest round figure that is not above a positive value."""
    decade = 10.0 ** math.floor(math.log10(value * (1 + 1e-9)))
    figure = max(each for each in _ROUND_FIGURES if each * decade <= value * (1 + 1e-8))
    return float(f"{figure * decade:.3g}")


def kw_text(kw: float) -> str:
    return f"{float(f'{kw:.3g}'):,.10g} kW"


def sized(total_kw: float, share: float, load_kw: float, room_kw: float) -> str:
    """Why a total is what it is."""
    room = f"room for {kw_text(room_kw)}" if math.isfinite(room_kw) else "no limit in sight"
    return (
        f"About {kw_text(total_kw)} in all: at most {100 * share:g} % of the {kw_text(load_kw)} of "
        f"load on the lines, and the better sites have {room}."
    )
