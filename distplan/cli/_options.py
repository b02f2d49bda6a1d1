"""Options that several commands share, added to a command's signature, where typer reads them."""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer


def option(name: str, kind: Any, metavar: str, text: str) -> inspect.Parameter:
    """An option that is None unless it is given."""
    own = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, own]
    )


def parameters_of(command: Callable[..., None], without: str) -> list[inspect.Parameter]:
    return [each for each in inspect.signature(command).parameters.values() if each.name != without]


def set_parameters(command: Callable[..., None], parameters: Sequence[inspect.Parameter]) -> None:
    command.__dict__["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}
