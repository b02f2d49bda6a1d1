"""The year, boiled down to the distributions and states that the studies ask for."""

from typing import Any

import numpy as np
from scipy import optimize, special

from distplan._arrays import Floats
from distplan.experiments.one_feeder.common import Common
from distplan.experiments.one_feeder.year import Year, shared_out
from distplan.flow.plans import Scenarios, net_loads
from distplan.grid import Feeder, Plan
from distplan.runner.running import StudyRun, run_study

_DIGITS = 4  # So that the last bits of a mean cannot change what a study decides.


def weather_settings(year: Year) -> dict[str, float]:
    """A Weibull wind speed and a Beta PV output, each with the year's mean and variance."""
    wind, sun = year.wind_m_s, year.pv_pu
    spread = (wind**2).mean() / wind.mean() ** 2
    shape = optimize.brentq(
        lambda k: special.gamma(1 + 2 / k) / special.gamma(1 + 1 / k) ** 2 - spread, 0.5, 20
    )
    size = sun.mean() * (1 - sun.mean()) / sun.var() - 1
    fitted = {
        "weibull_shape": shape,
        "weibull_scale_m_s": wind.mean() / special.gamma(1 + 1 / shape),
        "sun_alpha": size * sun.mean(),
        "sun_beta": size * (1 - sun.mean()),
        "peak_w_m2": 1000.0,
    }
    return {key: rounded(value) for key, value in fitted.items()}


def home_charging(c: Common) -> dict[str, float]:
    """How the cars that charge at home are driven."""
    return {
        "distance_log_mean": c.distance_log_mean,
        "distance_log_sd": c.distance_log_sd,
        "arrival_mean_h": c.home_h[0],
        "arrival_sd_h": c.home_h[1],
        "kwh_per_100km": c.kwh_per_100km,
        "efficiency": c.efficiency,
    }


def run(study: str, feeder: Feeder, c: Common, **settings: Any) -> StudyRun:
    """A study under the common voltages."""
    voltages: dict[str, Any] = {"min_vm_pu": c.min_vm_pu, "max_vm_pu": c.max_vm_pu}
    return run_study(study, feeder, substation_pu=c.substation_pu, **voltages, **settings)


def correlations(year: Year) -> dict[str, float]:
    """Of wind with sun, wind with load, and sun with load."""
    matrix = np.corrcoef([year.wind_m_s, year.pv_pu, year.load_pu])
    pairs = {"wind_sun": (0, 1), "wind_load": (0, 2), "sun_load": (1, 2)}
    return {f"{name}_correlation": rounded(matrix[at]) for name, at in pairs.items()}


def loaded(
    network: Feeder, plan: Plan, load_pu: float, home_kw: float = 0.0, public_kw: float = 0.0
) -> Feeder:
    """The feeder in one state, with the charging as part of its own load."""
    state = Scenarios(load_pu, **shared_out(plan, home_kw, public_kw))
    p_kw, q_kvar = net_loads(network, Plan.of(station=plan.sizes_kw("station")), state)
    return network.replace(p_kw=p_kw[0].round(_DIGITS), q_kvar=q_kvar[0].round(_DIGITS))


def demand_bands(plan: Plan, year: Year, count: int) -> list[np.ndarray]:
    """The hours of the year in bands of equal size, by rising demand net of generation."""
    net_kw: Floats = year.usual_demand_kw - year.generation_kw(plan)
    return np.array_split(np.argsort(net_kw.round(6), kind="stable"), count)


def rounded(value: float) -> float:
    return round(float(value), _DIGITS)
