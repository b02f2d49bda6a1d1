"""How we read Long et al. where they leave an input out, and other fair readings."""

from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from pydantic import Field

from distplan.papers.ledger import Assumption
from distplan.papers.long.printed import INPUTS
from distplan.papers.paper import Fit
from distplan.studies import dg_siting
from distplan.studies.settings import aliases
from distplan.uncertainty.fleet import Charger, Fleet, Sessions

CostBasis = Literal[
    "dollars a year", "yuan a year", "whole life", "exponent too high", "summed over scenarios"
]
COST_BASES = get_args(CostBasis)
YUAN_A_DOLLAR = 6.9


@dataclass(frozen=True, kw_only=True)
class _WholeSteps(Fleet):
    """Cars whose charging time is rounded up to whole steps, at their full power."""

    step_h: float

    def sessions(self, days: int, rng: np.random.Generator) -> Sessions:
        exact = super().sessions(days, rng)
        return replace(exact, duration_h=self.step_h * np.ceil(exact.duration_h / self.step_h))


class Settings(dg_siting.Settings):
    """The study's settings, and what only the paper's tables and figures depend on."""

    cost_basis: CostBasis = Field("dollars a year", description="What Tables 2 and 3 count in.")
    upkeep_per_car: float = Field(0.0, ge=0, description="Yearly upkeep of charging stations.")
    same_draws: bool = Field(True, description="Whether Table 3's columns share their seed.")
    fewest_clusters: int = Field(5, ge=2, le=35, description="Where the curve of Fig. 2 starts.")
    ev_power_factor: float = Field(1.0, ge=0.5, le=1, description="Power factor of the cars.")
    whole_steps: bool = Field(False, description="Whether charging times are rounded up to steps.")

    def fleet(self, *chargers: Charger) -> Fleet:
        exact = super().fleet(*chargers)
        return _WholeSteps(**vars(exact), step_h=24 / self.day_steps) if self.whole_steps else exact

    @property
    def cost_factor(self) -> float:
        """What the tables show for one dollar a year. It is common to all costs and plans."""
        return {
            "dollars a year": 1.0,
            "yuan a year": YUAN_A_DOLLAR,
            "whole life": 1 / self.annuity_factor,
            "exponent too high": 10.0,
            "summed over scenarios": float(self.clusters),
        }[self.cost_basis]


#: Where the paper is silent, the study's defaults hold. The assumptions below give the reasons.
SETTINGS = dg_siting.Settings.checked(INPUTS)
MAIN = Settings.checked(INPUTS)
_VALUES = vars(SETTINGS)
INDEPENDENT = dict.fromkeys(
    ("wind_sun_correlation", "wind_load_correlation", "sun_load_correlation"), 0.0
)

ASSUMPTIONS = (
    Assumption(
        "discount_rate",
        "The discount rate",
        "{discount_rate:.0%} a year".format(**_VALUES).replace("%", " %"),
        "A usual rate for network planning, and the one used for Cheng et al.",
        settings=("discount_rate",),
    ),
    Assumption(
        "totals",
        "The limits on total capacity and count (eq. 25 and 26)",
        "{max_total_kw:g} kW and {max_units} units".format(**_VALUES),
        "This is all that the six buses can take, so no plan is shut out by a guess.",
        settings=("max_total_kw", "max_units"),
    ),
    Assumption(
        "chance",
        "Whether the 95 % is for each limit or for all at once",
        "For each bus and each branch separately",
        "Eq. 23 and 24 are written for one bus and one branch. The 95 % comes only in Section 5.1.",
        settings=("joint",),
    ),
    Assumption(
        "distance",
        "What 12.94 and 3.44 measure",
        "Kilometres, of the distance itself. The printed 12.5 kW is 12.5 kWh per 100 km",
        "The text calls them the distance's mean and deviation. As parameters of its logarithm "
        "they would mean over 400,000 km a day.",
        settings=("distance_log_mean", "distance_log_sd"),
    ),
    Assumption(
        "return",
        "What 47.92 and 5.22 measure",
        "Quarter hours: cars return at {arrival_mean_h:.1f} ± {arrival_sd_h:.1f} h. The 96 car "
        "loads are the steps of one day".format(**_VALUES),
        "A day has no hour 47.92, but it has 96 quarter hours. Eq. 5 must wrap by 24 h, not 12, "
        "to be a density.",
        settings=("arrival_mean_h", "arrival_sd_h"),
    ),
    Assumption(
        "cars_spread",
        "How cars are spread over the buses, and their power",
        "Evenly, each at a power uniform in its charger's range, and for just the time of eq. 6",
        "The text says only that every bus but the first has cars.",
        settings=("cars_spread", "whole_steps"),
    ),
    Assumption(
        "reactive",
        "The reactive power of generators and cars",
        "None: both run at unity power factor",
        "Eq. 3 gives the loads reactive power, but eq. 1, 2, 7 and 15 give these none.",
        settings=("power_factor", "ev_power_factor"),
    ),
    Assumption(
        "scenarios",
        "How a scenario reaches each bus, and eq. 27's leading minus",
        "One wind, one sun and one load factor for the whole feeder. The minus is dropped",
        "The paper samples three variables. The minus would put -1 on the diagonal, and reverse "
        "the signs that Section 5.3 describes.",
    ),
    Assumption(
        "reordering",
        "The step of Section 2.2 that imposes the correlation",
        "After eq. 12, multiply by the Cholesky factor of the target from Nataf's transformation",
        "The printed steps only remove the correlation that arises by chance.",
    ),
    Assumption(
        "year",
        "How eq. 20 turns power into a year's energy",
        "The probability-weighted mean, times 8760 h",
        "As printed, the probability stands outside its sum and there is no time.",
    ),
    Assumption(
        "swarm",
        "The swarm's constants, coding and handling of limits",
        "Both pulls are {c1}; one rounded gene for each kind at each bus; a feasible plan "
        "beats any infeasible one".format(**_VALUES),
        "The usual constants for the method of Clerc and Kennedy, to whom the paper refers.",
        settings=("c1", "c2"),
    ),
    Assumption(
        "accounts",
        "The upkeep of charging stations, and the scale of the printed costs",
        "No upkeep, and every cost in dollars a year",
        "The text of eq. 18 names the upkeep, but the equation has no term for it.",
        settings=("cost_basis", "upkeep_per_car"),
    ),
    Assumption(
        "experiments",
        "How the paper's own comparisons were run",
        "Cases that are compared share their seed, and Fig. 2 starts at 5 clusters",
        "The two running costs of Table 3 agree to five digits. Our copy lacks Fig. 2.",
        settings=("same_draws", "fewest_clusters"),
    ),
)

_KM_A_MILE = 1.609344
_CAR_KEYS = "distance_mean_km", "distance_sd_km", "arrival_mean_h", "arrival_sd_h"
#: The ways to read the four numbers that Section 5.2 prints without units.
DRIVING = {
    name: dict(zip(_CAR_KEYS, values, strict=True))
    for name, values in {
        "km, quarter hours": (12.94, 3.44, 47.92 / 4, 5.22 / 4),
        "miles, quarter hours": (12.94 * _KM_A_MILE, 3.44 * _KM_A_MILE, 47.92 / 4, 5.22 / 4),
        "km, hours": (12.94, 3.44, 47.92 - 24, 5.22),
        "swapped": (47.92, 5.22, 12.94, 3.44),
    }.items()
}


def driving_changes(name: str) -> dict[str, Any]:
    """The same under the settings' own keys, so that the ledger sees which of them move."""
    hours = {key: DRIVING[name][key] for key in _CAR_KEYS[2:]}
    return aliases.DISTANCE_MOMENTS.write(DRIVING[name]) | hours


FIT = Fit(claims=("total-correlated",), inputs=("cost_basis",))

VARIANTS: dict[str, dict[str, Any]] = {
    "the cars' parameters swapped": DRIVING["swapped"],
    "the driving habits of Xie et al.": dict(zip(_CAR_KEYS, (36.1, 39.1, 17.6, 3.4), strict=True)),
    "charging times rounded up to whole steps": {"whole_steps": True},
}
