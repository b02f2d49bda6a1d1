import numpy as np
import pytest
from scipy import stats

import distplan as dp
from distplan.papers.xie.readings import SETTINGS
from distplan.studies.reconfiguration.inputs import sample_day

FEEDER = dp.read_feeder("ieee33")
MIDPOINTS = (np.arange(24) + 0.5) / 24


def test_each_variable_takes_the_24_midpoints_of_its_distribution():
    day = sample_day(FEEDER, SETTINGS)
    speed = stats.weibull_min(1.75, scale=5.92).ppf(MIDPOINTS)
    sun = stats.beta(0.49, 5.13).ppf(MIDPOINTS)
    available = np.sort(day.available_kw, axis=0)
    assert available[:, 1] == pytest.approx(1000 * np.clip((speed - 4) / 10, 0, 1))
    assert available[:, 2] == pytest.approx(sun * 5000 * 2.16 * 0.1344)
    factor = np.sort(day.q_kvar.sum(axis=1)) / 2300
    assert factor == pytest.approx(stats.norm(1, 0.05).ppf(MIDPOINTS))


def test_correlations_are_met_on_average():
    days = [sample_day(FEEDER, SETTINGS.replace(seed=seed)) for seed in range(40)]
    mean = np.mean([stats.spearmanr(day.sample).statistic for day in days], axis=0)
    found = mean[0, 1], mean[4, 5], mean[0, 2], mean[0, 4], mean[2, 4]
    assert found == pytest.approx([0.8, 0.8, -0.159, -0.188, 0.245], abs=0.07)


def test_putting_the_sun_at_noon_only_reorders_the_hours():
    noon, loose = (sample_day(FEEDER, SETTINGS.replace(sunniest_at_noon=v)) for v in (True, False))
    assert sorted(noon.sample.tolist()) == sorted(loose.sample.tolist())
    assert noon.available_kw[:, 2:].sum(axis=1).argmax() == 11


def test_generators_and_cars_that_share_a_bus_add_up():
    shared = SETTINGS.replace(wind_buses=(6, 6), pv_buses=(6,), ev_buses=(6, 6), load_sd=0)
    day = sample_day(FEEDER, shared)
    p_kw, q_kvar = day.loads(day.available_kw)
    given = day.available_kw.sum(axis=1)
    assert p_kw[:, 5] == pytest.approx(60 + day.ev_kw.sum(axis=1) - given)
    assert q_kvar[:, 5] == pytest.approx(20 - given / np.tan(np.arcsin(0.9)))


def test_loads_drawn_by_bus_keep_their_mean_and_follow_the_profile():
    profile = (0.5,) * 12 + (1.0,) * 12
    day = sample_day(FEEDER, SETTINGS.replace(load_by_bus=True, load_profile=profile, cars=0))
    factors = day.p_kw[:, 1:] / FEEDER.p_kw[1:] / np.array(profile)[:, None]
    assert factors.mean(axis=0) == pytest.approx(1)
    assert factors.mean(axis=1).std() < 0.02
