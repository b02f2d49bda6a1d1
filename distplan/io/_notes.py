"""How a reader says what it skipped or assumed."""

import inspect
import warnings


class InputWarning(UserWarning):
    """A file was read, but part of it was skipped or something had to be assumed."""


def note(message: str) -> None:
    """Warn from the line of the caller's own code that asked for the file."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("distplan.io"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def quoted(cell: object) -> str:
    """A cell for a message: short, and with control characters spelt out."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
