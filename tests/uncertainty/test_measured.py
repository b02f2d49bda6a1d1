import numpy as np
import pytest

from distplan.errors import InputError
from distplan.uncertainty.measured import PROFILES, load_day, load_year, weather_year


def test_the_sun_keeps_the_hours_and_seasons_of_greensboro():
    sun = weather_year().irradiance_w_m2
    assert sun.shape == (365, 24)
    assert not sun[:, :5].any() and not sun[:, 20:].any()
    # At 79.95 degrees west, the sun is highest 20 minutes after noon by the clock.
    assert np.average(np.arange(24) + 0.5, weights=sun.sum(axis=0)) == pytest.approx(12.33, abs=0.1)
    assert sun[151:181].sum() > 2 * sun[334:364].sum()


def test_wind_and_temperature_are_not_swapped():
    weather = weather_year()
    assert weather.wind_m_s.min() == 0 and weather.wind_m_s.max() < 30
    assert weather.temperature_c[:31].mean() < 5 < 22 < weather.temperature_c[181:212].mean()


def test_households_peak_in_the_evening_and_shops_before_noon():
    assert load_day("H0", season="winter").argmax() == 19
    assert load_day("G0").argmax() == 11


@pytest.mark.parametrize("profile", PROFILES)
def test_an_hour_is_the_mean_of_its_quarters(profile):
    hourly = load_day(profile, steps=96).reshape(24, 4).mean(axis=1)
    np.testing.assert_allclose(load_day(profile), hourly / hourly.max())


@pytest.mark.parametrize(
    ("position", "season", "day"),
    [
        (0, "winter", "workday"),
        (5, "winter", "saturday"),
        (78, "winter", "workday"),
        (79, "transition", "workday"),
        (134, "summer", "workday"),
        (181, "summer", "sunday"),
        (257, "transition", "saturday"),
        (304, "winter", "workday"),
    ],
)
@pytest.mark.parametrize("profile", ["H0", "G0"])
def test_a_year_is_made_of_the_typical_days(profile, position, season, day):
    year = load_year(profile)
    assert year.shape == (365, 24) and year.max() == 1
    shape = year[position] / year[position].max()
    np.testing.assert_allclose(shape, load_day(profile, season=season, day=day))


def test_households_use_more_in_winter():
    year = load_year("H0")
    assert year[:28].sum() > 1.3 * year[182:210].sum()


def test_shared_data_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        weather_year().wind_m_s[0, 0] = 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"profile": "h9"}, "H0, G0"),
        ({"season": "spring"}, "transition"),
        ({"day": "monday"}, "workday"),
        ({"steps": 7}, "divisor"),
        ({"steps": 0}, "divisor"),
    ],
)
def test_a_wrong_choice_is_told_the_right_ones(options, message):
    with pytest.raises(InputError, match=message):
        load_day(**options)
