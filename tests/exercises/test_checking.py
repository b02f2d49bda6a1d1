"""What every check is made of."""

import re

import numpy as np
import pytest

import distplan as dp
from distplan.exercises import check
from distplan.exercises._checking import CHECKERS, Unanswered, Wrong
from distplan.exercises._comparing import call, close, same_items
from distplan.exercises._racing import race
from distplan.search.problem import Problem, SearchResult

RIGHT = np.array([12.345, 67.891])


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setitem(CHECKERS, "toy-loss", lambda loss: close(loss, RIGHT, "the loss"))


@pytest.mark.parametrize(
    ("answer", "feedback"),
    [
        (RIGHT.tolist(), "✓ Correct"),
        (..., "○ Not answered"),
        ([1, ...], "○ Not answered"),
        (-RIGHT, "Check its sign"),
        (RIGHT / 1000, "k or M"),
        (RIGHT * (1, 1.01), r"1 of 2 values are wrong. The first, at \[1\], is a little too high"),
        ([0, 0], "too low"),
        ([np.nan, 1], "NaN"),
        (3, r"must have the shape \(2,\)"),
        ([[1], [1, 2]], "made of numbers"),
        ("<b>ten", "made of numbers"),
        (None, "made of numbers"),
    ],
)
def test_feedback_names_the_slip_and_never_the_answer(toy, answer, feedback):
    result = check("toy-loss", answer)
    assert re.search(feedback, repr(result))
    assert bool(result) == feedback.startswith("✓")
    assert not re.search(r"12\.3|67\.[89]|<b>", result._repr_mimebundle_()["text/html"])


def test_a_wrong_label_or_call_is_an_error_that_says_what_to_type(toy):
    with pytest.raises(dp.InputError, match="Did you mean 'toy-loss'"):
        check("toy-los", 1)
    with pytest.raises(dp.InputError, match=r'check\("toy-loss", loss\)'):
        check("toy-loss", 1, 2)


def test_a_students_function_gets_copies_and_its_errors_become_feedback():
    def spoil(values):
        values[:] = 0
        return values

    assert not call(spoil, RIGHT).any() and RIGHT.all()
    with pytest.raises(Wrong, match="raised ZeroDivisionError"):
        call(lambda: 1 / 0)
    with pytest.raises(Wrong, match="returns nothing"):
        call(lambda: None)
    with pytest.raises(Unanswered):
        call(lambda: 2 * ...)


def test_a_list_is_right_in_any_order_and_a_wrong_one_is_only_counted():
    same_items((7, 3), [3, 7], "the buses")
    with pytest.raises(Wrong, match=r"^Of the buses, 1 are missing and 2 do not belong\.$"):
        same_items([3, 4, 5], [3, 7], "the buses")


def score(genes):
    """The objective is the gene, and 0 breaks a limit."""
    return genes[:, 0].astype(float), (genes[:, 0] == 0).astype(float)


def rival(problem, rng, budget):
    return SearchResult(np.array([5]), 5.0, 0.0, np.array([1]), np.array([5.0]))


def raced(optimiser):
    problem = Problem([0], [9], score, exact=lambda: pytest.fail("The optimum was given away."))
    return race(optimiser, problem, rival, budget=10, seeds=2)


def test_a_better_optimiser_wins_the_race():
    assert "your mean objective is 4," in raced(lambda problem, rng: [4])


@pytest.mark.parametrize(
    ("optimiser", "reason"),
    [
        (lambda problem, rng: [5], "paper's algorithm is 5"),
        (lambda problem, rng: [0], "breaks a limit"),
        (lambda problem, rng: [10], "must return its best genes"),
        (lambda problem, rng: problem.evaluate(problem.sample(11, rng)), "more than the 10"),
        (lambda problem, rng: problem.optimum(), "no exact method"),
    ],
)
def test_a_tie_or_a_breach_of_the_rules_loses_it(optimiser, reason):
    with pytest.raises(Wrong, match=reason):
        raced(optimiser)
