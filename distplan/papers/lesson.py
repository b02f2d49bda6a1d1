"""One run of a paper's chapter, at the book's settings or with the reader's changes."""

import inspect
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Generic

from distplan.errors import InputError
from distplan.papers.ledger import Rebuild
from distplan.papers.paper import Paper, Settings
from distplan.papers.standing import Standings, standings
from distplan.plots.tables import html_row, html_table, plain_table
from distplan.plots.text import Output, findings, html_text, note, words

MARK = "(This paragraph is about the book's own settings, and not your changes.)"


class Lesson(Generic[Settings, Rebuild]):
    """What a chapter computes from.

    Cells and neutral sentences read ``run``, which follows the reader's changes. A paragraph that
    draws a conclusion reads ``book`` or ``judged``, which never do, and opens with ``mark``.

    Attributes:
        settings: The chapter's settings, with the changes.
        changed: Whether those differ from the book's.
        run: The paper rebuilt under them. Each result is computed when it is first asked for.
        book: The same without the changes. It is the same object if there are none.
    """

    def __init__(
        self,
        paper: Paper[Settings, Rebuild],
        changes: Mapping[str, Any],
        start: Settings | None = None,
    ) -> None:
        if not isinstance(changes, Mapping):
            raise InputError(f'changes is {changes!r:.60}: give a dict, such as {{"seed": 1}}.')
        self._paper, self._changes, start = paper, dict(changes), start or paper.settings
        self.settings = paper.settings_for(changes, start)
        self.changed = self.settings != start
        self.book = paper.rebuild(start)
        self.run = paper.rebuild(self.settings) if self.changed else self.book

    def also(self, start: Settings) -> "Lesson[Settings, Rebuild]":
        """The reader's changes, made to another of the chapter's readings."""
        return Lesson(self._paper, self._changes, start)

    @cached_property
    def judged(self) -> Standings:
        """Every claim over the stored readings."""
        return standings(self._paper)

    @property
    def mark(self) -> str:
        """Opens a paragraph that was written for the book's settings. Empty with no changes."""
        return words(MARK if self._changes else "")

    def findings(self, *lines: str) -> Output:
        """The box that opens the chapter, which is always about the paper's own settings."""
        return findings(*lines, title="What the rebuild found, at the book's own settings")

    def status(self) -> Output:
        """Says what this run is of."""
        if not self._changes:
            return note("This run uses the book's own settings.")
        listed = ", ".join(f"`{key} = {value!r}`" for key, value in self._changes.items())
        return note(
            f"**This run has your changes:** {listed}. The code, figures and tables below follow "
            "them. The printed values, the bands over readings and the standings belong to the "
            "paper's own inputs, so they do not apply to your run. Nor do the findings above, or "
            "any paragraph that is marked as being about the book's own settings."
        )

    def equations(self) -> Output:
        """Each of the paper's equations, and where the package implements it."""
        head, right = ("Equation", "States", "Implemented by"), (False,) * 3
        rows = [
            (", ".join(map(str, each.numbers)), each.what, _name(each.code))
            for each in self._paper.equations
        ]
        # A long name may break after any dot.
        cells = [(n, html_text(what), code.replace(".", ".<wbr>")) for n, what, code in rows]
        body = [html_row(row, right) for row in cells]
        caption = "The paper's equations, and their place in the package distplan."
        html = html_table(head, body, right, caption=caption, kind="equations")
        return Output(plain_table(head, rows), html)


def _name(code: Any) -> str:
    if code is None:
        return "not used"
    # A property or a compiled kernel wraps the function that has the name.
    for wrapped in ("fget", "func", "py_func"):
        code = getattr(code, wrapped, code)
    code = inspect.unwrap(code)
    name = ".".join([*code.__qualname__.split(".")[:-1], code.__name__])
    return f"{code.__module__.removeprefix('distplan.')}.{name}"
