"""``distplan convert``: a feeder from one format to another."""

import os
from pathlib import Path
from typing import Annotated

import typer

from distplan.cli import _feeder
from distplan.cli._output import JsonOption, examples, print_json, print_line
from distplan.errors import InputError

EXAMPLES = examples(
    "distplan convert ieee33 case33.m",
    "distplan convert net.json feeder.xlsx",
    "distplan convert lines.csv loads.csv net.json --kv 10",
)


@_feeder.reads_a_feeder
def convert(
    reading: _feeder.Reading,
    feeder: _feeder.FeederArgument,
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET",
            help="The file to write: .csv or .xlsx, MATPOWER's .m, or pandapower's .json.",
        ),
    ],
    json: JsonOption = False,
) -> None:
    """Write a feeder as a table, a MATPOWER case or a pandapower net."""
    from distplan.io import write_feeder
    from distplan.io.wording import feeder_title

    path = Path(os.path.expanduser(target))  # noqa: PTH111 (pathlib's raises for an unknown user)
    replaces = path.is_file()
    if replaces and any(_feeder.is_part_of(source, path) for source in feeder):
        raise InputError(f"{target} is what the feeder is read from: write to another file.")
    grid = reading.feeder(feeder)
    if replaces and not (grid.p_kw.any() or grid.q_kvar.any()):
        raise InputError(
            f"The feeder has no load, and {target} exists, so it was not replaced. If it is the "
            "table of loads, name the file to write after it."
        )
    write_feeder(grid, path)
    if json:
        print_json({"feeder": grid.name, "target": target, "notes": reading.notes})
    else:
        print_line(feeder_title(grid))
        print_line(f"{'Replaced' if replaces else 'Wrote'} {target}.")
