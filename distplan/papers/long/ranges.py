"""Every input that Long et al. omit, with the values that a fair reader might give it."""

from distplan.papers.long.readings import (
    COST_BASES,
    DRIVING,
    SETTINGS,
    YUAN_A_DOLLAR,
    driving_changes,
)
from distplan.papers.omitted import Omitted, Range

OMITTED = (
    Omitted(
        "driving",
        "The units of the distance, 12.94 ± 3.44, and of the return time, 47.92 ± 5.22",
        tuple(DRIVING),
        "Section 5.2 gives none. The survey that it names is American, hence miles. A day has 96 "
        "quarter hours, and hours may wrap round the clock. Or the pairs are swapped, to 47.92 km "
        "and 12.94 h: Xie et al. print a like deviation, 3.4 h.",
        driving_changes,
    ),
    Omitted(
        "cars_spread",
        "How the cars are spread over the buses",
        ("evenly", "by load"),
        "Our judgement. Section 5.1 says only that every bus but the first has cars.",
    ),
    Omitted(
        "power_factor",
        "The generators' power factor; below 1 they give reactive power",
        Range(0.9, 1.0),
        "From the 0.9 of Xie et al. to 1, since eq. 1, 2 and 15 give them active power alone.",
    ),
    Omitted(
        "ev_power_factor",
        "The cars' power factor; below 1 they draw reactive power",
        Range(0.9, 1.0),
        "Our judgement for a rectifier, as for the other papers. Eq. 7 gives active power alone.",
    ),
    Omitted(
        "joint",
        "Whether the 95 % is for all limits at once",
        (False, True),
        "Eq. 23 and 24 carry no probability, and Section 5.1 allows either.",
    ),
    Omitted(
        "discount_rate",
        "The discount rate of eq. 17",
        Range(0.03, 0.12),
        "Our judgement: from a public body's rate to a private investor's.",
    ),
    Omitted(
        "max_units",
        "The cap on the number of units, and so on total capacity (eq. 25 and 26)",
        Range(10, 30),
        "From the ten units of the printed plans to all that the six buses can take.",
        lambda units: {"max_units": units, "max_total_kw": units * SETTINGS.unit_kw},
    ),
    Omitted(
        "pulls",
        "The swarm's two constants",
        Range(2.01, 2.2),
        "Our judgement: around the usual 2.05. Constriction needs their sum to exceed 4.",
        lambda pull: {"c1": pull, "c2": pull},
    ),
    Omitted(
        "cost_basis",
        "What the costs in Tables 2 and 3 are counted in",
        COST_BASES,
        "The paper says dollars a year. The size of its costs prompted the others: yuan, at about "
        f"{YUAN_A_DOLLAR} to the dollar in 2019; the present value of 20 years; a power of ten "
        "misprinted or miscopied; and 45 times the mean, since eq. 20 has the probability outside "
        "its sum.",
    ),
    Omitted(
        "upkeep_per_car",
        "The upkeep of charging stations, in dollars a car a year",
        Range(0.0, 200.0),
        "The text of eq. 18 names it without a price. Our judgement: up to a tenth of a charging "
        "point of $2,000. We knew that the printed running cost needs about 90.",
    ),
    Omitted(
        "same_draws",
        "Whether the two columns of Table 3 use the same random numbers",
        (True, False),
        "The paper does not say.",
    ),
    Omitted(
        "fewest_clusters",
        "Where the curve of Fig. 2 starts",
        (5, 10, 20),
        "Our copy lacks the figure, and the text implies a start below 35. We knew that our own "
        "curve is lowest at 5.",
    ),
)

HELD = {
    "substation_pu": "Section 5.1 puts the first bus at 12.66 kV, as the feeder does.",
    "whole_steps": "Rounding a charging time up would give a car more energy than eq. 6 does. "
    "It is tried once, as a variant.",
    "fresh_scenarios": "The size of our own check, which no claim uses.",
}
