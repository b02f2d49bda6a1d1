import numpy as np
import pytest
from scipy import integrate, stats

from distplan.errors import InputError
from distplan.uncertainty import LoadFactor, Sun, Wind

WIND = {"shape": 2.32, "scale_m_s": 8.96, "cut_in_m_s": 3, "rated_m_s": 13, "cut_out_m_s": 20}
SUN = {"alpha": 0.66, "beta": 1.82, "peak_w_m2": 600, "rated_w_m2": 500}
SHARES = np.linspace(0.001, 0.999, 25)


def test_quantiles_are_those_of_scipy():
    wind, sun = Wind(**WIND, location_m_s=1.5), Sun(**SUN)
    assert wind.ppf(SHARES) == pytest.approx(stats.weibull_min(2.32, 1.5, 8.96).ppf(SHARES))
    assert sun.ppf(SHARES) == pytest.approx(stats.beta(0.66, 1.82, scale=600).ppf(SHARES))
    assert LoadFactor(sd=0.1).ppf(SHARES) == pytest.approx(stats.norm(1, 0.1).ppf(SHARES))


def test_power_curves_at_their_corners():
    assert Wind(**WIND).output_pu([0, 3, 8, 13, 19.9, 20]).tolist() == [0, 0, 0.5, 1, 1, 0]
    assert Sun(**SUN).output_pu([0, 250, 500, 600]).tolist() == [0, 0.5, 1, 1]


@pytest.mark.parametrize("location", [0, 2, 5, 15, 25])
def test_wind_capacity_factor_is_the_integral_of_the_curve(location):
    wind, density = Wind(**WIND, location_m_s=location), stats.weibull_min(2.32, location, 8.96).pdf
    mean, _ = integrate.quad(
        lambda w: wind.output_pu(w) * density(w), 0, 30, points=[3, 13, 20, location]
    )
    assert wind.capacity_factor == pytest.approx(mean, abs=1e-7)


@pytest.mark.parametrize("rated", [300, 600, 1000])
def test_sun_capacity_factor_is_the_mean_over_its_quantiles(rated):
    sun = Sun(**SUN | {"rated_w_m2": rated})
    mean = sun.output_pu(sun.ppf((np.arange(5000) + 0.5) / 5000)).mean()
    assert sun.capacity_factor == pytest.approx(mean, abs=1e-5)


def test_load_is_never_negative_and_may_be_certain():
    assert LoadFactor(sd=2).ppf(0.01) == 0
    assert LoadFactor(sd=0).ppf([0, 0.5, 1]).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (Wind, WIND | {"shape": 0}, "shape is 0"),
        (Wind, WIND | {"scale_m_s": float("nan")}, "scale_m_s is nan"),
        (Wind, WIND | {"rated_m_s": 3}, "must rise"),
        (Sun, SUN | {"beta": "2"}, "beta is '2'"),
        (LoadFactor, {"sd": -0.1}, "sd is -0.1"),
    ],
)
def test_a_bad_parameter_is_named(model, values, message):
    with pytest.raises(InputError, match=message):
        model(**values)
