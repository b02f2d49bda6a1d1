"""Every input that Jiang et al. omit, with the values that a fair reader might give it."""

from distplan.papers.omitted import Omitted, Range

_CHARGERS_KW = {"3 to 7": (3.0, 7.0), "7 to 22": (7.0, 22.0), "40 to 80": (40.0, 80.0)}
_CARS = "Our judgement, since the paper leaves its cars to a reference"

OMITTED = (
    Omitted(
        "first_node",
        "The number of the substation's node",
        (0, 1),
        "Both are in use for this feeder, and the paper's diagram is lost. Counted from 1, a "
        "printed station stands at the substation, which is then a candidate too.",
    ),
    Omitted(
        "substation_raise_pu",
        "The substation's voltage above 1 p.u.",
        (0.0, 0.025, 0.05),
        "The feeder's data have 1 p.u. The rest is our judgement of a raised tap, and 1.05 p.u. "
        "was prompted by the printed rating.",
    ),
    Omitted(
        "candidates",
        "Candidate buses of each kind",
        (8, 16, 32),
        "Section 1.2 allows for a list and none is printed. We take all, a half or a quarter. A "
        "list holds the four printed sites.",
    ),
    Omitted(
        "candidate_merit",
        "The rest of a short list: poor sites (-1), random ones (0) or good ones (1)",
        Range(-1.0, 1.0),
        "Land and roads decide a list, so it may lean either way. A good site is electrically near "
        "the substation for a station, and far from it for a plant. This was prompted by the "
        "printed plan, which can be the best only among poor rivals.",
    ),
    Omitted(
        "rating_current",
        "How the base current behind a rating is found",
        ("power flow", "nominal voltage"),
        "Section 2.3 calls its sweep approximate. Dividing a line's power by the nominal voltage "
        "is one such shortcut, and was prompted by the printed rating.",
    ),
    Omitted(
        "min_rating_a",
        "A floor under the ratings, A",
        (0.0, 50.0),
        "Section 4.1 gives a rule with no floor, and refers for details to a work that we lack. "
        "The floor was prompted by the printed plan: a 1 MW plant exports 46 A.",
    ),
    Omitted(
        "reverse_flow",
        "Whether current towards the substation can overload a line",
        (True, False),
        "Eq. 7 is lost, and may bound a signed current. Either rule applies to every plan alike.",
    ),
    Omitted(
        "joint",
        "Whether one risk covers the whole feeder",
        (False, True),
        "Eq. 6 and 7 are lost, and their prose allows either.",
    ),
    Omitted(
        "load_profile",
        "The shape of the load curve",
        ("H0", "G0", "G1", "G3", "L0"),
        "Fig. 6 is lost. These are the BDEW standard profiles of homes, commerce, offices, "
        "round-the-clock trade and farms.",
    ),
    Omitted(
        "load_peak",
        "The day's peak, over the base load",
        Range(0.5, 1.0),
        "Our judgement: lines are rated just above the base load, so a typical day stays under it.",
    ),
    Omitted(
        "pv_yield",
        "PV output, over that of level panels in Greensboro",
        Range(0.6, 1.15),
        "Fig. 7b is lost. Our judgement: from a hazy site with system losses to tilted panels.",
    ),
    Omitted(
        "utilisation",
        "A station's mean load, over its capacity",
        Range(0.03, 0.4, log=True),
        "Fig. 7a is lost. Our judgement: from a quiet station to one that is full at its peak.",
    ),
    Omitted("cars", "Cars a day at a station", Range(30, 300, log=True), f"{_CARS}."),
    Omitted("arrival_mean_h", "Mean arrival, h", Range(9.0, 20.0), f"{_CARS}: work to home."),
    Omitted("arrival_sd_h", "The spread of arrivals, h", Range(2.0, 6.0), f"{_CARS}."),
    Omitted("battery_kwh", "A battery, kWh", Range(24.0, 80.0), f"{_CARS}: small to large."),
    Omitted(
        "arrival_charge",
        "State of charge on arrival, from and to",
        ((0.1, 0.5), (0.2, 0.6), (0.3, 0.7)),
        f"{_CARS}.",
    ),
    Omitted("departure_charge", "State of charge on leaving", Range(0.8, 1.0), f"{_CARS}."),
    Omitted(
        "chargers",
        "Charging power, kW",
        tuple(_CHARGERS_KW),
        f"{_CARS}: slow, medium or fast.",
        lambda name: dict(
            zip(("min_charger_kw", "max_charger_kw"), _CHARGERS_KW[name], strict=True)
        ),
    ),
    Omitted(
        "station_days",
        "Station days simulated",
        Range(100, 1000, log=True),
        "Our judgement of a usual Monte Carlo sample.",
    ),
    Omitted(
        "penalty_scale",
        "The size of the penalties, over ours",
        Range(1.0, 10.0, log=True),
        "Eq. 8 is lost, and with it the units that the printed weights apply to. Our judgement: "
        "under weaker penalties the search often ends short of the totals, as the paper's did not.",
    ),
    Omitted(
        "elitism",
        "Whether the best chromosome always survives",
        (True, False),
        "Section 3.4 keeps it as the representative, and is silent on its place in the population.",
    ),
    Omitted(
        "single_population",
        "The size of the single GA",
        (20, 40),
        "Section 4.3 gives 20 for each of two populations. The GA may match one, or both together.",
    ),
)

HELD = {
    "substation_pu": "The readings move it through substation_raise_pu.",
    "station_candidate_buses": "The readings draw them through candidates.",
    "pv_candidate_buses": "The readings draw them through candidates.",
    "fresh_scenarios": "It sizes our own check, on which no claim rests.",
}
