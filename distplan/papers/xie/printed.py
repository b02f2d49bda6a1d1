"""The paper's inputs and results, digit for digit as it prints them."""

from typing import NamedTuple

#: The settings that it prints.
INPUTS = {
    "wind_buses": (6, 28),
    "wind_kw": 1000.0,
    "weibull_shape": 1.75,
    "weibull_scale_m_s": 5.92,
    "cut_in_m_s": 4.0,
    "rated_m_s": 14.0,
    "cut_out_m_s": 24.0,
    "pv_buses": (17, 21),
    "pv_area_m2": 50 * 100 * 2.16,
    "pv_efficiency": 0.1344,
    "sun_alpha": 0.49,
    "sun_beta": 5.13,
    "power_factor": 0.9,
    "load_sd": 0.05,
    "ev_buses": (8, 22),
    "cars": 100,
    "distance_log_mean": 3.2,
    "distance_log_sd": 0.88,
    "arrival_mean_h": 17.6,
    "arrival_sd_h": 3.4,
    "kwh_per_100km": 15.0,
    "charger_kw": 3.6,
    "efficiency": 0.9,
    "loss_price": 0.65,
    "dg_price": 0.41,
    "switch_price": 5.0,
    "currency": "yuan",
    "max_per_switch": 3,
    "max_operations": 14,  # "Fewer than 15".
    "max_reconfigurations": 3,
    "doubt_band": 0.05,
    "change_limit": 0.5,
    "memory_size": 100,
    "iterations": 50,
    "recall_rates": (0.95, 0.65),
    "adjust_rates": (0.25, 0.55),
    "bandwidth": 1,
}


class State(NamedTuple):
    """A row of Table 2 or 5, and what the text reads off Fig. 7 or 10."""

    cost: str
    loss_kwh: str
    dg_kwh: str
    spread_pu: str
    min_vm_pu: str
    min_vm_range_pu: str


class Results(NamedTuple):
    """All that is printed for one feeder, and where.

    Attributes:
        schedule: The open switches from each of these hours on, counting from 00:00. The paper's
            tables number the hours from 1.
    """

    open_before: tuple[int, ...]
    schedule: dict[int, tuple[int, ...]]
    operations: str
    before: State
    after: State
    saving_percent: str
    switch_table: str
    result_table: str
    saving_place: str
    figure: str
    section: str


RESULTS = {
    "ieee33": Results(
        open_before=(33, 34, 35, 36, 37),
        schedule={0: (12, 22, 31, 33, 35), 6: (10, 22, 31, 33, 35), 16: (9, 22, 31, 33, 35)},
        operations="10",
        before=State("5896.9021", "4114.4371", "7859.8", "0.0849", "0.9151", "0.0108"),
        after=State("4986.6685", "2473.8484", "8118.7", "0.0544", "0.9456", "0.0063"),
        saving_percent="15.4358",
        switch_table="Table 1",
        result_table="Table 2",
        saving_place="Table 3",
        figure="Fig. 7",
        section="Section 4.2",
    ),
    "pge69": Results(
        open_before=(69, 70, 71, 72, 73),
        schedule={0: (14, 58, 61, 69, 70), 8: (13, 19, 58, 61, 69), 19: (13, 16, 58, 61, 69)},
        operations="12",
        before=State("6035.65", "4327.8954", "7859.8", "0.0909", "0.9091", "0.0152"),
        after=State("5235.0361", "2340.2417", "8911.9", "0.0513", "0.9487", "0.0081"),
        saving_percent="13.2648",
        switch_table="Table 4",
        result_table="Table 5",
        saving_place="Section 4.3",
        figure="Fig. 10",
        section="Section 4.3",
    ),
}

#: Table 3's other row, which Xie et al. quote from Wu, Lei, Liu et al. (2016), their reference 23.
QUOTED_SAVING_PERCENT = "13.0525"
#: The iteration in which Fig. 8's improved search reaches its best.
CONVERGED_AT = "13"
