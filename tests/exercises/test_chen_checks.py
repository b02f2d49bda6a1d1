"""Typical wrong answers to the exercises on Chen et al. get the hint that is meant for them."""

import numpy as np
import pytest

from distplan.exercises import check
from distplan.papers.chen import PAPER

BOOK = PAPER.rebuild(PAPER.settings)


def hint(label, *answers):
    feedback = check(f"chen-ex-{label}", *answers)
    assert feedback.sign == "✗"
    return feedback.text


def test_the_car():
    assert check("chen-ex-car", 1.15, 3)
    assert "what it can take" in hint("car", 3, 3)
    assert "rating" in hint("car", 1.15, 4.6)
    assert "an energy" in hint("car", 1.15, 1.15)


def test_the_savings_of_each_device():
    dispatch = BOOK.dispatch
    loss_kw = np.array([dispatch.flow(u).loss_kw for u in np.diag(dispatch.devices.planned.upper)])
    assert check("chen-ex-devices", dispatch.flow().loss_kw - loss_kw)
    assert "remain" in hint("devices", loss_kw)
    assert "idle" in hint("devices", BOOK.before.loss_kw - loss_kw)


def selecting(key, entrants=2):
    def select(objective, violation, draws, rng):
        drawn = rng.integers(len(objective), size=(draws, entrants))
        return drawn[np.arange(draws), key(objective, violation)[drawn].argmin(axis=1)]

    return select


@pytest.mark.parametrize(
    ("select", "words"),
    [
        (selecting(lambda f, v: -f), "We minimise"),
        (selecting(lambda f, v: f), "violation ranks first"),
        (selecting(lambda f, v: f + 100 * v, entrants=1), "equally often"),
        (selecting(lambda f, v: f + 100 * v, entrants=3), "two entrants"),
        (lambda f, v, draws, rng: rng.choice(f, draws), "positions"),
    ],
)
def test_a_wrong_tournament(select, words):
    assert words in hint("tournament", select)


def test_a_right_tournament_may_draw_in_its_own_way():
    assert check("chen-ex-tournament", selecting(lambda f, v: f + 100 * v))


def test_the_chord():
    assert check("chen-ex-chord", lambda low, high, v: ((high - low) / 2) ** 2 / v)
    assert "Divide by v" in hint("chord", lambda low, high, v: (high - low) ** 2 / 4)
    assert "height" in hint("chord", lambda low, high, v: (low**2 + high**2) / 2 / v)


def test_the_promise():
    most_kw = np.sort(BOOK.scenarios().upper[:, 3:5], axis=0)
    assert check("chen-ex-promise", most_kw[100])
    assert "only 5 %" in hint("promise", most_kw[1900])
    assert "mean" in hint("promise", most_kw.mean(axis=0))


def test_the_energy():
    assert check("chen-ex-energy", 4.3, 160 / 0.9 - 160)
    assert "all seven" in hint("energy", 57.4, 17.8)
    assert "more than that is drawn" in hint("energy", 4.3, 16)


def test_the_race_is_not_won_by_running_every_device_at_its_top():
    assert "your mean objective" in hint("race", lambda problem, rng: problem.upper)
