"""The checks of the chapter that puts all five studies on one feeder."""

from dataclasses import replace
from typing import Any

import numpy as np

from distplan._arrays import Bools
from distplan.exercises._checking import exercise
from distplan.exercises._comparing import close, numbers, require, same_items
from distplan.experiments.one_feeder import Score, run_year
from distplan.studies import reconfiguration

_MOST_CARS = 30_000  # A wilder answer is not worth simulating.


def _require_scores(*scores: Any) -> None:
    hint = "Pass a plan together with its year, as a one_feeder.Score."
    require(all(isinstance(score, Score) for score in scores), hint)


def _low(score: Score, cars: int) -> Bools:
    return run_year(score.plan, score.year, cars).low


@exercise("together-check")
def _check(switched: Any, two_fleets: Any, hours_too_low: Any) -> None:
    _require_scores(switched)
    fleets = numbers(two_fleets, "the fleets", (2,))
    require(switched.cars in fleets, "One fleet must show that the count itself is hosted.")
    require(switched.cars + 1 in fleets, "The other must show that no larger fleet at all is.")
    right = np.array([_low(switched, int(cars)).sum() for cars in fleets])
    slips = {"Give the hours in the same order as the fleets.": right[::-1]}
    close(hours_too_low, right, "the pair of counts", slips=slips)


@exercise("together-dark")
def _dark(stations: Any, hours_of_day: Any, pv_pu: Any, wind_pu: Any) -> None:
    _require_scores(stations)
    hours = numbers(hours_of_day, "the hours").ravel()
    require((hours < 24).all(), "Those are hours of the year. Take the remainder after whole days.")
    low, year = np.flatnonzero(_low(stations, stations.cars)), stations.year
    same_items(hours.tolist(), (low % 24).tolist(), "the hours of the day")
    for answer, output, name in (pv_pu, year.pv_pu, "PV"), (wind_pu, year.wind_pu, "wind"):
        slips = {
            "Average over the hours of low voltage only.": output.mean(),
            "Give the mean, and not the median.": np.median(output[low]),
        }
        close(answer, output[low].mean(), f"the {name} output", atol=6e-4, slips=slips)


@exercise("together-risk")
def _risk(switched: Any, cars_at_no_risk: Any, cars_at_5_percent: Any) -> None:
    _require_scores(switched)
    for answer, risk in (cars_at_no_risk, 0), (cars_at_5_percent, 0.05):
        what = f"count at a risk of {100 * risk:g} %"
        cars = float(numbers(answer, f"the {what}", ()).real)
        require(0 <= cars <= _MOST_CARS, f"The {what} is far out of range.")
        require(cars != switched.cars, f"The {what} is the chapter's own. Make a new Year.")
        allowed = replace(switched.year.common, risk=risk).allowed_hours
        hours, with_one_more = (_low(switched, int(cars) + more).sum() for more in (0, 1))
        require(hours <= allowed, f"The {what} is too high: that fleet breaks the limit too often.")
        require(with_one_more > allowed, f"The {what} is too low: a larger fleet is hosted too.")


@exercise("together-price")
def _price(price: Any, cheap: Any, daily_operations: Any) -> None:
    printed = reconfiguration.STUDY.defaults.switch_price
    slips = {
        "Share the paper's price among the days of a year.": printed,
        "The study plans a day, and not an hour.": printed / 8760,
    }
    close(price, printed / 365, "the price", rtol=0.03, slips=slips)
    _require_scores(cheap)
    hours = [set(opened) for opened in cheap.plan.schedule]
    changes = [len(opened ^ hours[hour - 1]) for hour, opened in enumerate(hours)]
    require(any(changes), "This schedule never switches. Did you pass it the new price?")
    slips = {
        "At midnight the switches must also return to the day's first state.": sum(changes[1:]),
        "Opening one branch and closing another are two operations.": sum(changes) / 2,
    }
    close(daily_operations, sum(changes), "the number of operations", slips=slips)


@exercise("together-timer")
def _timer(stations: Any, together: Any, spread_out: Any) -> str:
    _require_scores(stations, together, spread_out)
    common = stations.year.common
    for score, sd_h, name in (together, 1, "first"), (spread_out, common.home_h[1], "second"):
        require(score.plan == stations.plan, "Keep the plan that has only the stations.")
        mean_h, spread_h = score.year.common.home_h
        require(mean_h % 24 == 1, f"In the {name} case, charging does not start around 01:00.")
        require(spread_h == sd_h, f"In the {name} case, the starts have the wrong spread.")
        unchanged = replace(score.year.common, home_h=common.home_h) == common
        require(unchanged, "Change nothing but home_h.")
    return "Compare their .cars with stations.cars."
