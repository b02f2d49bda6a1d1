import numpy as np
import pytest
from scipy import stats

from distplan.errors import InputError
from distplan.uncertainty import probability_interval


@pytest.mark.parametrize("seen", [0, 1, 29, 99, 100])
def test_it_is_the_exact_interval_of_scipy(seen):
    expected = stats.binomtest(seen, 100).proportion_ci(0.99)
    assert probability_interval(seen / 100, 100, confidence=0.99) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("truth", [0.001, 0.05, 0.5])
def test_it_covers_the_truth_as_often_as_it_says(truth):
    seen = np.arange(201)
    low, high = probability_interval(seen / 200, 200)
    assert stats.binom.pmf(seen, 200, truth) @ ((low <= truth) & (truth <= high)) >= 0.95


def test_a_count_or_a_percentage_is_refused():
    with pytest.raises(InputError, match="divide"):
        probability_interval(5, 100)
    with pytest.raises(InputError, match="confidence"):
        probability_interval(0.5, 100, confidence=95)
