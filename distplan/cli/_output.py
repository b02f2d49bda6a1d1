"""What the commands print: text, tables and JSON. Users' labels are never read as markup."""

import io
import shutil
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from distplan._text import as_json, numeric_columns, printable, shown

JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]

_PIPED_WIDTH = 120


def examples(*commands: str) -> str:
    """The end of a help page. The backspace tells typer to keep the lines as they are."""
    return "\b\nExamples:\n" + "\n".join(f"  {command}" for command in commands)


def tolerate_any_encoding() -> None:
    """Spell out the characters that the terminal lacks, instead of failing on them."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def write(text: str) -> None:
    """Print at once, so that a failure to write is met while it can still be reported."""
    sys.stdout.write(text)
    sys.stdout.flush()


def print_line(text: str = "") -> None:
    write(printable(text) + "\n")


def print_note(text: object) -> None:
    """Say something beside the result, where it cannot spoil JSON or a redirected file."""
    print(f"Note: {printable(text)}", file=sys.stderr)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Print each warning, such as what a reader skipped, without Python's file and line."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print_note(message)
        yield


def print_json(value: Any) -> None:
    write(as_json(value))


def print_facts(title: str, facts: Mapping[str, Any]) -> None:
    """A title, and under it a name and a value on each line."""
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    table.add_column(overflow="fold")
    table.add_column(overflow="fold")
    for name, value in facts.items():
        table.add_row(Text(printable(name)), Text(shown(value)))
    print_line(title)
    _print(table)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A title and a table, with columns of numbers set to the right."""
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=None, padding=(0, 0, 0, 2))
    numeric = numeric_columns(rows)
    for position, name in enumerate(header):
        justify: Any = "right" if position in numeric else "left"
        table.add_column(Text(printable(name)), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(Text(shown(cell)) for cell in row))
    print_line(title)
    _print(table)


def _print(table: Any) -> None:
    from rich.console import Console

    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _PIPED_WIDTH
    page = io.StringIO()
    Console(file=page, width=width, color_system=None, force_jupyter=False).print(table)
    write("".join(line.rstrip() + "\n" for line in page.getvalue().splitlines()))
