"""``distplan book``: the book's sources as a course folder."""

import shlex
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from distplan.cli._output import examples, print_line

EXAMPLES = examples("distplan book course", "distplan book handout --no-solutions")


def book(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the course goes.")],
    no_solutions: Annotated[
        bool, typer.Option("--no-solutions", help="Leave out the solutions to the exercises.")
    ] = False,
) -> None:
    """Write out the book, ready to open or build. No file is overwritten."""
    from distplan.io.course import write_course

    course = write_course(folder, solutions=not no_solutions)
    total = len(course.written) + len(course.unchanged) + len(course.kept)
    print_line(f"Wrote {len(course.written)} of the book's {total} files to {folder}.")
    if course.kept:
        print_line("These differ from the book's and were kept. Delete one to get it afresh:")
        for name in course.kept:
            print_line(f"  {name.as_posix()}")
        if no_solutions:
            print_line("A file that was kept may still hold its solutions.")
    if not (find_spec("jupyter_book") and find_spec("jupyterlab")):
        print_line("The commands below need the book extra: install again as distplan[book].")
    print_line(f"Open it:   jupyter lab {shlex.quote((folder / 'book').as_posix())}")
    print_line(f"Build it:  jupyter-book build {shlex.quote(folder.as_posix())} -W")
