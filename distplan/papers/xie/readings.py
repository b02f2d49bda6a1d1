"""How we read Xie et al. where they leave an input out, and other fair readings."""

from typing import Any

from pydantic import Field

from distplan.papers.ledger import Assumption
from distplan.papers.omitted import Omitted, Range
from distplan.papers.paper import Fit
from distplan.papers.xie.printed import INPUTS
from distplan.studies.reconfiguration import Settings
from distplan.studies.reconfiguration.settings import HOURS
from distplan.studies.settings import Share
from distplan.uncertainty import load_day


class Reading(Settings):
    """The study's settings, and what only a reading can change. The defaults give its own day."""

    draws_per_hour: int = Field(1, ge=1, le=1000, description="Draws averaged into each hour.")
    whole_sample: bool = Field(True, description="The day uses every row of its hypercube.")
    mean_weather: bool = Field(False, description="Average the wind speed, and not the output.")
    dark_nights: bool = Field(False, description="The greatest irradiance follows the sun.")
    shared_panels: bool = Field(False, description="The printed panels are those of both plants.")
    wind_part: Share | None = Field(
        None, description="Wind's part of the printed initial energy. None leaves it as sampled."
    )
    ev_power_factor: float = Field(1.0, ge=0.1, le=1, description="That of the cars' chargers.")
    buses_from_zero: bool = Field(False, description="On 33 buses, the substation is bus 0.")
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

_SUN = {
    "at any hour": {"sunniest_at_noon": False, "dark_nights": False},
    "brightest at noon": {"sunniest_at_noon": True, "dark_nights": False},
    "by day only": {"sunniest_at_noon": False, "dark_nights": True},
}
_LONG = "From none to a little beyond the value of Long et al., {}."


def _load_curve(swing: float) -> dict[str, Any]:
    """The shape of a household's day, with a mean of 1 and this range."""
    shape = load_day("H0", season="summer", day="workday")
    curve = 1 + swing * (shape - shape.sum() / HOURS) / (shape.max() - shape.min())
    return {"load_profile": tuple(curve.round(6).tolist())}


OMITTED = (
    Omitted(
        "wind_part",
        "Wind's part of the 7,859.8 kWh that the generators give before dispatch",
        Range(0.2, 0.95),
        "Only Fig. 6 shows it. Full sun by eq. 3 and 4 would leave wind a quarter, and the wind of "
        "eq. 1 and 2 could give it all.",
    ),
    Omitted(
        "draws_per_hour",
        "Draws that are averaged into one hour",
        Range(1, 100, log=True),
        "Section 1.5 gives no sample size. Our judgement, prompted by the narrow printed range of "
        "the lowest voltage: from one draw to so many that little noise is left.",
    ),
    Omitted(
        "whole_sample",
        "Whether the day uses the whole hypercube, or part of one with at least 1,000 rows",
        (True, False),
        "Section 1.5 does not say how rows become hours. A part can be calm or windy by chance.",
    ),
    Omitted(
        "mean_weather",
        "Whether the wind speed is averaged before eq. 2, and not the output after it",
        (False, True),
        "The paper says neither. We knew that the mean speed comes nearer its printed energy.",
    ),
    Omitted(
        "sun",
        "When the sun shines",
        tuple(_SUN),
        "Eq. 3 has no clock. The draws may be left as they fall, or sorted, or its greatest "
        "irradiance may be each hour's own: a half sine from 06:00 to 18:00.",
        _SUN.__getitem__,
    ),
    Omitted(
        "peak_w_m2",
        "The greatest irradiance (W/m²)",
        Range(600.0, 1000.0),
        "Our judgement: from a winter noon to the 1,000 W/m² at which panels are rated.",
    ),
    Omitted(
        "shared_panels",
        "Whether the 50 arrays are those of both PV plants together",
        (False, True),
        "Section 4.1 can be read either way.",
    ),
    Omitted(
        "wind_sun_correlation",
        "Correlation of wind with sun",
        Range(-0.24, 0.0),
        _LONG.format("−0.159"),
    ),
    Omitted(
        "wind_load_correlation",
        "Correlation of wind with load",
        Range(-0.24, 0.0),
        _LONG.format("−0.188"),
    ),
    Omitted(
        "sun_load_correlation",
        "Correlation of sun with load",
        Range(0.0, 0.25),
        _LONG.format("0.245"),
    ),
    Omitted(
        "like_correlation",
        "Correlation between two variables of a kind",
        Range(0.0, 0.9),
        "Our judgement. Section 1.5 speaks both of removing correlation and of imposing it.",
    ),
    Omitted(
        "load_swing",
        "Range of a daily load curve, as a share of the mean load",
        Range(0.0, 0.1),
        "Section 4.1 has a constant mean, and section 2.3 has peaks and valleys. The shape is the "
        "BDEW household's. Fig. 7's printed range leaves room for little more than a tenth.",
        _load_curve,
    ),
    Omitted(
        "load_by_bus",
        "Whether each bus's load varies on its own",
        (False, True),
        "Eq. 16 has one row for all active load, but section 4.1 gives each load a deviation.",
    ),
    Omitted(
        "ev_power_factor",
        "Power factor of the cars",
        Range(0.9, 1.0),
        "Eq. 23 gives them reactive power, but no value. From the generators' 0.9 to 1.",
    ),
    Omitted(
        "initial_share",
        "A generator's initial output, as a share of its upper limit",
        Range(0.5, 0.88),
        "Eq. 27 has no values. The printed energy is about half of what eq. 1 to 4 can give, and "
        "its rise by 13 % in Table 5 needs a share of 0.88 or less.",
    ),
    Omitted(
        "min_share",
        "Its lower limit, as a share of the upper",
        Range(0.0, 0.5),
        "Eq. 27 has no values. From nothing to the least initial output.",
    ),
    Omitted(
        "spread_over",
        "Whether dispatch narrows the spread of the day's worst hour only, or of each hour",
        ("day", "hour"),
        "Eq. 25 sees only the worst hour, so both minimise it.",
    ),
    Omitted(
        "voltage_band",
        "How far a voltage may lie from 1 p.u.",
        (0.07, 0.1),
        "Eq. 26 has no values. GB/T 12325 allows 7 % and EN 50160 allows 10 %. The printed "
        "results would break 5 %.",
        lambda band: {"min_vm_pu": round(1 - band, 6), "max_vm_pu": round(1 + band, 6)},
    ),
    Omitted(
        "buses_from_zero",
        "Whether the 33 buses are counted from 0, which moves each device one bus on",
        (False, True),
        "Both ways are in use, and our copy lacks Fig. 5.",
    ),
    Omitted(
        "improvisations",
        "New plans in one iteration, for each of the three searches",
        Range(50, 100),
        "Our judgement: half the memory to all of it. Section 3.2 lists one, but 50 new plans in "
        "all could not converge as Fig. 8 is said to.",
    ),
    Omitted(
        "plain_recall_rate",
        "The plain search's recall rate",
        Range(0.65, 0.95),
        "Between the improved search's printed ends.",
    ),
    Omitted(
        "plain_adjust_rate",
        "The plain search's adjustment rate",
        Range(0.25, 0.55),
        "Between the improved search's printed ends.",
    ),
    Omitted(
        "crossover_rate",
        "The GA's crossover rate",
        Range(0.6, 0.9),
        "Our judgement: the usual values.",
    ),
    Omitted(
        "mutation_rate",
        "The GA's mutation rate for a gene",
        Range(0.01, 0.1),
        "Our judgement: the usual values.",
    ),
)

HELD = {
    "max_rounds": "A numerical control: the turns end when nothing changes, or after five.",
    "substation_pu": "1 p.u.: each printed spread and lowest voltage add up to exactly that.",
}

#: Three inputs that shape the day, from four figures of the feeders before any switch moves.
FIT = Fit(
    claims=("loss-before-33", "loss-before-69", "range-before-33", "range-before-69"),
    inputs=("wind_part", "draws_per_hour", "sun"),
)

#: The study's defaults, but for the three inputs that the fit gives.
MAIN = STUDY_READING.replace(wind_part=0.95, draws_per_hour=13, **_SUN["at any hour"])

SUNNY = "a sunny day"
_ONE_DRAW = {"wind_part": None, "draws_per_hour": 1, **_SUN["brightest at noon"]}
VARIANTS: dict[str, dict[str, Any]] = {
    SUNNY: {"wind_part": 0.25, **_SUN["brightest at noon"]},
    "one draw an hour, wind and sun scaled alike": _ONE_DRAW,
    "one draw an hour, at full output": {**_ONE_DRAW, "initial_share": 1.0},
}
