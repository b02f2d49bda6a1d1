"""Find an exercise's check by its label, loading only that chapter's, and run it."""

import inspect
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from distplan._text import nearest
from distplan.errors import InputError
from distplan.exercises._checking import CHECKERS, Checker, Feedback, Unanswered, Wrong


def checker_of(label: str) -> Checker:
    chapter = str(label).split("-")[0]
    if chapter.isidentifier() and find_spec(f"{__package__}._{chapter}"):
        import_module(f"{__package__}._{chapter}")
    if label not in CHECKERS:
        hint = f" Did you mean {nearest(str(label), list(CHECKERS))!r}?" if CHECKERS else ""
        raise InputError(f"No exercise with a check is called {label!r}.{hint}")
    return CHECKERS[label]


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
