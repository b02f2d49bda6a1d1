from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from distplan.errors import InputError
from distplan.uncertainty import Charger, Fleet
from distplan.uncertainty.fleet import load_curve_kw

FLEET = Fleet(
    cars=1000,
    distance_log_mean=3.2,
    distance_log_sd=0.88,
    return_mean_h=22.0,
    return_sd_h=3.4,
    kwh_per_100km=15,
    efficiency=0.9,
    chargers=(Charger(0.7, 1.4, 1.9), Charger(0.0, 7, 8), Charger(0.3, 40, 100)),
)


def test_a_session_past_midnight_appears_that_morning():
    assert load_curve_kw(23.5, 2, 10).tolist() == [10, 5, *[0] * 21, 5]


@pytest.mark.parametrize("steps", [1, 7, 24, 96])
def test_the_curve_is_each_steps_overlap_with_each_session(steps):
    rng = np.random.default_rng(steps)
    start, power = rng.uniform(-30, 50, (2, 3, 8)), rng.uniform(1, 50, 8)
    duration = rng.choice([0, 0.01, 3.3, 23.99, 24, 61.7], (2, 3, 8))
    edges = np.linspace(-48, 120, 7 * steps + 1)
    drawn_kwh = np.clip(edges - start[..., None], 0, duration[..., None]) * power[:, None]
    expected = np.diff(drawn_kwh.sum(axis=2)).reshape(2, 3, 7, steps).sum(axis=2) * steps / 24
    assert load_curve_kw(start, duration, power, steps=steps) == pytest.approx(expected, abs=1e-9)


def test_a_start_a_hair_before_midnight_stays_in_the_day():
    assert load_curve_kw(-1e-17, np.nextafter(24, 0), 1) == pytest.approx(np.ones(24))


def test_the_fleet_draws_what_driving_used_whatever_the_chargers():
    def energy_kwh(fleet):
        return fleet.load_kw(250, np.random.default_rng(0), steps=96).sum(axis=1) / 4

    mixed, slow = energy_kwh(FLEET), energy_kwh(replace(FLEET, chargers=(Charger(1, 1, 1),)))
    assert len(mixed) == 250
    assert mixed == pytest.approx(slow, rel=1e-10)
    assert mixed.mean() == pytest.approx(1000 * np.exp(3.2 + 0.88**2 / 2) * 0.15 / 0.9, rel=0.01)


def test_sessions_follow_their_distributions():
    drawn = replace(FLEET, battery_kwh=20).sessions(20, np.random.default_rng(0))
    assert 0 <= drawn.start_h.min() < drawn.start_h.max() <= 24
    assert stats.circmean(drawn.start_h, high=24) == pytest.approx(22, abs=0.1)
    assert stats.circstd(drawn.start_h, high=24) == pytest.approx(3.4, abs=0.1)
    fast = drawn.power_kw >= 40
    assert fast.mean() == pytest.approx(0.3, abs=0.01)
    assert drawn.power_kw[~fast].max() <= 1.9
    assert (drawn.power_kw * drawn.duration_h).max() == pytest.approx(20 / 0.9)


def test_no_cars_draw_nothing():
    assert replace(FLEET, cars=0).load_kw(2, np.random.default_rng(0)).tolist() == [[0] * 24] * 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(FLEET, chargers=(Charger(0.5, 1, 2),)), "add up to 0.5"),
        (lambda: replace(FLEET, efficiency=80), "efficiency"),
        (lambda: replace(FLEET, cars=2.5), "cars"),
        (lambda: Charger(1, 3, 2), "lower one first"),
        (lambda: load_curve_kw(1, -1, 1), "negative"),
        (lambda: load_curve_kw([1, 2], [1, 2, 3], 1), "shapes"),
        (lambda: load_curve_kw(np.nan, 1, 1), "start_h"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
