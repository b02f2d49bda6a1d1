import numpy as np
import pytest

from distplan.papers.jiang.readings import SETTINGS
from distplan.studies.pv_ev_siting import inputs as scenarios
from distplan.studies.pv_ev_siting.inputs import (
    fresh_draws,
    load_curve,
    pv_days,
    station_days,
    stream,
    typical_days,
    whole_days,
)
from tests.siting_cases import SMALL


def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("changes", [{}, {"arrival_mean_h": 23.5}, {"charger_kw": (1.0, 3.0)}])
def test_a_station_is_used_as_much_as_it_is_told(changes):
    settings = SETTINGS.replace(**changes)
    assert station_days(settings, 300, rng()).mean() == pytest.approx(0.075, rel=0.005)


def test_a_station_draws_no_more_than_its_capacity():
    assert station_days(SMALL.replace(utilisation=0.9), 50, rng()).max() == 1


@pytest.mark.parametrize("charger_kw", [(40.0, 80.0), (0.5, 3.0)])
def test_a_fresh_hour_is_that_hour_of_a_whole_simulated_day(charger_kw):
    settings = SMALL.replace(charger_kw=charger_kw, arrival_mean_h=22.0)
    fresh, again = fresh_draws(settings, 500, rng()).hours(settings), rng()
    hour, day = again.integers(24, size=500), again.integers(365, size=500)
    expected = station_days(settings, 500, again)[np.arange(500), hour]
    np.testing.assert_allclose(fresh.station_pu, expected, atol=1e-12)
    np.testing.assert_array_equal(fresh.pv_pu, pv_days()[day, hour])
    np.testing.assert_array_equal(fresh.load_pu, load_curve(settings)[hour])


@pytest.mark.slow
def test_typical_hours_keep_the_means_and_lose_the_tails():
    hours = typical_days(SETTINGS).hours()
    assert hours.probability.sum() == pytest.approx(1) and len(hours) < 600
    assert hours.probability @ hours.pv_pu == pytest.approx(pv_days().mean())
    days = station_days(SETTINGS, 1000, stream(SETTINGS, scenarios.TYPICAL))
    assert hours.probability @ hours.station_pu == pytest.approx(days.mean())
    both = hours.probability @ (hours.station_pu * hours.pv_pu)
    assert both == pytest.approx((days.mean(axis=0) * pv_days().mean(axis=0)).mean())
    assert hours.station_pu.max() < days.max() and hours.pv_pu.max() < pv_days().max()


def test_a_year_of_whole_days_holds_each_pv_day_once():
    np.testing.assert_array_equal(whole_days(SMALL, 365, rng()).pv_pu, pv_days().ravel())


def test_no_two_purposes_share_random_numbers():
    keys = [(0,), (1,), (2,), (3, 0), (3, 1)]
    assert len({stream(SMALL, *key).random() for key in keys}) == len(keys)
