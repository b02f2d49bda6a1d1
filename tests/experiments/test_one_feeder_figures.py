import numpy as np
import pytest

from distplan.experiments.one_feeder import figures


def test_mean_days_take_the_days_of_their_month():
    month = np.arange("2018-01-01", "2019-01-01", dtype="datetime64[h]").astype("datetime64[M]")
    kw = 100.0 * (month.astype(int) % 12 + 1) + np.arange(8760) % 24
    january, july = figures.mean_days({"load": kw}).axes
    assert january.lines[0].get_ydata() == pytest.approx(100 + np.arange(24))
    assert july.lines[0].get_ydata() == pytest.approx(700 + np.arange(24))


def test_each_step_has_a_bar_of_loss_and_one_of_cars():
    loss, cars = figures.gains({"a": 500.0, "b": 300.0}, [3000, 8000]).axes
    assert [bar.get_width() for bar in (*loss.patches, *cars.patches)] == [500, 300, 3000, 8000]


def test_a_growth_curve_may_stop_before_the_largest_fleet():
    ax = figures.growth(range(0, 400, 100), {"a": [0, 300], "b": [0, 1, 2, 3]}, 87).axes[0]
    assert [list(line.get_xdata()) for line in ax.lines[:2]] == [[0, 100], [0, 100, 200, 300]]


def test_routes_name_each_point_where_it_lies():
    ax = figures.routes({"a": {"x": (5.0, 1), "y": (4.0, 2)}, "b": {"z": (3.0, 9)}}).axes[0]
    assert {text.get_text(): text.xy for text in ax.texts} == {
        "x": (5, 1),
        "y": (4, 2),
        "z": (3, 9),
    }


def test_set_points_sort_the_hours():
    net_kw = np.random.default_rng(0).permutation(600).astype(float)
    series = dict.fromkeys("abc", 2 * net_kw)
    left, right = figures.set_points(net_kw, series, series, 1.07).axes
    x, y = left.lines[0].get_data()
    assert x == pytest.approx(np.arange(9.5, 600, 20))
    assert y == pytest.approx(2 * x)
    assert list(right.lines[0].get_ydata()[:2]) == [1198, 1196]
