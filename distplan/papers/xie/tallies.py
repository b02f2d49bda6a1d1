"""Counts over the stored readings, for the chapter's text."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distplan._arrays import Bools, Floats
from distplan.papers.standing import Standings
from distplan.papers.survey import draw
from distplan.papers.xie._day import sampled_day, with_printed_energy
from distplan.papers.xie.printed import RESULTS
from distplan.plots.text import number


@dataclass(frozen=True, eq=False)
class Tallies:
    """Each array has an entry for each of the readings on which a feeder is reconfigured."""

    judged: Standings

    def comes_out(self, id_: str) -> Bools:
        claim = next(claim for claim in self.judged.paper.claims if claim.id == id_)
        return np.array([claim.agrees(value) for value in self.judged.survey.drawn[id_]])

    def of(self, id_: str, among: Bools | slice = slice(None)) -> str:
        """In how many of these readings a claim comes out, as "3 of 200"."""
        hits = self.comes_out(id_)[among]
        return number(hits.sum(), 0, f"of {len(hits):,}")

    def has(self, key: str, value: object) -> Bools:
        """Where an omitted input has this value."""
        return self.judged.drawn(key, "dynamic-33") == value

    @cached_property
    def worst_hour(self) -> Bools:
        """Where dispatch attends to the day's worst hour alone."""
        return self.has("spread_over", "day")

    @property
    def gain_yuan(self) -> Floats:
        """What switching during the day saves on 33 buses."""
        return self.judged.values("later-gain-33")

    @property
    def has_room(self) -> Bools:
        """Where the weather gives more than the printed energy."""
        weather_kwh = self.judged.values("energy-before-33")[: len(self.gain_yuan)]
        return weather_kwh > float(RESULTS["ieee33"].before.dg_kwh)

    @cached_property
    def wind_part(self) -> Floats:
        """Wind's part of the initial energy. The weather can force it off the drawn value."""
        paper, parts = self.judged.paper, []
        for reading in map(paper.settings_for, draw(paper, len(self.gain_yuan))):
            initial_kw = with_printed_energy(sampled_day("ieee33", reading), reading).initial_kw
            parts.append(initial_kw[:, : len(reading.wind_buses)].sum() / initial_kw.sum())
        return np.round(parts, 6)
