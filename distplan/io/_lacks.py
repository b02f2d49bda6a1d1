"""Refusals that an option would mend. Each says which, so that one error can name them all."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from distplan.errors import InputError


class Lack(NamedTuple):
    option: str
    hint: Any  # what the step that stopped knows of the option's value


def lacking(option: str, error: InputError | str, hint: Any = None) -> InputError:
    """The error, marked with the option that it lacks."""
    error = InputError(error) if isinstance(error, str) else error
    vars(error)["lack"] = Lack(option, hint)
    return error


@contextmanager
def marked(option: str, hint: Any = None) -> Iterator[None]:
    """Mark whatever the block refuses."""
    try:
        yield
    except InputError as error:
        raise lacking(option, error, hint) from None


def lack_of(error: Exception) -> Lack | None:
    """The option that would mend an error, if any would."""
    return vars(error).get("lack")
