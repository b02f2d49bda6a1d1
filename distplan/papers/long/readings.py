"""How we read Long et al. where they leave an input out, and other fair readings."""

from typing import Any

from distplan.papers.ledger import Assumption
from distplan.papers.long.printed import INPUTS
from distplan.studies.dg_siting import Settings

#: Where the paper is silent, the study's defaults hold. The assumptions below give the reasons.
SETTINGS = Settings.checked(INPUTS)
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
        "Evenly, at unity power factor, each at a power uniform in its charger's range",
        "The text says only that every bus but the first has cars.",
        settings=("cars_spread",),
    ),
    Assumption(
        "scenarios",
        "How a scenario reaches each bus, and eq. 27's leading minus",
        "One wind, one sun and one load factor for the whole feeder; generators at unity power "
        "factor. The minus is dropped",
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
)

VARIANTS: dict[str, dict[str, Any]] = {
    "return times in hours, round the clock": {"arrival_mean_h": 47.92 - 24, "arrival_sd_h": 5.22},
    "the driving habits of Xie et al.": {
        "distance_mean_km": 36.1,
        "distance_sd_km": 39.1,
        "arrival_mean_h": 17.6,
        "arrival_sd_h": 3.4,
    },
    "joint constraint, cars spread by load": {"joint": True, "cars_spread": "by load"},
    "discount rate 1 %, at which wind pays": {"discount_rate": 0.01},
}
