"""How we read Xie et al. where they leave an input out, and other fair readings."""

from typing import Any

from distplan.papers.ledger import Assumption
from distplan.papers.xie.printed import INPUTS
from distplan.studies.reconfiguration import Settings

#: Of the genetic algorithm that the harmony search is compared with.
CROSSOVER_RATE, MUTATION_RATE = 0.8, 0.05

#: Where the paper is silent, the study's defaults hold. The assumptions below give the reasons.
SETTINGS = Settings.checked(INPUTS)
_VALUES = vars(SETTINGS)
_CORRELATIONS = "wind_sun_correlation", "wind_load_correlation", "sun_load_correlation"

#: Where the paper puts the same devices on the 69-bus feeder.
ON_PGE69 = {"wind_buses": (52, 65), "pv_buses": (6, 46), "ev_buses": (23, 34)}

ASSUMPTIONS = (
    Assumption(
        "sample",
        "The sample's size, and how samples become hours",
        "24 midpoints, one for each hour, ordered so that the sunniest fall at midday. Peak "
        "irradiance {peak_w_m2:g} W/m². One simulated day of each group of cars".format(**_VALUES),
        "Fig. 6 is of the output in each hour, and eq. 3 has no clock. The order changes no "
        "value and no correlation.",
        ("peak_w_m2", "sunniest_at_noon"),
    ),
    Assumption(
        "correlations",
        "The correlations",
        "Wind with sun {wind_sun_correlation}, wind with load {wind_load_correlation}, sun with "
        "load {sun_load_correlation}; {like_correlation} between two of a kind. One pass of eq. 12 "
        "to 15, on the ranks' normal scores".format(**_VALUES),
        "The first three are those of Long et al. Sites on one feeder share their weather.",
        (*_CORRELATIONS, "like_correlation"),
    ),
    Assumption(
        "load",
        "A daily load curve",
        "None: the nominal load all day, times one random factor for active and one for reactive "
        "power",
        "Section 4.1 takes the given load as the mean, and eq. 16 has one row for each factor.",
        ("load_profile", "load_by_bus"),
    ),
    Assumption(
        "output",
        "The generators' limits, and their output before dispatch",
        "From nothing up to what wind and sun allow. Before dispatch, {initial_share:.1%} of "
        "that".format(**_VALUES),
        "Calibrated: this share gives the printed 7,859.8 kWh. The printed energy rises with "
        "dispatch, so it cannot have started at its limit.",
        ("initial_share", "min_share"),
    ),
    Assumption(
        "dispatch",
        "How the lower level is solved, and when the turns end",
        "Linear programmes that move outputs no further than eq. 25 rewards. Turns end when "
        "nothing changes, or after {max_rounds}".format(**_VALUES),
        "Eq. 25 sees only the worst hour, and so leaves the others open.",
        ("spread_over", "max_rounds"),
    ),
    Assumption(
        "limits",
        "The voltage limits",
        "{min_vm_pu} to {max_vm_pu} p.u., on both levels".format(**_VALUES),
        "The paper reports 0.9091 p.u. and calls it no violation.",
        ("min_vm_pu", "max_vm_pu"),
    ),
    Assumption(
        "periods",
        "The loss 'after' in eq. 29, and what to do with too many periods",
        "That of the best single configuration for the day. The most alike neighbours merge until "
        "three are left",
        "The periods must be known before a schedule is sought, and three changes are allowed.",
    ),
    Assumption(
        "coding",
        "The loops, and what becomes of a candidate that is not allowed",
        "The loop that each tie closes. A change that is not radial, or breaks a cap, is not made",
        "The paper cites its coding and does not spell it out. Ours, too, yields only feasible "
        "schedules.",
    ),
    Assumption(
        "search",
        "Harmonies in an iteration, and the settings of the two rivals",
        "{improvisations}, built gene by gene. Plain search: the mean of each rate. GA: selection "
        "by rank, crossover {}, mutation {}".format(CROSSOVER_RATE, MUTATION_RATE, **_VALUES),
        "One harmony an iteration would allow only 50 new plans. The rivals get the same budget.",
        ("improvisations",),
    ),
    Assumption(
        "numbering",
        "The feeders' data and the numbers of their switches",
        "The standard feeders at 1 p.u., with the usual numbers",
        "The loads and the ties agree. Our copy lacks Figs. 5 and 9, which would settle the rest.",
    ),
)

VARIANTS: dict[str, dict[str, Any]] = {
    "generators start at full output": {"initial_share": 1.0},
    "dispatch narrows every hour's spread": {"spread_over": "hour"},
    "each bus's load varies on its own": {"load_by_bus": True},
    "no correlation, and sun at any hour": {
        **dict.fromkeys(_CORRELATIONS, 0.0),
        "like_correlation": 0.0,
        "sunniest_at_noon": False,
    },
    "another sampled day": {"seed": 1},
}
