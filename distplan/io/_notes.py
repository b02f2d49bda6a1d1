"""How a reader says what it skipped or assumed, and which file it refuses."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from distplan.errors import InputError

#: A note names every column or sheet that was dropped, up to more than a real file has.
MOST_NAMED = 200


class InputWarning(UserWarning):
    """A file was read, but part of it was skipped or something had to be assumed."""


#: The lists that take each note, and whether it is kept from the user.
_LISTENERS: ContextVar[tuple[tuple[list[str], ...], bool]] = ContextVar(
    "listeners", default=((), False)
)


def note(message: str) -> None:
    """Warn from the line of the caller's own code that asked for the file."""
    lists, muted = _LISTENERS.get()
    for notes in lists:
        notes.append(message)
    if muted:
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("distplan."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def collected_notes(*, muted: bool = False) -> Iterator[list[str]]:
    """The notes of the block, whatever the warning filters. ``muted`` ones reach nobody else."""
    notes: list[str] = []
    lists, already = _LISTENERS.get()
    token = _LISTENERS.set(((notes,), True) if muted else ((*lists, notes), already))
    try:
        yield notes
    finally:
        _LISTENERS.reset(token)


@contextmanager
def naming_file(source: object) -> Iterator[None]:
    """If the source is a path, put its name before the message of any error in it."""
    try:
        yield
    except InputError as error:
        if isinstance(source, str | os.PathLike) and repr(str(source)) not in str(error):
            error.args = (f"{Path(str(source)).name or source}: {error}",)
        raise


def quoted(cell: object) -> str:
    """A cell for a message: short, and with control characters spelt out."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
