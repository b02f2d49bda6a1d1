"""Finds an exercise's check, runs it on a student's answer, and words the outcome."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from distplan._text import nearest
from distplan.errors import InputError
from distplan.plots.text import html_text

#: Returns a remark or None if the answer is right, and raises ``Wrong`` if it is not.
Checker = Callable[..., str | None]

_CHECKERS: dict[str, Checker] = {}
_TINTS = {"✓": "0,158,115", "✗": "230,159,0", "○": "150,150,150"}


class Wrong(Exception):
    """What is wrong with an answer, in words that do not give the right one away."""


class Unanswered(Exception):
    """The starter's ``...`` is still in place."""


@dataclass(frozen=True, repr=False)
class Feedback:
    sign: str
    text: str

    @property
    def passed(self) -> bool:
        return self.sign == "✓"

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"{self.sign} {self.text}"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        style = f"background-color:rgba({_TINTS[self.sign]},0.25);padding:4px 8px;border-radius:4px"
        html = f'<div class="dp-check" style="{style}">{html_text(repr(self))}</div>'
        return {"text/plain": repr(self), "text/html": html}


def exercise(label: str) -> Callable[[Checker], Checker]:
    """Make a function the check of an exercise. Its module is named by the label's first word."""

    def register(checker: Checker) -> Checker:
        _CHECKERS[label] = checker
        return checker

    return register


def checker_of(label: str) -> Checker:
    chapter = str(label).split("-")[0]
    if chapter.isidentifier() and find_spec(f"{__package__}._{chapter}"):
        import_module(f"{__package__}._{chapter}")
    if label not in _CHECKERS:
        hint = f" Did you mean {nearest(str(label), list(_CHECKERS))!r}?" if _CHECKERS else ""
        raise InputError(f"No exercise with a check is called {label!r}.{hint}")
    return _CHECKERS[label]


def check(label: str, *answers: Any) -> Feedback:
    """Check the answers to an exercise, as its starter code passes them.

    The result shows as one line, and is true if they are right. A wrong answer raises nothing.

    Raises:
        InputError: No exercise has this label, or it takes other answers.
    """
    checker = checker_of(label)
    wanted = list(inspect.signature(checker).parameters)
    if len(answers) != len(wanted):
        raise InputError(f'Call it as check("{label}", {", ".join(wanted)}).')
    try:
        if any(answer is ... for answer in answers):
            raise Unanswered
        remark = checker(*answers)
    except Unanswered:
        return Feedback("○", "Not answered yet. Replace each ... and run the cell again.")
    except Wrong as wrong:
        return Feedback("✗", f"Not yet. {wrong}")
    return Feedback("✓", f"Correct. {remark or ''}".strip())
