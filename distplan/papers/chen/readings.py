"""How we read Chen et al. where they leave an input out, and the one reading that we fit."""

from typing import Any, Literal

from pydantic import Field

from distplan.papers.chen.printed import INPUTS
from distplan.papers.ledger import Assumption
from distplan.papers.paper import Fit
from distplan.studies import reactive_dispatch
from distplan.studies.settings import Share


class Settings(reactive_dispatch.Settings):
    """The study's settings, and the choices that only a reader of the paper has to make."""

    first_bus: int = Field(1, ge=0, le=1, description="The number of the substation's bus.")
    load: Literal["standard", "printed totals", "heavy bus 30"] = Field(
        "standard", description="The load at each bus."
    )
    load_pu: float = Field(1.0, gt=0, le=3, description="Share of that load at the moment studied.")
    charging_share: Share = Field(1.0, description="Of the plugged-in cars, before dispatch.")
    before_case: int = Field(2, ge=1, le=2, description="The case of Fig. 2 that is 'before'.")
    loss_counted_twice: bool = Field(False, description="Each branch counts from both ends.")
    giving_only: bool = Field(False, description="No set-point is negative.")
    batteries_give: Literal["kW", "kvar"] = Field("kW", description="What storage and cars inject.")
    generator_share: Share = Field(1.0, description="Of a generator's reactive range, on offer.")
    car_share: Share = Field(1.0, description="Of a car park's range, on offer.")
    selection: Literal["roulette", "tournament of 2", "tournament of 4"] = Field(
        "roulette", description="How parents are chosen."
    )
    mutation_per: Literal["gene", "chromosome"] = Field(
        "gene", description="What mutation_rate applies to."
    )


#: The main reading: the study's defaults, with the plugged-in cars charging before dispatch.
SETTINGS = Settings.checked(INPUTS)


def _assumption(key: str, gap: str, assumed: str, why: str, *settings: str) -> Assumption:
    return Assumption(key, gap, assumed.format(**vars(SETTINGS)), why, settings)


def _named(*prefixes: str) -> list[str]:
    return [key for key in vars(SETTINGS) if key.startswith(prefixes) and key not in INPUTS]


ASSUMPTIONS = (
    _assumption(
        "feeder",
        "How the feeder is modified, and its substation voltage",
        "The standard 33-bus feeder and load, buses counted from 1, at {substation_pu} p.u.",
        "It is the feeder that the paper cites. At 1 p.u. no set-points keep the printed voltage "
        "band; the top of the band is the usual remedy.",
        "substation_pu",
        "first_bus",
        "load",
        "load_pu",
    ),
    _assumption(
        "state",
        "Wind and sun at the moment studied",
        "Both generators at their rating",
        "The ratings are the only outputs that the paper prints.",
        "wind_output_pu",
        "pv_output_pu",
        "before_case",
    ),
    _assumption(
        "objective",
        "The weights, the unit of the loss and the reference voltage",
        "Equal weights, the loss in kW, and {reference_vm_pu:g} p.u.",
        "The paper reports kW, and its band is centred on 1 p.u. We also trace all other weights.",
        "loss_weight",
        "loss_unit_kw",
        "reference_vm_pu",
        "loss_counted_twice",
    ),
    _assumption(
        "reactive",
        "The reactive limits",
        "Converters sized for a power factor of {power_factor} at rated output. A capacitor of "
        "{capacitor_kvar[0]:g} kvar",
        "Xie et al. use that power factor. We read the printed '0.15 × 4 000 kvar' as four banks "
        "of 150 kvar; the product is 600 either way.",
        "power_factor",
        "reactive_capability",
        "capacitor_kvar",
        "giving_only",
        "batteries_give",
        "generator_share",
    ),
    _assumption(
        "storage",
        "The state and efficiency of the storage",
        "{storage_soc:.0%} full, kept between {storage_min_soc:.0%} and {storage_max_soc:.0%}, "
        "efficiency {storage_efficiency}",
        "Round values of our own, at which the printed power can be given for the whole period.",
        *_named("storage_"),
    ),
    _assumption(
        "cars",
        "The hour, the arrival curve and the cars' batteries",
        "{period_h:g} h from {hour:g}:00. Arrivals at {arrival_mean_h} ± {arrival_sd_h} h "
        "after a log-normal trip. {battery_kwh:g} kWh for {ev_range_km:g} km, kept between "
        "{ev_min_soc:.0%} and {ev_max_soc:.0%}. The plan counts on the mean limit",
        "The habits are those of Xie et al., and the battery that of Cheng et al. At this hour "
        "the sun is up, and enough cars arrive to give the printed set-points.",
        *_named("ev_", "battery_", "arrival_", "distance_", "hour", "period_h", "charging_"),
        "car_share",
    ),
    _assumption(
        "weather",
        "The Weibull and Beta parameters",
        "Weibull {weibull_shape} and {weibull_scale_m_s} m/s, from 0; a turbine for "
        "{cut_in_m_s:g}, {rated_m_s:g} and {cut_out_m_s:g} m/s; Beta {sun_alpha} and {sun_beta}; "
        "{fresh_scenarios:,} draws",
        "The distributions of Long et al. They serve only to test the set-points.",
        *_named("weibull_", "cut_", "rated_", "sun_", "fresh_scenarios"),
    ),
    _assumption(
        "code",
        "The length of the code, and the operators",
        "{code_bits} bits a control. Roulette, one-point crossover, mutation of each gene, and "
        "{elites} elite",
        "The printed set-points are all multiples of 100/31. The operators are the textbook's.",
        "code_bits",
        "capacitor_steps",
        "elites",
        "selection",
        "mutation_per",
    ),
)

#: The loss after dispatch pins down the load, and the loss before it the cars that were charging.
#: The fall follows from the two, so it is listed here and earns no credit as a prediction.
FIT = Fit(claims=("loss-before", "loss-after", "fall"), inputs=("load_pu", "ev_window_h"))

VARIANTS: dict[str, dict[str, Any]] = {
    "cars idle before dispatch": {"charging_share": 0.0},
    "buses counted from 0": {"first_bus": 0},
    "no elitism": {"elites": 0},
}
