import numpy as np
import pytest

from distplan.studies.reconfiguration.heuristic import divide_day, membership


def divide(saving, most=24):
    return divide_day(np.array(saving, float), most=most, doubt=0.05, change_limit=0.5)


def test_membership_is_a_half_trapezoid():
    assert membership(np.array([0.0, 2, 3, 6, 9]), 2, 6).tolist() == [0, 0, 0.25, 1, 1]


def test_splits_between_valley_and_peak():
    periods = divide([10, 12, 50, 48, 47, 11])
    assert periods.starts == (0, 2, 5)
    assert periods.change[2] == pytest.approx((50 - 12) / 50)


@pytest.mark.parametrize(
    ("saving", "starts"),
    [
        ([0, 40, 54, 100], (0, 3)),  # 54 is above half, but 26 % from a valley hour: it joins.
        ([0, 10, 46, 100], (0, 2)),  # 46 is below half, but 78 % from a valley hour: it parts.
        ([100, 60, 45, 0], (0, 3)),  # The edge of the band is in doubt too.
        ([100, 60, 44, 0], (0, 2)),
    ],
)
def test_an_hour_in_doubt_is_settled_by_its_rate_of_change(saving, starts):
    assert divide(saving).starts == starts


def test_merging_gives_up_the_short_blip_first():
    periods = divide([0] * 6 + [9] + [0] * 5 + [10] * 6 + [0] * 6, most=3)
    assert (periods.rule_starts, periods.starts) == ((0, 6, 7, 12, 18), (0, 12, 18))


@pytest.mark.parametrize("level", [0.0, 63.0])
def test_a_flat_day_is_one_period(level):
    assert divide(level + 1e-12 * np.arange(24)).starts == (0,)
