"""Each input that Chen et al. leave out, with every value that a fair reader might give it."""

from distplan.papers.omitted import Omitted, Range

_CLIMATE_KEYS = (
    *("weibull_shape", "weibull_scale_m_s", "cut_in_m_s", "rated_m_s", "cut_out_m_s"),
    *("sun_alpha", "sun_beta"),
)
_CLIMATES = {
    "Long et al.": (2.32, 8.96, 3.0, 13.0, 20.0, 0.66, 1.82),
    "Xie et al.": (1.75, 5.92, 4.0, 14.0, 24.0, 0.49, 5.13),
}
_OURS = "Our judgement"


def _climate(name: str) -> dict[str, float]:
    return dict(zip(_CLIMATE_KEYS, _CLIMATES[name], strict=True))


_FEEDER = (
    Omitted(
        "substation_pu",
        "The substation's voltage, p.u.",
        Range(1.0, 1.05),
        "From the standard feeder's value to the top of the printed band.",
    ),
    Omitted(
        "first_bus",
        "The number of the substation's bus",
        (0, 1),
        "Fig. 1 is lost from our copy. Jiang et al. count from 0, and MATPOWER from 1.",
    ),
    Omitted(
        "load",
        "The load at each bus",
        ("standard", "printed totals", "heavy bus 30"),
        "The cited feeder's own; that raised in proportion to the printed totals; or with 1200 kW "
        "at bus 30, a guess prompted by the printed total.",
    ),
    Omitted(
        "load_pu",
        "The share of that load at the moment studied",
        Range(0.6, 1.0),
        f"{_OURS}, prompted by the low printed losses: a stated load is usually a peak.",
    ),
    Omitted(
        "wind_output_pu",
        "The turbine's output, as a share of its rating",
        Range(0.0, 1.0),
        "All that section 2.1 allows.",
    ),
    Omitted(
        "pv_output_pu",
        "The PV plant's output, as a share of its rating",
        Range(0.0, 1.0),
        "All that section 2.2 allows.",
    ),
    Omitted(
        "charging_share",
        "The share of the plugged-in cars that charge before dispatch",
        Range(0.0, 1.0),
        "Section 3.1.3 counts cars that plug in to charge. Section 6 does not say what they do.",
    ),
    Omitted(
        "before_case",
        "The case of Fig. 2 that 'before optimisation' means",
        (1, 2),
        "Section 6 calls case 2 not optimised, but case 1, with no generators, is not either.",
    ),
)

_OBJECTIVE = (
    Omitted("loss_weight", "The weight of the loss", Range(0.0, 1.0), "All that 4.1 allows."),
    Omitted(
        "loss_unit_kw",
        "The unit of the loss in the objective, kW",
        (1.0, 1000.0, 10_000.0),
        "The kW of the results, MW, or per unit of the printed base.",
    ),
    Omitted(
        "loss_counted_twice",
        "Whether the loss counts each branch from both ends",
        (False, True),
        "The sum in section 4.1 can be read either way.",
    ),
    Omitted(
        "reference_vm_pu",
        "The reference for the deviation, p.u.",
        (1.0, 1.05),
        "The middle of the printed band, or a substation at its top.",
    ),
)

_LIMITS = (
    Omitted(
        "giving_only",
        "Whether every set-point's range starts at zero",
        (False, True),
        "Section 4.2 lets storage and cars charge, but the table lists only output.",
    ),
    Omitted(
        "batteries_give",
        "What storage and cars inject",
        ("kW", "kvar"),
        "Section 4 and the table say active power. The abstract and sections 5.1 and 7 say "
        "reactive power, for which the paper gives no other limits.",
    ),
    Omitted(
        "generator_share",
        "The share of a generator's reactive range that is on offer",
        Range(0.25, 1.0),
        f"{_OURS}, prompted by the small printed set-points. Section 4.2 names limits and gives "
        "no values.",
    ),
    Omitted(
        "car_share",
        "The share of a car park's range that is on offer",
        Range(0.1, 1.0),
        f"{_OURS}, for the same reasons, and since not every owner need take part.",
    ),
    Omitted(
        "power_factor",
        "The generators' least power factor at full output",
        Range(0.85, 0.95),
        f"{_OURS}, around the 0.9 of Xie et al.",
    ),
    Omitted(
        "reactive_capability",
        "What limits their reactive power at lower output",
        ("converter", "power factor"),
        f"{_OURS}: the converter's kVA, or a fixed power factor as in Xie et al.",
    ),
    Omitted("storage_soc", "The storage's state of charge", Range(0.4, 0.8), f"{_OURS}."),
    Omitted("storage_min_soc", "The least allowed", Range(0.1, 0.3), f"{_OURS}."),
    Omitted("storage_max_soc", "The most allowed", Range(0.8, 1.0), f"{_OURS}."),
    Omitted("storage_efficiency", "Its efficiency", Range(0.8, 0.95), f"{_OURS}."),
    Omitted("period_h", "The length of the period, h", (0.25, 0.5, 1.0), f"{_OURS}."),
)

_CARS = (
    Omitted(
        "hour",
        "The time of day, h",
        Range(12.0, 18.0),
        f"{_OURS}: daylight, and late enough for some cars to give the printed discharge.",
    ),
    Omitted(
        "ev_window_h",
        "How long a car stays plugged in, h",
        Range(1.0, 24.0, log=True),
        "From one hour's arrivals (our reading of section 3.1.3) to the whole fleet.",
    ),
    Omitted(
        "arrival_mean_h",
        "The mean time of arrival, h",
        Range(16.6, 18.6),
        f"{_OURS}, around the 17.6 of Xie et al.",
    ),
    Omitted(
        "arrival_sd_h",
        "Its standard deviation, h",
        Range(2.4, 4.4),
        f"{_OURS}, around the 3.4 of Xie et al.",
    ),
    Omitted(
        "distance_log_mean",
        "The mean logarithm of a trip in km",
        Range(2.9, 3.5),
        f"{_OURS}, around the 3.2 of Xie et al. and Cheng et al.",
    ),
    Omitted(
        "distance_log_sd",
        "Its standard deviation",
        Range(0.7, 1.05),
        f"{_OURS}, around their 0.88.",
    ),
    Omitted(
        "battery_kwh",
        "A car's battery, kWh",
        Range(20.0, 40.0),
        f"{_OURS}. Cheng et al. have 23.",
    ),
    Omitted(
        "ev_range_km",
        "A car's range, km",
        Range(130.0, 270.0),
        "Those batteries at the 15 kWh per 100 km of Xie et al.",
    ),
    Omitted("ev_min_soc", "A car's least state of charge", Range(0.1, 0.3), f"{_OURS}."),
    Omitted("ev_max_soc", "Its greatest", Range(0.8, 1.0), f"{_OURS}."),
)

_WEATHER = (
    Omitted(
        "climate",
        "The Weibull and Beta parameters, and the turbine's speeds",
        tuple(_CLIMATES),
        "The two sister papers that print them.",
        _climate,
    ),
    Omitted(
        "weibull_location_m_s",
        "The least wind speed, m/s",
        Range(0.0, 2.0),
        f"{_OURS}. Section 2.1 has this parameter, and the sister papers do not.",
    ),
)

_SEARCH = (
    Omitted(
        "elites",
        "How many of the best chromosomes pass unchanged",
        (0, 1),
        "Section 5 names no elitism, but keeping the best one is common practice.",
    ),
    Omitted(
        "selection",
        "How parents are chosen",
        ("roulette", "tournament of 2", "tournament of 4"),
        "Section 5 says only that the fitter survive. A wheel suits its fitness 1/F, and "
        "tournaments are the usual alternative.",
    ),
    Omitted(
        "mutation_per",
        "What the mutation probability applies to",
        ("gene", "chromosome"),
        "Section 6 gives the probability alone, and both uses are common.",
    ),
)

OMITTED = (*_FEEDER, *_OBJECTIVE, *_LIMITS, *_CARS, *_WEATHER, *_SEARCH)

HELD = {
    "capacitor_kvar": "The printed product is 600 kvar, however it is split.",
    **dict.fromkeys(("code_bits", "capacitor_steps"), "The printed table shows a five-bit code."),
    "fresh_scenarios": "The size of our own sample of the weather.",
}
