"""How we read Jiang et al. where they leave an input out, and other fair readings."""

from typing import Any, Literal

from pydantic import Field

from distplan.papers.jiang.printed import INPUTS
from distplan.papers.ledger import Assumption
from distplan.papers.paper import Fit
from distplan.studies.pv_ev_siting import Settings


class PaperSettings(Settings):
    """The study's settings, and the gaps in the paper that the study has no key for."""

    first_node: int = Field(0, ge=0, le=1, description="The paper's number for the substation.")
    candidates: int = Field(32, ge=4, le=32, description="Candidate buses of each kind; 32 is all.")
    candidate_merit: float = Field(
        0.0, ge=-1, le=1, description="A short list leans to poor sites (-1) or to good ones (1)."
    )
    rating_current: Literal["power flow", "nominal voltage"] = Field(
        "power flow", description="How the base current in the rule for ratings is found."
    )
    reverse_flow: bool = Field(True, description="Whether exports can overload a line.")
    pv_yield: float = Field(1.0, gt=0, le=2, description="Scales the recorded PV days.")
    penalty_scale: float = Field(1.0, ge=1e-3, le=1e3, description="Scales all four penalties.")
    elitism: bool = Field(True, description="Whether the best chromosome always survives.")
    single_population: int = Field(20, ge=2, le=500, description="The size of the single GA.")


#: Where the paper is silent, the study's defaults hold. The assumptions below give the reasons.
SETTINGS = Settings.checked(INPUTS)
#: The same, as a reading.
DEFAULTS = PaperSettings.checked(INPUTS)
_VALUES = vars(SETTINGS)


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
            *("station_candidate_buses", "pv_candidate_buses", "candidates", "candidate_merit"),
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

#: Few candidates, of which all but the printed ones are poor sites, and nearly idle stations.
_EASY: dict[str, Any] = {
    "candidates": 8,
    "candidate_merit": -1.0,
    "utilisation": 0.03,
    "cars": 30,
    "station_days": 100,
}

#: Inside every range, and tuned so that the printed plan is feasible and near the least loss.
KINDEST: dict[str, Any] = _EASY | {
    "min_rating_a": 0.0,
    "reverse_flow": False,
    "substation_raise_pu": 0.05,
    "load_profile": "G3",
    "load_peak": 0.91,
    "pv_yield": 1.09,
    "arrival_mean_h": 9.2,
    "arrival_sd_h": 6.0,
    "min_charger_kw": 7.0,
    "max_charger_kw": 22.0,
}

#: For each search, the first seed from 0 up with which it ends at the optimum of an easy reading.
#: No margin can steer a seed, so the search for a reading misses these.
LUCKY: dict[str, dict[str, Any]] = {
    "coevolution": _EASY | {"seed": 54},
    "single": _EASY | {"seed": 43, "single_population": 40},
}

VARIANTS: dict[str, dict[str, Any]] = {
    "ratings as printed, with no floor": {"min_rating_a": 0.0},
    "substation at 1.05 p.u.": {"substation_raise_pu": 0.05},
    "an easy problem, with a seed picked for co-evolution": LUCKY["coevolution"],
    "an easy problem, with a seed picked for the GA": LUCKY["single"],
}
