import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from distplan.errors import InputError
from distplan.uncertainty import reduce_scenarios


def reduced(scenarios, count, seed=0, **options):
    return reduce_scenarios(scenarios, count, np.random.default_rng(seed), **options)


@pytest.mark.parametrize("seed", range(3))
def test_clear_clusters_are_found_in_rising_order(seed):
    rng = np.random.default_rng(7)
    truth = rng.permutation(np.repeat([0, 1, 2], [50, 30, 20]))
    places = np.array([[0, 0], [1, 300], [2, 1000]])
    result = reduced(places[truth] + rng.normal(0, 0.01, (100, 2)), 3, seed)
    assert (result.labels == truth).all()
    assert result.probabilities.tolist() == [0.5, 0.3, 0.2]
    assert result.centres == pytest.approx(places, abs=0.01)


def test_means_survive_and_the_index_follows_its_definition():
    scenarios = np.random.default_rng(0).gamma(2, [1, 100, 5], (300, 3)).repeat(2, axis=0)[:450]
    result = reduced(scenarios, 6)
    assert result.probabilities @ result.centres == pytest.approx(scenarios.mean(axis=0))
    points, centres = (x / np.ptp(scenarios, axis=0) for x in (scenarios, result.centres))
    away = np.linalg.norm(points - centres[result.labels], axis=1)
    spread = np.array([away[result.labels == k].mean() for k in range(6)])
    apart = np.linalg.norm(centres[:, None] - centres, axis=2) + np.diag([np.inf] * 6)
    index = ((spread[:, None] + spread) / apart).max(axis=1).mean()
    assert result.davies_bouldin == pytest.approx(index, rel=1e-5)


def test_normalising_decides_which_feature_counts():
    scenarios = np.column_stack([np.arange(100) % 2, np.arange(100.0)])
    assert (reduced(scenarios, 2, starts=5).labels == scenarios[:, 0]).all()
    assert (np.diff(reduced(scenarios, 2, normalise=False).labels) >= 0).all()


def test_neither_threads_nor_last_bits_change_the_clusters():
    scenarios = np.random.default_rng(0).random((2000, 4))
    with threadpool_limits(4):
        nudged = reduced(np.nextafter(scenarios, 2), 20)
    assert (reduced(scenarios, 20).labels == nudged.labels).all()


def test_there_are_no_more_clusters_than_distinct_scenarios():
    result = reduced([[2, 5], [1, 5], [2, 5], [2, 5]], 3)
    assert result.centres.tolist() == [[1, 5], [2, 5]]
    assert result.probabilities.tolist() == [0.25, 0.75]
    assert np.isnan(reduced([[1.0], [1.0]], 2).davies_bouldin)
    assert reduced([[1.0], [2.0]], 2).davies_bouldin == 0


@pytest.mark.parametrize(
    ("scenarios", "count", "message"),
    [([1, 2, 3], 2, "shape"), ([[1], [np.inf]], 1, "infinite"), ([[1], [2]], 0, "count")],
)
def test_bad_input_is_named(scenarios, count, message):
    with pytest.raises(InputError, match=message):
        reduced(scenarios, count)
