"""What an exercise's check is, and how its outcome is shown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from distplan.plots.text import html_text

#: Returns a remark or None if the answer is right, and raises ``Wrong`` if it is not.
Checker = Callable[..., str | None]

CHECKERS: dict[str, Checker] = {}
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
        CHECKERS[label] = checker
        return checker

    return register
