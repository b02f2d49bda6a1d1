"""What Xie et al. print as inputs, and what we assume where they print nothing."""

from typing import Any

from distplan.papers.ledger import Assumption
from distplan.studies.reconfiguration import Settings

PRINTED = {
    "wind_buses": (6, 28),
    "wind_kw": 1000.0,
    "weibull_shape": 1.75,
    "weibull_scale_m_s": 5.92,
    "cut_in_m_s": 4.0,
    "rated_m_s": 14.0,
    "cut_out_m_s": 24.0,
    "pv_buses": (17, 21),
    "pv_area_m2": 50 * 100 * 2.16,
    "pv_efficiency": 0.1344,
    "sun_alpha": 0.49,
    "sun_beta": 5.13,
    "power_factor": 0.9,
    "load_sd": 0.05,
    "ev_buses": (8, 22),
    "cars": 100,
    "distance_log_mean": 3.2,
    "distance_log_sd": 0.88,
    "return_mean_h": 17.6,
    "return_sd_h": 3.4,
    "kwh_per_100km": 15.0,
    "charger_kw": 3.6,
    "efficiency": 0.9,
    "loss_price": 0.65,
    "dg_price": 0.41,
    "switch_price": 5.0,
    "max_per_switch": 3,
    "max_operations": 14,  # "Fewer than 15".
    "max_reconfigurations": 3,
    "doubt_band": 0.05,
    "change_limit": 0.5,
    "memory_size": 100,
    "iterations": 50,
    "recall_rates": (0.95, 0.65),
    "adjust_rates": (0.25, 0.55),
    "bandwidth": 1,
}

_CORRELATIONS = (-0.159, -0.188, 0.245)
#: Of the genetic algorithm that the harmony search is compared with.
CROSSOVER_RATE, MUTATION_RATE = 0.8, 0.05

ASSUMED: dict[str, Any] = {
    "peak_w_m2": 1000.0,
    "load_profile": (1.0,) * 24,
    "load_by_bus": False,
    "correlations": _CORRELATIONS,
    "like_correlation": 0.8,
    "sunniest_at_noon": True,
    "min_vm_pu": 0.9,
    "max_vm_pu": 1.1,
    "initial_share": 0.523494,
    "min_share": 0.0,
    "spread_over": "day",
    "max_rounds": 5,
    "improvisations": 100,
}

SETTINGS = Settings.checked({"method": "best", **PRINTED, **ASSUMED})

#: Where the paper puts the same devices on the 69-bus feeder.
ON_PGE69 = {"wind_buses": (52, 65), "pv_buses": (6, 46), "ev_buses": (23, 34)}

ASSUMPTIONS = (
    Assumption(
        "sample",
        "The sample's size, and how samples become hours",
        "24 midpoints, one for each hour, ordered so that the sunniest fall at midday. Peak "
        "irradiance {peak_w_m2:g} W/m². One simulated day of each group of cars".format(**ASSUMED),
        "Fig. 6 is of the output in each hour, and eq. 3 has no clock. The order changes no "
        "value and no correlation.",
        ("peak_w_m2", "sunniest_at_noon"),
    ),
    Assumption(
        "correlations",
        "The correlations",
        "Wind with sun {}, wind with load {}, sun with load {}; {like_correlation} between two "
        "of a kind. One pass of eq. 12 to 15, on the ranks' normal scores".format(
            *_CORRELATIONS, **ASSUMED
        ),
        "The first three are those of Long et al. Sites on one feeder share their weather.",
        ("correlations", "like_correlation"),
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
        "that".format(**ASSUMED),
        "Calibrated: this share gives the printed 7,859.8 kWh. The printed energy rises with "
        "dispatch, so it cannot have started at its limit.",
        ("initial_share", "min_share"),
    ),
    Assumption(
        "dispatch",
        "How the lower level is solved, and when the turns end",
        "Linear programmes that move outputs no further than eq. 25 rewards. Turns end when "
        "nothing changes, or after {max_rounds}".format(**ASSUMED),
        "Eq. 25 sees only the worst hour, and so leaves the others open.",
        ("spread_over", "max_rounds"),
    ),
    Assumption(
        "limits",
        "The voltage limits",
        "{min_vm_pu} to {max_vm_pu} p.u., on both levels".format(**ASSUMED),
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
        "by rank, crossover {}, mutation {}".format(CROSSOVER_RATE, MUTATION_RATE, **ASSUMED),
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
        "correlations": (0.0, 0.0, 0.0),
        "like_correlation": 0.0,
        "sunniest_at_noon": False,
    },
    "another sampled day": {"seed": 1},
}
