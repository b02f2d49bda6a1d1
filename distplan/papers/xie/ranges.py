"""Every input that Xie et al. omit, with the values that a fair reader might give it."""

from typing import Any

from distplan.papers.omitted import Omitted, Range
from distplan.papers.xie.readings import SUN
from distplan.studies.reconfiguration.settings import HOURS
from distplan.uncertainty import load_day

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
        "eq. 1 and 2 could give it all. If a reading's weather cannot give one part, the other "
        "makes it up as far as it can.",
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
        tuple(SUN),
        "Eq. 3 has no clock. The draws may be left as they fall, or sorted, or its greatest "
        "irradiance may be each hour's own: a half sine from 06:00 to 18:00.",
        SUN.__getitem__,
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
        "A generator's initial output, as a share of its upper limit, if the weather allows that",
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
        "retraced_loops",
        "Whether each loop is traced afresh after the earlier choices, so every code is radial",
        (False, True),
        "Section 3.1 cites its coding, and states two rules of it. Both ways keep them.",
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
