"""How we read Jiang et al. where they leave an input out, and other fair readings."""

from typing import Any, Literal

from pydantic import Field

from distplan.papers.jiang.printed import INPUTS
from distplan.papers.ledger import Assumption
from distplan.papers.omitted import Omitted, Range
from distplan.papers.paper import Fit
from distplan.studies.pv_ev_siting import Settings


class PaperSettings(Settings):
    """The study's settings, and the gaps in the paper that the study has no key for."""

    first_node: int = Field(0, ge=0, le=1, description="The paper's number for the substation.")
    candidates: int = Field(32, ge=4, le=32, description="Candidate buses of each kind; 32 is all.")
    rating_current: Literal["power flow", "nominal voltage"] = Field(
        "power flow", description="How the base current in the rule for ratings is found."
    )
    reverse_flow: bool = Field(True, description="Whether the printed plan's exports can overload.")
    pv_yield: float = Field(1.0, gt=0, le=2, description="Scales the recorded PV days.")
    penalty_scale: float = Field(1.0, ge=1e-3, le=1e3, description="Scales all four penalties.")
    elitism: bool = Field(True, description="Whether the best chromosome always survives.")
    single_population: int = Field(20, ge=2, le=500, description="The size of the single GA.")


#: Where the paper is silent, the study's defaults hold. The assumptions below give the reasons.
SETTINGS = Settings.checked(INPUTS)
#: The same, as a reading.
DEFAULTS = PaperSettings.checked(INPUTS)
_VALUES = vars(SETTINGS)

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
        "list holds the four printed sites, and others at random.",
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
        "Eq. 7 is lost, and may bound a signed current. We grant that to the printed plan only: "
        "our own plans always count both directions.",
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

#: The five figures printed for the best plan, against three choices and three magnitudes.
FIT = Fit(
    claims=("rating", "best-loss", "peak-current", "lowest-voltage", "highest-voltage"),
    inputs=(
        *("rating_current", "substation_raise_pu", "load_profile"),
        *("load_peak", "utilisation", "pv_yield"),
    ),
)

ASSUMPTIONS = (
    Assumption(
        "feeder",
        "The substation's voltage, the candidate buses and how nodes are numbered",
        "The standard 33-bus feeder at 1 p.u. Any bus but the substation may take a station and "
        "a plant, both at unity power factor. Nodes count from 0. Our power flow is exact, where "
        "the paper's is an approximate sweep",
        "The printed rating of line 5-6 is near 1.1 times the current into bus 7, and less than "
        "half of that into bus 6.",
        (
            *("substation_raise_pu", "first_node"),
            *("station_candidate_buses", "pv_candidate_buses", "candidates"),
        ),
    ),
    Assumption(
        "load",
        "The load curve (Fig. 6 is lost) and the time step",
        "Germany's standard (BDEW) household profile for a workday in spring or autumn, by the "
        "hour, peaking at the base load",
        "A public curve, in the season between the extremes.",
        ("load_profile", "load_peak"),
    ),
    Assumption(
        "charging",
        "The cars and the station's days (Fig. 7a is lost)",
        "{cars} cars a day arrive at {arrival_mean_h:g}:00 ± {arrival_sd_h:g} h with "
        "{arrival_charge[0]:.0%} to {arrival_charge[1]:.0%} of {battery_kwh:g} kWh, and charge to "
        "{departure_charge:.0%} at {min_charger_kw:g} to {max_charger_kw:g} kW. That "
        "uses {utilisation:.1%} of a 2 MW station. All stations follow one curve, clustered from "
        "{station_days:,} days".format(**_VALUES),
        "Round figures of our own for a public station. Use is kept low on purpose, as the "
        "printed ratings leave little room for 8 MW of stations.",
        (
            "utilisation",
            "cars",
            "arrival_mean_h",
            "arrival_sd_h",
            "battery_kwh",
            "arrival_charge",
            "departure_charge",
            "min_charger_kw",
            "max_charger_kw",
            "station_days",
        ),
    ),
    Assumption(
        "sun",
        "The recorded PV days (Fig. 7b is lost)",
        "Level panels in the 365 days of NREL's typical year for Greensboro, losing 0.4 % a degree",
        "Public weather records, and a usual figure for silicon panels.",
        ("pv_yield",),
    ),
    Assumption(
        "risk",
        "What the 5 % is a share of (eq. 6 and 7 are lost)",
        "All hours of all days, for each bus and branch alone. Current counts in either direction",
        "The text indexes voltage and current by bus and line, not by hour, and Figs. 10 and 11 "
        "pool the day.",
        ("joint", "fresh_scenarios", "reverse_flow"),
    ),
    Assumption(
        "floor",
        "The details of the line ratings, for which the paper cites another",
        "The printed rule, but no line below {min_rating_a:g} A".format(**_VALUES),
        "The least round rating at which a 1 MW plant can export from the end of a line, as the "
        "printed plan has one do.",
        ("min_rating_a", "rating_current"),
    ),
    Assumption(
        "search",
        "The penalties (eq. 8 is lost), elitism, and the single GA's size",
        "Fitness is 4000 over the loss, less the weighted penalties. The best chromosome always "
        "survives. The single GA has one population of 20",
        "4000/2400 is the printed best fitness. Elitism is the usual choice, and the GA differs "
        "from co-evolution in nothing but the split.",
        ("penalty_scale", "elitism", "single_population"),
    ),
)

#: Inside every range, and tuned until the printed plan is feasible and within 1 % of our best.
#: The seed was picked for its lists of candidates, whose other buses are poor sites.
TUNED: dict[str, Any] = {
    "candidates": 8,
    "seed": 33695,
    "min_rating_a": 0.0,
    "reverse_flow": False,
    "substation_raise_pu": 0.05,
    "load_profile": "G3",
    "load_peak": 0.8,
    "pv_yield": 1.088,
    "utilisation": 0.03,
    "cars": 30,
    "arrival_mean_h": 13.316,
    "arrival_sd_h": 6.0,
    "station_days": 100,
}

VARIANTS: dict[str, dict[str, Any]] = {
    "ratings as printed, with no floor": {"min_rating_a": 0.0},
    "substation at 1.05 p.u.": {"substation_raise_pu": 0.05},
    "tuned to bring the printed plan within 1 % of the least loss": TUNED,
}
