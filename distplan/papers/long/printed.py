"""The inputs and results that Long et al. print, as they print them."""

from typing import Any, NamedTuple

from distplan.grid import Label

#: The shares of regular, semi-fast and fast charging in Table 1's scenes 1 and 2.
FAST_MIX, SLOW_MIX = (0.1, 0.4, 0.5), (0.7, 0.2, 0.1)

#: The settings that it prints.
INPUTS: dict[str, Any] = {
    "candidate_buses": (7, 11, 15, 18, 29, 32),
    "unit_kw": 100.0,
    "max_bus_kw": 500.0,
    "min_vm_pu": 0.9,
    "max_vm_pu": 1.1,
    "max_current_a": 1200.0,
    "risk": 0.05,
    "wind_cost_per_kw": 1500.0,
    "pv_cost_per_kw": 1750.0,
    "wind_cost_per_kwh": 0.03,
    "pv_cost_per_kwh": 0.04,
    "price_per_kwh": 0.05,
    "currency": "USD",
    "lifetime_years": 20,
    "weibull_shape": 2.32,
    "weibull_scale_m_s": 8.96,
    "cut_in_m_s": 3.0,
    "rated_m_s": 13.0,
    "cut_out_m_s": 20.0,
    "sun_alpha": 0.66,
    "sun_beta": 1.82,
    "peak_w_m2": 600.0,
    "rated_w_m2": 500.0,
    "load_sd": 0.1,
    "wind_sun_correlation": -0.159,
    "wind_load_correlation": -0.188,
    "sun_load_correlation": 0.245,
    "cars": 1000,
    "kwh_per_100km": 12.5,
    "efficiency": 0.8,
    # Table 3's total with correlation is Table 2's for scene 2, so that is the main case.
    "charger_shares": SLOW_MIX,
    "charger_min_kw": (1.4, 7.7, 40.0),
    "charger_max_kw": (1.9, 25.6, 100.0),
    "samples": 500,
    "day_steps": 96,
    "clusters": 45,
    "particles": 50,
    "iterations": 500,
}

LOAD_KW, LOAD_KVAR = "3715", "2300"
CONFIDENCE = "0.95"
SAVING_PERCENT = "5.9"
#: Fig. 2 is said to be low beyond this many clusters.
ENOUGH_CLUSTERS = 35

#: The dollars in one unit of each cost, in Tables 2 and 3.
SCALE = {"investment": 1e6, "running": 1e5, "purchases": 1e7, "total": 1e7}

#: The annual cost under each charging mix.
TABLE_2 = {"fast": "1.7507", "slow": "1.7184"}


class Column(NamedTuple):
    """One plan of Table 3: the units at each bus, and the costs."""

    wind: dict[Label, int]
    pv: dict[Label, int]
    investment: str
    running: str
    purchases: str
    total: str

    def usd(self, part: str) -> float:
        return float(getattr(self, part)) * SCALE[part]

    def text(self, kind: int) -> str:
        """The wind units (0) or the PV units (1), as the table writes them."""
        return ", ".join(f"{bus}({count})" for bus, count in (self.wind, self.pv)[kind].items())

    @property
    def capacities_kw(self) -> list[float]:
        """Of wind, and of PV."""
        return [INPUTS["unit_kw"] * sum(units.values()) for units in (self.wind, self.pv)]


TABLE_3 = {
    "independent": Column(
        {7: 2, 15: 1, 18: 2, 29: 1}, {7: 1, 15: 2, 18: 1}, "6.9812", "2.1293", "1.1004", "1.8198"
    ),
    "correlated": Column(
        {7: 1, 11: 2, 15: 1, 32: 2}, {11: 1, 29: 2, 32: 1}, "6.9812", "2.1293", "0.99899", "1.7184"
    ),
}
