"""How we read Cheng et al. where they leave an input out, and other fair readings."""

from typing import Any

from distplan.papers.cheng.printed import INPUTS
from distplan.papers.ledger import Assumption
from distplan.studies.charger_siting import Settings

#: Where the paper is silent, the study's defaults hold. The assumptions below give the reasons.
SETTINGS = Settings.checked(INPUTS)
_VALUES = vars(SETTINGS)

ASSUMPTIONS = (
    Assumption(
        "feeder",
        "The feeder's data and its substation voltage",
        "The standard 33-bus feeder. Printed figures are checked at 1 p.u.; plans are made at "
        "{substation_pu} p.u.".format(**_VALUES),
        "The printed base loss fits the standard 1 p.u. The higher voltage is calibrated: it lets "
        "plans keep the 7 % limit. Fig. 4's English caption says 'modified', but not how.",
        ("substation_pu",),
    ),
    Assumption(
        "flows",
        "Which power enters eq. 13",
        "All that arrives through the branch",
        "Only then does an index of 1 mean that the branch's equation has no solution left.",
    ),
    Assumption(
        "stations",
        "What a station draws",
        "Equal stations of {min_per_station} to {max_per_station} chargers, all in use at their "
        "rating, at unity power factor".format(**_VALUES),
        "Table 1 has equal stations in this range, and gives no reactive power.",
        ("min_per_station", "max_per_station", "power_factor"),
    ),
    Assumption(
        "demand",
        "Energy use and the charging window",
        "{kwh_per_100km:g} kWh/100 km and {window_h:g} h. Chargers are sized to fill every battery "
        "in that window".format(**_VALUES),
        "The first is the figure of Xie et al. The window is calibrated: it gives the printed "
        "1150 kW.",
        ("kwh_per_100km", "window_h", "demand"),
    ),
    Assumption(
        "queue",
        "Arrivals and efficiency",
        "{daily_share:.0%} of the cars come on a day, to one queue; efficiency {efficiency}".format(
            **_VALUES
        ),
        "Calibrated: a round share at which the queue admits the charger counts of Table 1.",
        ("daily_share", "efficiency"),
    ),
    Assumption(
        "geometry",
        "Distances and the range left",
        "Roads follow the feeder, {branch_km:g} km a branch. Range {range_mean_km:g} ± "
        "{range_sd_km:g} km, at {near_confidence:.2%} and {far_confidence:.0%} confidence. "
        "'Adjacent' means nearest".format(**_VALUES),
        "The range is a tenth of a battery. The two levels are lenient: they admit all printed "
        "plans but one.",
        (
            "candidate_buses",
            "branch_km",
            "km_per_ohm",
            "range_mean_km",
            "range_sd_km",
            "near_confidence",
            "far_confidence",
            "cover_every_bus",
        ),
    ),
    Assumption(
        "prices",
        "Prices and the budget",
        "In yuan: {transformer_price:,.0f} for {transformer_kva:g} kVA of transformer, "
        "{charger_price:,.0f} a charger, {site_price:,.0f} a site; {discount_rate:.0%} over "
        "{lifetime_years} years; {annual_budget:,.0f} a year".format(**_VALUES),
        "Round figures of our own, with a budget that admits every printed plan.",
        (
            "transformer_kva",
            "transformer_price",
            "charger_price",
            "site_price",
            "discount_rate",
            "lifetime_years",
            "annual_budget",
        ),
    ),
    Assumption(
        "limits",
        "Limits on current, transformer and loss",
        "{max_current_a:g} A, {max_supply_kva:g} kVA and {max_loss_kw:g} kW".format(**_VALUES),
        "Round ratings above what the printed plans need.",
        ("max_current_a", "max_supply_kva", "max_loss_kw"),
    ),
    Assumption(
        "swarm",
        "The swarm's size, speeds and mutation",
        "{particles} particles, {iterations} iterations, speeds up to a fifth of the range. A "
        "particle under a tenth of that mutates with probability {mutation_rate}. c1 falls "
        "from 2 to 0.5 and c2 rises from 0.5 to 2".format(**_VALUES),
        "Usual values. The learning factors follow the prose, as the printed end values would "
        "hold both constant.",
        ("particles", "iterations", "c1", "c2", "mutation_rate"),
    ),
)

VARIANTS: dict[str, dict[str, Any]] = {
    "power factor 0.95": {"power_factor": 0.95},
    "plans made at 1.07 p.u.": {"substation_pu": 1.07},
    "distance of 2 km an ohm": {"branch_km": 0.0, "km_per_ohm": 2.0},
    "a station in reach of every bus": {"cover_every_bus": True},
    "sites at a tenth of the price": {"site_price": 50_000.0},
}
