"""What Long et al. print as inputs, and what we assume where they print nothing."""

from typing import Any

from distplan.papers.ledger import Assumption
from distplan.studies.dg_siting import Settings

#: The shares of regular, semi-fast and fast charging in Table 1's scenes 1 and 2.
FAST_MIX, SLOW_MIX = (0.1, 0.4, 0.5), (0.7, 0.2, 0.1)
INDEPENDENT = dict.fromkeys(
    ("wind_sun_correlation", "wind_load_correlation", "sun_load_correlation"), 0.0
)

PRINTED = {
    "candidate_buses": (7, 11, 15, 18, 29, 32),
    "unit_kw": 100.0,
    "max_bus_kw": 500.0,
    "min_vm_pu": 0.9,
    "max_vm_pu": 1.1,
    "max_current_a": 1200.0,
    "confidence": 0.95,
    "wind_cost_per_kw": 1500.0,
    "pv_cost_per_kw": 1750.0,
    "wind_cost_per_kwh": 0.03,
    "pv_cost_per_kwh": 0.04,
    "price_per_kwh": 0.05,
    "currency": "USD",
    "lifetime_years": 20,
    "weibull_shape": 2.32,
    "weibull_scale_m_s": 8.96,
    "cut_in_m_s": 3.0,
    "rated_m_s": 13.0,
    "cut_out_m_s": 20.0,
    "sun_alpha": 0.66,
    "sun_beta": 1.82,
    "peak_w_m2": 600.0,
    "rated_w_m2": 500.0,
    "load_sd": 0.1,
    "wind_sun_correlation": -0.159,
    "wind_load_correlation": -0.188,
    "sun_load_correlation": 0.245,
    "cars": 1000,
    "kwh_per_100km": 12.5,
    "efficiency": 0.8,
    # Table 3's total with correlation is Table 2's for scene 2, so that is the main case.
    "charger_shares": SLOW_MIX,
    "charger_min_kw": (1.4, 7.7, 40.0),
    "charger_max_kw": (1.9, 25.6, 100.0),
    "samples": 500,
    "day_steps": 96,
    "clusters": 45,
    "particles": 50,
    "iterations": 500,
}

ASSUMED: dict[str, Any] = {
    "discount_rate": 0.08,
    "max_total_kw": 3000.0,
    "max_units": 30,
    "chance": "per bus",
    "cars_spread": "evenly",
    "distance_mean_km": 12.94,
    "distance_sd_km": 3.44,
    "return_mean_h": 47.92 / 4,
    "return_sd_h": 5.22 / 4,
    "c1": 2.05,
    "c2": 2.05,
}

SETTINGS = Settings.checked({"method": "best", "fresh_scenarios": 100_000, **PRINTED, **ASSUMED})

ASSUMPTIONS = (
    Assumption(
        "discount_rate",
        "The discount rate",
        "{discount_rate:.0%} a year".format(**ASSUMED).replace("%", " %"),
        "A usual rate for network planning, and the one used for Cheng et al.",
        settings=("discount_rate",),
    ),
    Assumption(
        "totals",
        "The limits on total capacity and count (eq. 25 and 26)",
        "{max_total_kw:g} kW and {max_units} units".format(**ASSUMED),
        "This is all that the six buses can take, so no plan is shut out by a guess.",
        settings=("max_total_kw", "max_units"),
    ),
    Assumption(
        "chance",
        "Whether the 95 % is for each limit or for all at once",
        "For each bus and each branch separately",
        "Eq. 23 and 24 are written for one bus and one branch. The 95 % comes only in Section 5.1.",
        settings=("chance",),
    ),
    Assumption(
        "distance",
        "What 12.94 and 3.44 measure",
        "Kilometres, of the distance itself. The printed 12.5 kW is 12.5 kWh per 100 km",
        "The text calls them the distance's mean and deviation. As parameters of its logarithm "
        "they would mean over 400,000 km a day.",
        settings=("distance_mean_km", "distance_sd_km"),
    ),
    Assumption(
        "return",
        "What 47.92 and 5.22 measure",
        "Quarter hours: cars return at {return_mean_h:.1f} ± {return_sd_h:.1f} h. The 96 car "
        "loads are the steps of one day".format(**ASSUMED),
        "A day has no hour 47.92, but it has 96 quarter hours. Eq. 5 must wrap by 24 h, not 12, "
        "to be a density.",
        settings=("return_mean_h", "return_sd_h"),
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
        "beats any infeasible one".format(**ASSUMED),
        "The usual constants for the method of Clerc and Kennedy, to whom the paper refers.",
        settings=("c1", "c2"),
    ),
)

VARIANTS: dict[str, dict[str, Any]] = {
    "return times in hours, round the clock": {"return_mean_h": 47.92 - 24, "return_sd_h": 5.22},
    "the driving habits of Xie et al.": {
        "distance_mean_km": 36.1,
        "distance_sd_km": 39.1,
        "return_mean_h": 17.6,
        "return_sd_h": 3.4,
    },
    "joint constraint, cars spread by load": {"chance": "joint", "cars_spread": "by load"},
    "discount rate 1 %, at which wind pays": {"discount_rate": 0.01},
}
