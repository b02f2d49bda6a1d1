"""How a reader says what it skipped or assumed, and which file it refuses."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distplan.errors import InputError


class InputWarning(UserWarning):
    """A file was read, but part of it was skipped or something had to be assumed."""


def note(message: str) -> None:
    """Warn from the line of the caller's own code that asked for the file."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("distplan."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def naming_file(source: object) -> Iterator[None]:
    """If the source is a path, put its name before the message of any error in it."""
    try:
        yield
    except InputError as error:
        if not isinstance(source, str | os.PathLike) or repr(str(source)) in str(error):
            raise
        raise type(error)(f"{Path(str(source)).name or source}: {error}") from None


def quoted(cell: object) -> str:
    """A cell for a message: short, and with control characters spelt out."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
