"""The options with which a profile would be read."""

from collections.abc import Callable
from typing import Any

from distplan.errors import InputError
from distplan.io._advice.message import Advice, advise, first_rows
from distplan.io._lacks import lack_of
from distplan.io._notes import collected_notes
from distplan.io._sheets.sheet import Sheet
from distplan.io._sources import is_path, paths_of


def explain_profile(
    error: InputError,
    source: Any,
    given: dict[str, Any],
    read: Callable[[dict[str, Any]], object],
    sheets: list[Sheet],
) -> None:
    """If options would mend an error, make it name them all. ``read`` tries some, on ``sheets``."""
    options, lines, tried = dict(given), [str(error)], set()
    stop: InputError | None = error
    while stop and (lack := lack_of(stop)) and lack.hint and lack.option not in tried:
        tried.add(lack.option)
        lines += [f"Also: {stop}"] * (stop is not error)
        options[lack.option] = lack.hint
        try:
            with collected_notes(muted=True):
                read(options)
            stop = None
        except InputError as further:
            stop = further
    if stop is not error:
        lines += [f"With our best guess, it still stops: {stop}"] * (stop is not None)
        lines += [*first_rows(sheets), "This is only a guess: check it against the profile."]
        options = {name: value for name, value in options.items() if value is not None}
        paths = paths_of(source) if is_path(source) else []
        advise(error, Advice("\n".join(lines), paths, options, "read_profile"))
