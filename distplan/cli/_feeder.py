"""The argument and options with which every command takes a feeder."""

from typing import Annotated, Any

import typer

from distplan.errors import InputError

FEEDER_HELP = (
    "ieee33, pge69, or a path: a table (CSV, TSV, Excel), a folder of bus and branch tables, "
    "a MATPOWER case or a pandapower JSON file."
)

FeederArgument = Annotated[str, typer.Argument(metavar="FEEDER", help=FEEDER_HELP)]
Kv = Annotated[
    float | None,
    typer.Option("--kv", metavar="KV", help="Line-to-line voltage, if the table gives none."),
]
Substations = Annotated[
    list[str] | None,
    typer.Option("--substation", metavar="BUS", help="A substation's bus. Repeat it for several."),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="Text encoding, such as gbk. Default: detect."),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar="MARK", help="Decimal mark, . or , Default: detect."),
]
Sheet = Annotated[
    list[str] | None,
    typer.Option(
        "--sheet", metavar="NAME", help="A sheet of the feeder's workbook. Repeat it for two."
    ),
]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set, so that the others keep the library's defaults."""
    return {name: value for name, value in options.items() if value not in (None, [])}


def check_voltage_limits(lowest: float | None, highest: float | None) -> None:
    """Refuse limits that are not in p.u., or are the wrong way round."""
    for option, value in (("--min-vm-pu", lowest), ("--max-vm-pu", highest)):
        if value is not None and not 0 <= value <= 2:
            raise InputError(f"{option} is {value:g}: give a voltage in p.u., near 1.")
    if lowest is not None and highest is not None and lowest >= highest:
        raise InputError(f"--min-vm-pu ({lowest:g}) must lie below --max-vm-pu ({highest:g}).")
