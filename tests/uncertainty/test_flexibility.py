import numpy as np
import pytest
from scipy import stats

from distplan.errors import InputError
from distplan.uncertainty.flexibility import Battery, PluggedCars, arrival_share

STORE = {"capacity_kwh": 200, "rated_kw": 80, "min_soc": 0.1, "max_soc": 0.9, "efficiency": 0.9}


def fleet(**changes):
    car = Battery(capacity_kwh=23, rated_kw=3, min_soc=0.2, max_soc=0.9)
    habits = {"range_km": 150, "distance_log_mean": 3.2, "distance_log_sd": 0.88}
    usual = {"cars": 400, "plugged_share": 0.1, "battery": car, "departure_soc": 0.9}
    return PluggedCars(**usual | habits | changes)


def test_limits_follow_the_rating_the_window_and_the_efficiency():
    take, give = Battery(**STORE).limits_kw([0.05, 0.2, 0.6, 0.95], 1)
    assert take == pytest.approx([80, 80, 60, 0])
    assert give == pytest.approx([0, 18, 80, 80])


def test_a_long_period_at_the_limit_ends_on_the_edge_of_the_window():
    store, soc = Battery(**STORE), np.linspace(0.1, 0.9, 9)
    take, give = store.limits_kw(soc, 4)
    assert store.soc_after(soc, -take, 4) == pytest.approx(0.9)
    assert store.soc_after(soc, give, 4) == pytest.approx(0.1)


def test_arrivals_wrap_round_midnight_and_add_up_to_one():
    shares = [arrival_share(hour, hour + 1, mean_h=17.6, sd_h=3.4) for hour in range(24)]
    times = np.random.default_rng(0).normal(17.6, 3.4, 200_000) % 24
    assert shares == pytest.approx(np.bincount(times.astype(int)) / len(times), abs=0.002)
    assert sum(shares) == pytest.approx(1)
    assert arrival_share(-1, 0, mean_h=17.6, sd_h=3.4) == pytest.approx(shares[23])


@pytest.mark.parametrize("share", [0.1, 1.0])
def test_the_count_is_poisson_up_to_the_size_of_the_fleet(share):
    cars = fleet(cars=30, plugged_share=share, distance_log_sd=0)
    counts = cars.sample_limits_kw(1, 20_000, np.random.default_rng(0))[1] / 3
    expected = stats.poisson(30 * share).pmf(np.arange(31))
    expected[30] += 1 - expected.sum()
    assert np.bincount(counts.astype(int), minlength=31) / 20_000 == pytest.approx(
        expected, abs=0.01
    )
    assert cars.expected_count == pytest.approx(expected @ np.arange(31))


def test_the_expected_limits_are_the_mean_of_the_sampled_ones():
    sampled = fleet().sample_limits_kw(1, 30_000, np.random.default_rng(0))
    assert sampled.mean(axis=1) == pytest.approx(fleet().expected_limits_kw(1), rel=0.005)
    assert not fleet(cars=0).sample_limits_kw(1, 3, np.random.default_rng(0)).any()


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Battery(**STORE | {"min_soc": 0.95}), "min_soc"),
        (lambda: Battery(**STORE | {"efficiency": 90}), "efficiency"),
        (lambda: Battery(**STORE).limits_kw(0.5, 0), "period_h"),
        (lambda: fleet(plugged_share=10), "plugged_share"),
        (lambda: arrival_share(3, 2, mean_h=1, sd_h=1), "start_h"),
    ],
)
def test_a_bad_parameter_is_named(make, named):
    with pytest.raises(InputError, match=named):
        make()
