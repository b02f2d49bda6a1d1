"""Every input that Cheng et al. omit, with the values that a fair reader might give it."""

from distplan.papers.cheng.printed import C1, C2
from distplan.papers.cheng.readings import SETTINGS, STANDARD_SHAPE
from distplan.papers.omitted import Omitted, Range

_FACTORS = {
    "as described": {"c1": SETTINGS.c1, "c2": SETTINGS.c2},
    "as printed": {"c1": C1, "c2": C2},
}
_PRICE = "Our judgement, wide because the paper prints no price."
_SHAPES = {"standard": STANDARD_SHAPE, "reshaped": {}}
_JOINT = "Our judgement: up to three buses from its standard place, and not at the substation."
_SECTION = "Our judgement: from half the standard length to twice it."

_FEEDER = (
    Omitted(
        "substation_pu",
        "The substation's voltage, p.u.",
        Range(1.0, 1.07),
        "From the standard feeder's value to the top of the paper's 7 % band.",
    ),
    Omitted(
        "load_scale",
        "The feeder's load, over the standard one",
        Range(0.8, 1.2),
        "Fig. 4's English caption calls the feeder modified. A fifth either way is our judgement.",
    ),
    Omitted(
        "impedance_scale",
        "Its impedances, over the standard ones",
        Range(0.8, 1.2),
        "As for the load.",
    ),
    Omitted("lateral_19_at", "If reshaped, the bus that feeds 19 to 22", Range(2, 5), _JOINT),
    Omitted("lateral_23_at", "The bus that feeds 23 to 25", Range(2, 6), _JOINT),
    Omitted("lateral_26_at", "The bus that feeds 26 to 33", Range(3, 9), _JOINT),
    *(
        Omitted(
            f"impedance_{first}_{last}",
            f"If reshaped, a further factor on the branches into buses {first} to {last}",
            Range(0.5, 2.0, log=True),
            _SECTION,
        )
        for first, last in ((7, 18), (19, 22), (23, 25), (26, 33))
    ),
    # It follows the inputs above, because the standard shape overrides them.
    Omitted(
        "shape",
        "Whether the feeder is reshaped in those ways",
        tuple(_SHAPES),
        "Fig. 4 is 'modified' in its English caption only. The Chinese caption and the text name "
        "the IEEE system, and the printed base loss is within 1 % of the standard one.",
        _SHAPES.__getitem__,
    ),
    Omitted(
        "numbering",
        "The order of the laterals' bus numbers",
        ("standard", "reversed"),
        "Our text of the paper lacks Fig. 4. The standard order starts at the substation, and the "
        "reverse is our own alternative. Table 1 has a bus 33, so the count starts at 1.",
    ),
    Omitted(
        "station_draw",
        "What a station draws, over its rating",
        Range(0.5, 1.1),
        "Our judgement: from half the chargers in use, to all of them and their losses.",
    ),
    Omitted(
        "power_factor",
        "A station's power factor",
        Range(0.9, 1.0),
        "Our judgement for a rectifier. Table 1 gives active power alone.",
    ),
    Omitted(
        "index_power",
        "The power of a bus in eq. 13",
        ("arriving", "own load"),
        "The derivation needs all that arrives through the branch. The paper's definition of the "
        "symbols also fits the bus's own load.",
    ),
    Omitted(
        "deviation_from",
        "The voltage from which Table 1 sums deviations",
        ("nominal", "substation"),
        "Eq. 18 measures the 7 % limit from nominal, and so do all readings. The sum has no "
        "equation, and the substation's voltage is the other natural origin.",
    ),
)

_FLEET = (
    Omitted(
        "demand",
        "What gives the printed demand",
        ("mileage", "battery"),
        "Sections 1.1 and 2.2 point to the mileage. Section 3 gives the size of a battery in the "
        "same sentence as the demand.",
    ),
    Omitted(
        "kwh_per_100km",
        "Energy use, kWh/100 km",
        Range(12.5, 20.0),
        "Xie et al. print 15, and Long et al. 12.5 (with the unit kW). The top is our judgement "
        "for a large car.",
    ),
    Omitted(
        "window_h",
        "Hours of the day in which cars charge",
        Range(2.0, 24.0, log=True),
        "Our judgement: from one rush hour to the whole day.",
    ),
    Omitted(
        "daily_share",
        "Share of the cars that come on a day",
        Range(0.1, 1.0),
        "Our judgement. The paper's mean distance empties a battery in about four days, and some "
        "cars charge at home.",
    ),
    Omitted(
        "efficiency",
        "A charger's efficiency",
        Range(0.8, 0.95),
        "Long et al. print 0.8 and Xie et al. 0.9. The top is our judgement.",
    ),
    Omitted("min_per_station", "Fewest chargers at a station", (2, 3), "Table 1 goes down to 3."),
    Omitted("max_per_station", "Most chargers at a station", Range(10, 15), "Table 1 reaches 10."),
)

_MAP = (
    Omitted(
        "branch_km",
        "Road along each branch, km",
        Range(0.5, 2.0),
        "The paper has no map. Our judgement: long enough that ten stations mostly fit.",
    ),
    Omitted(
        "km_per_ohm",
        "More road for each ohm of the branch, km",
        Range(0.0, 2.0),
        "Our judgement: from equal branches to lengths that mostly follow the impedance.",
    ),
    Omitted(
        "range_mean_km",
        "Mean range left in a car that needs a charge, km",
        Range(12.0, 18.0),
        "Our judgement: about a tenth of a battery. Much more would leave no room on this map "
        "for the ten stations of Table 1.",
    ),
    Omitted("range_sd_km", "Its standard deviation, km", Range(3.0, 5.0), "Our judgement."),
    Omitted(
        "near_confidence",
        "The confidence level of the least spacing",
        (0.99, 0.995, 0.998, 0.999, 0.9995, 0.9999),
        "Round levels. They are high because Table 1 has stations two branches apart.",
    ),
    Omitted(
        "far_confidence",
        "That of the greatest spacing",
        Range(0.5, 0.95),
        "Our judgement: from half the drivers to nearly all.",
    ),
    Omitted(
        "cover_every_bus",
        "Whether every bus needs a station in reach",
        (False, True),
        "Eq. 12 binds only the stations. The text of Section 1.4 wants one in each driver's reach.",
    ),
)

_LIMITS = (
    Omitted(
        "transformer_kva",
        "One station transformer, kVA",
        Range(100, 800, log=True),
        "Our judgement: from the smallest station of Table 1 to twice the largest.",
    ),
    Omitted("transformer_price", "Its price, yuan", Range(40_000, 200_000, log=True), _PRICE),
    Omitted("charger_price", "A charger, yuan", Range(20_000, 150_000, log=True), _PRICE),
    Omitted(
        "site_price",
        "A station's civil works, yuan",
        Range(20_000, 2_000_000, log=True),
        "Our judgement: from a few bays in a car park to a station on land of its own.",
    ),
    Omitted("discount_rate", "The discount rate", Range(0.05, 0.12), "Our judgement."),
    Omitted("lifetime_years", "A station's life, years", Range(10, 20), "Long et al. print 20."),
    Omitted(
        "annual_budget",
        "The budget, yuan a year",
        Range(800_000, 4_000_000, log=True),
        "High enough for the printed plans at most of these prices.",
    ),
    Omitted(
        "max_current_a", "The limit on current, A", Range(350, 600), "Above what Table 1 needs."
    ),
    Omitted("max_supply_kva", "The substation, kVA", (6300, 8000, 10_000), "As for the current."),
    Omitted("max_loss_kw", "The limit on loss, kW", Range(300, 500), "Above every printed loss."),
)

_SWARM = (
    Omitted("particles", "The swarm's size", Range(20, 50), "Usual sizes. Long et al. print 50."),
    Omitted(
        "iterations",
        "Its iterations",
        Range(50, 300, log=True),
        "Our judgement, since the paper runs a swarm for each of many designs.",
    ),
    Omitted(
        "learning_factors",
        "The ends of the learning factors",
        tuple(_FACTORS),
        "The prose has one fall and the other rise. The printed values hold both constant.",
        _FACTORS.__getitem__,
    ),
    Omitted("mutation_rate", "The chance of a kick", Range(0.05, 0.5), "Our judgement."),
    Omitted("max_speed", "The speed limit, over the range", Range(0.1, 0.5), "Our judgement."),
    Omitted("stall_speed", "A stalled speed, over the limit", Range(0.01, 0.5), "Our judgement."),
)

OMITTED = (*_FEEDER, *_FLEET, *_MAP, *_LIMITS, *_SWARM)

HELD = {
    "candidate_buses": "Any bus but the substation: Table 1 uses buses from 2 to 33.",
    "size_as_printed": "The demand is printed, so every reading sizes its stations for it. The "
    "inputs of the demand and the queue decide only the two claims about those.",
    "max_plans": "It bounds the work of our proof, and is no input of the paper.",
}
