"""The year, boiled down to the distributions and states that the studies ask for."""

import numpy as np
from scipy import optimize, special

from distplan._arrays import Floats
from distplan.grid import Feeder
from distplan.papers.together.plan import Plan, home_shares
from distplan.papers.together.year import Year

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


def correlations(year: Year) -> tuple[float, float, float]:
    """Of wind with sun, wind with load, and sun with load."""
    matrix = np.corrcoef([year.wind_m_s, year.pv_pu, year.load_pu])
    return rounded(matrix[0, 1]), rounded(matrix[0, 2]), rounded(matrix[1, 2])


def loaded(
    network: Feeder, plan: Plan, load_pu: float, home_kw: float = 0.0, public_kw: float = 0.0
) -> Feeder:
    """The feeder in one state, with the charging as part of its own load."""
    cars_kw = home_kw * home_shares(network) + public_kw * plan.station_shares(network)
    return network.replace(
        p_kw=(load_pu * network.p_kw + cars_kw).round(_DIGITS),
        q_kvar=(load_pu * network.q_kvar).round(_DIGITS),
    )


def demand_bands(plan: Plan, year: Year, count: int) -> list[np.ndarray]:
    """The hours of the year in bands of equal size, by rising demand net of generation."""
    net_kw: Floats = year.usual_demand_kw - plan.generation_kw(year)
    return np.array_split(np.argsort(net_kw.round(6), kind="stable"), count)


def rounded(value: float) -> float:
    return round(float(value), _DIGITS)
