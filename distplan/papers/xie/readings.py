"""How we read Xie et al. where they leave an input out, and other fair readings."""

from typing import Any

from pydantic import Field

from distplan.papers.ledger import Assumption
from distplan.papers.paper import Fit
from distplan.papers.xie.printed import INPUTS
from distplan.studies.reconfiguration import Settings
from distplan.studies.settings import Share


class Reading(Settings):
    """The study's settings, and what only a reading can change. The defaults give its own day."""

    draws_per_hour: int = Field(1, ge=1, le=1000, description="Draws averaged into each hour.")
    whole_sample: bool = Field(True, description="The day uses every row of its hypercube.")
    mean_weather: bool = Field(False, description="Average the wind speed, and not the output.")
    dark_nights: bool = Field(False, description="The greatest irradiance follows the sun.")
    shared_panels: bool = Field(False, description="The printed panels are those of both plants.")
    wind_part: Share | None = Field(
        None, description="Wind's part of the printed initial energy. None imposes no total."
    )
    ev_power_factor: float = Field(1.0, ge=0.1, le=1, description="That of the cars' chargers.")
    buses_from_zero: bool = Field(False, description="On 33 buses, the substation is bus 0.")
    retraced_loops: bool = Field(False, description="Each loop is traced after earlier choices.")
    plain_recall_rate: Share = Field(0.8, description="The plain search's HMCR.")
    plain_adjust_rate: Share = Field(0.4, description="The plain search's PAR.")
    crossover_rate: Share = Field(0.8, description="Of the rival GA.")
    mutation_rate: Share = Field(0.05, description="Of the rival GA.")


#: Where the paper is silent, the study's defaults hold. The assumptions below give the reasons.
SETTINGS = Settings.checked(INPUTS)
#: The same, as a reading.
STUDY_READING = Reading.checked(INPUTS)
_VALUES = vars(STUDY_READING)
_CORRELATIONS = "wind_sun_correlation", "wind_load_correlation", "sun_load_correlation"

#: Where the paper puts the same devices on the 69-bus feeder.
ON_PGE69 = {"wind_buses": (52, 65), "pv_buses": (6, 46), "ev_buses": (23, 34)}

#: A study's report prints these, so they describe its defaults and not the main reading.
ASSUMPTIONS = (
    Assumption(
        "sample",
        "The sample's size, and how samples become hours",
        "24 midpoints, one for each hour, ordered so that the sunniest fall at midday. Peak "
        "irradiance {peak_w_m2:g} W/m². One simulated day of each group of cars".format(**_VALUES),
        "Fig. 6 is of the output in each hour, and eq. 3 has no clock. The order changes no "
        "value and no correlation.",
        (
            "peak_w_m2",
            "sunniest_at_noon",
            "draws_per_hour",
            "whole_sample",
            "mean_weather",
            "dark_nights",
            "shared_panels",
        ),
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
        ("load_profile", "load_by_bus", "ev_power_factor"),
    ),
    Assumption(
        "output",
        "The generators' limits, and their output before dispatch",
        "From nothing up to what wind and sun allow. Before dispatch, {initial_share:.1%} of "
        "that".format(**_VALUES),
        "Calibrated: this share gives the printed 7,859.8 kWh. The printed energy rises with "
        "dispatch, so it cannot have started at its limit.",
        ("initial_share", "min_share", "wind_part"),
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
        "The paper reports 0.9091 p.u. and mentions no violation.",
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
        ("retraced_loops",),
    ),
    Assumption(
        "search",
        "Harmonies in an iteration, and the settings of the two rivals",
        "{improvisations}, built gene by gene. Plain search: the mean of each rate. GA: selection "
        "by rank, crossover {crossover_rate}, mutation {mutation_rate}".format(**_VALUES),
        "One harmony an iteration would allow only 50 new plans. The rivals get the same budget.",
        (
            "improvisations",
            "plain_recall_rate",
            "plain_adjust_rate",
            "crossover_rate",
            "mutation_rate",
        ),
    ),
    Assumption(
        "numbering",
        "The feeders' data and the numbers of their switches",
        "The standard feeders at 1 p.u., with the usual numbers",
        "The loads and the ties agree. Our copy lacks Figs. 5 and 9, which would settle the rest.",
        ("buses_from_zero",),
    ),
)

SUN = {
    "at any hour": {"sunniest_at_noon": False, "dark_nights": False},
    "brightest at noon": {"sunniest_at_noon": True, "dark_nights": False},
    "by day only": {"sunniest_at_noon": False, "dark_nights": True},
}


#: Two inputs that shape the day, from four figures of the feeders before any switch moves.
FIT = Fit(
    claims=("loss-before-33", "loss-before-69", "range-before-33", "range-before-69"),
    inputs=("wind_part", "draws_per_hour"),
)

#: The study's defaults, but for dark nights and the two inputs that the fit gives.
MAIN = STUDY_READING.replace(wind_part=0.95, draws_per_hour=13, **SUN["by day only"])

SUNNY = "a sunny day"
_ONE_DRAW = {"wind_part": None, "draws_per_hour": 1, **SUN["brightest at noon"]}
VARIANTS: dict[str, dict[str, Any]] = {
    SUNNY: {"wind_part": 0.25, **SUN["brightest at noon"]},
    "one draw an hour, wind and sun scaled alike": _ONE_DRAW,
    "one draw an hour, at full output": {**_ONE_DRAW, "initial_share": 1.0},
}
