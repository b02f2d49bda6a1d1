"""``distplan new`` and ``distplan run``: from a study file to a report."""

import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from distplan._progress import working
from distplan.cli import _feeder
from distplan.cli._output import (
    JsonOption,
    examples,
    print_facts,
    print_json,
    print_line,
    print_table,
    write,
)
from distplan.errors import InputError
from distplan.runner.registry import study_named, study_names

NEW_EXAMPLES = examples("distplan new charger-siting > study.toml")
RUN_EXAMPLES = examples(
    "distplan run study.toml",
    "distplan run study.toml --feeder pge69 --out results --json",
)


def new(
    study: Annotated[str, typer.Argument(metavar="STUDY", help=", ".join(study_names()) + ".")],
) -> None:
    """Print a commented study file with the paper's settings."""
    from distplan.runner.study_file import new_study_file

    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # TOML is UTF-8, whatever the locale.
    write(new_study_file(study))


@_feeder.reads_a_feeder
def run(
    reading: _feeder.Reading,
    file: Annotated[str, typer.Argument(metavar="FILE", help="A study file, from distplan new.")],
    feeder: Annotated[
        list[str] | None,
        typer.Option(
            "--feeder",
            metavar="FEEDER",
            help=f"In place of the file's. {_feeder.FEEDER_HELP} Repeat it for two tables.",
        ),
    ] = None,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Where to write. Default: study-results for study.toml."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Run a study, and write its report, tables and result."""
    from distplan.io.wording import feeder_title
    from distplan.runner.result_folder import check_folder
    from distplan.runner.running import run_document, run_file
    from distplan.runner.study_file import read_study_file

    if study_named(file) and not Path(file).is_file():
        raise InputError(
            f"{file} is a study, not a study file. Make one: distplan new {file} > study.toml"
        )
    study_file = read_study_file(file)
    folder = Path(out or f"{Path(file).stem}-results").expanduser()
    check_folder(folder)  # Before the work, so that none is wasted.
    with working("Running the study"):
        source = _feeder.source_of(feeder) if feeder else None
        outcome = run_file(study_file, source, reading.options, {})
    with working("Writing the report"):
        report = outcome.save(folder)
    result = run_document(outcome)
    if json:
        print_json(result)
        return
    _print_result(f"{outcome.study} on {feeder_title(outcome.feeder)}", result)
    print_line()
    print_line(f"Report: {report}")


def _print_result(title: str, result: dict[str, Any]) -> None:
    from distplan.io.wording import comparison, objective_text, optimality_text, plan_parts

    facts = {
        "Objective": f"{objective_text(result)} ({result['objective_name']})",
        "Feasible": result["feasible"],
        "Optimality": optimality_text(result["optimality"], result["gap"], result["feasible"]),
        "Scope": result["scope"],
    }
    print_facts(title, facts)
    if result["broken_limits"]:
        print_line()
        print_line("Broken limits")
        for limit in result["broken_limits"]:
            print_line(f"  {limit}")
    values, tables = plan_parts(result["plan"])
    if values:
        print_line()
        print_facts("Plan", values)
    for name, table in tables.items():
        print_line()
        print_table(f"Plan: {name}", table["columns"], table["rows"])
    print_line()
    print_table(
        f"Power flow: {result['state']}",
        ("", "Before", "After"),
        comparison(result["before"], result["after"]),
    )
