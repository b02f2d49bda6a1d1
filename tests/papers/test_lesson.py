from dataclasses import replace

import pytest

import distplan as dp
from distplan.papers.lesson import MARK, Lesson
from distplan.papers.paper import Equation
from tests.papers.toy import TOY


def test_without_changes_nothing_is_marked_or_computed_twice():
    lesson = Lesson(TOY, {})
    assert lesson.run is lesson.book and not lesson.changed and lesson.mark == ""


def test_the_run_follows_the_changes_and_the_book_does_not():
    lesson = Lesson(TOY, {"cars": 900, "way": "down"})
    assert (lesson.run.cars, lesson.run.sign) == (900, -1)
    assert (lesson.book.cars, lesson.book.sign) == (100, 1)
    assert lesson.mark == MARK and "`cars = 900`" in repr(lesson.status())
    other = lesson.also(TOY.settings.replace(a=0.1))
    assert (other.run.a, other.run.cars, other.book.a, other.book.cars) == (0.1, 900, 0.1, 100)


@pytest.mark.parametrize(("changes", "hint"), [({"car": 9}, "cars"), ({"cars", 9}, "give a dict")])
def test_a_slip_in_the_changes_is_explained(changes, hint):
    with pytest.raises(dp.InputError, match=hint):
        Lesson(TOY, changes)


def test_the_map_of_equations_names_the_code_itself():
    equations = Equation((1, 2), "Flow.", dp.power_flow), Equation((3,), "Lost.", None)
    table = repr(Lesson(replace(TOY, equations=equations), {}).equations())
    assert "1, 2" in table and "flow.solve.power_flow" in table and "not used" in table
