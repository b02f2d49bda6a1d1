from dataclasses import replace

import pytest

from distplan import Plan
from distplan.exercises import check
from distplan.experiments.one_feeder import Common, Score, Year, run_year

COMMON = Common()
BARE = Score(Plan(), Year(COMMON))
USUAL, OTHER, THIRD = ((first, 34, 35, 36, 37) for first in (33, 7, 6))
THREE_PERIODS = Score(Plan((), (USUAL,) * 8 + (OTHER,) * 8 + (THIRD,) * 8), BARE.year)


def low_hours():
    return run_year(BARE.plan, BARE.year, BARE.cars).low.nonzero()[0]


def starting(mean_h, sd_h, **changes):
    return Score(Plan(), Year(replace(COMMON, home_h=(mean_h, sd_h), **changes)))


@pytest.mark.parametrize(
    ("label", "answers", "hint"),
    [
        ("check", lambda: (BARE, [BARE.cars - 1, BARE.cars], [87, 87]), "no larger fleet"),
        ("check", lambda: (BARE, [BARE.cars, BARE.cars + 1], [88, 87]), "same order"),
        ("dark", lambda: (BARE, [18, 43], 0, 0.17), "hours of the year"),
        (
            "dark",
            lambda: (BARE, low_hours() % 24, BARE.year.pv_pu.mean(), 0.17),
            "low voltage only",
        ),
        ("risk", lambda: (BARE, BARE.cars, 5000), "Make a new Year"),
        ("risk", lambda: (BARE, 3000, 5000), "0 % is too high"),
        ("risk", lambda: (BARE, 100, 5000), "0 % is too low"),
        ("price", lambda: (5, THREE_PERIODS, 4), "among the days"),
        ("price", lambda: (5 / 365, THREE_PERIODS, 3), "are two operations"),
        ("price", lambda: (5 / 365, THREE_PERIODS, 4), "At midnight"),
        ("price", lambda: (5 / 365, Score(Plan((), (USUAL,)), BARE.year), 0), "never switches"),
        ("timer", lambda: (BARE, starting(1, 1), starting(1, 1)), "wrong spread"),
        ("timer", lambda: (BARE, BARE, starting(1, 3.4)), "around 01:00"),
        ("timer", lambda: (BARE, starting(1, 1, risk=0.05), starting(1, 3.4)), "nothing but"),
    ],
)
def test_a_typical_slip_gets_its_hint(label, answers, hint):
    feedback = check(f"together-{label}", *answers())
    assert not feedback and hint in feedback.text
