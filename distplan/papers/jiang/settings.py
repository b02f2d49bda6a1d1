"""What Jiang et al. print as inputs, and what we assume where our copy has nothing."""

from typing import Any

from distplan.papers.ledger import Assumption
from distplan.studies.pv_ev_siting import Settings

PRINTED = {
    "stations": 4,
    "station_total_kw": 8000.0,
    "station_step_kw": 400.0,
    "station_sizes": 6,
    "pv_plants": 4,
    "pv_total_kw": 5000.0,
    "pv_step_kw": 500.0,
    "pv_sizes": 6,
    "max_deviation_pu": 0.1,
    "voltage_risk": 0.05,
    "rating_factor": 1.1,
    "current_risk": 0.05,
    "typical_days": 5,
    "population": 20,
    "generations": 200,
    "crossover_rate": 0.2,
    "mutation_rate": 0.08,
    "fitness_scale_kwh": 4000.0,
    "penalty_weights": (0.5, 0.4, 0.04, 0.7),
}

ASSUMED: dict[str, Any] = {
    "station_buses": (),
    "pv_buses": (),
    "min_rating_a": 50.0,
    "joint": False,
    "substation_raise_pu": 0.0,
    "load_profile": "H0",
    "load_peak": 1.0,
    "utilisation": 0.075,
    "cars": 120,
    "arrival_mean_h": 13.0,
    "arrival_sd_h": 4.0,
    "battery_kwh": 50.0,
    "arrival_charge": (0.1, 0.5),
    "departure_charge": 0.9,
    "charger_kw": (40.0, 80.0),
    "station_days": 1000,
    "fresh_scenarios": 100_000,
}

SETTINGS = Settings.checked({"method": "best", **PRINTED, **ASSUMED})

ASSUMPTIONS = (
    Assumption(
        "feeder",
        "The substation's voltage, the candidate buses and how nodes are numbered",
        "The standard 33-bus feeder at 1 p.u. Any bus but the substation may take a station and "
        "a plant, both at unity power factor. Nodes count from 0. Our power flow is exact, where "
        "the paper's is an approximate sweep",
        "The printed rating of line 5-6 is near 1.1 times the current into bus 7, and less than "
        "half of that into bus 6.",
        ("substation_raise_pu", "station_buses", "pv_buses"),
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
        "{departure_charge:.0%} at {charger_kw[0]:g} to {charger_kw[1]:g} kW. That uses "
        "{utilisation:.1%} of a 2 MW station. All stations follow one curve, clustered from "
        "{station_days:,} days".format(**ASSUMED),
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
            "charger_kw",
            "station_days",
        ),
    ),
    Assumption(
        "sun",
        "The recorded PV days (Fig. 7b is lost)",
        "Level panels in the 365 days of NREL's typical year for Greensboro, losing 0.4 % a degree",
        "Public weather records, and a usual figure for silicon panels.",
    ),
    Assumption(
        "risk",
        "What the 5 % is a share of (eq. 6 and 7 are lost)",
        "All hours of all days, for each bus and branch alone. Current counts in either direction",
        "The text indexes voltage and current by bus and line, not by hour, and Figs. 10 and 11 "
        "pool the day.",
        ("joint", "fresh_scenarios"),
    ),
    Assumption(
        "floor",
        "The table of line ratings, for which the paper cites another",
        "The printed rule, but no line below {min_rating_a:g} A. Claims about overloads are "
        "judged by the rule alone".format(**ASSUMED),
        "The least round rating at which a 1 MW plant can export from the end of a line, as the "
        "printed plan has one do.",
        ("min_rating_a",),
    ),
    Assumption(
        "search",
        "The penalties (eq. 8 is lost), elitism, and the single GA's size",
        "Fitness is 4000 over the loss, less the weighted penalties. The best chromosome always "
        "survives. The single GA has one population of 20",
        "4000/2400 is the printed best fitness. Elitism is the usual choice, and the GA differs "
        "from co-evolution in nothing but the split.",
    ),
)

VARIANTS: dict[str, dict[str, Any]] = {
    "ratings as printed, with no floor": {"min_rating_a": 0.0},
    "substation at 1.05 p.u.": {"substation_raise_pu": 0.05},
    "one risk for the whole feeder": {"joint": True},
    "commercial load curve": {"load_profile": "G0"},
    "load peaking at 70 % of base": {"load_peak": 0.7},
    "stations at 12 % use": {"utilisation": 0.12},
    "other random days": {"seed": 1},
}
