"""``distplan new`` and ``distplan run``: from a study file to a report."""

import io
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from distplan._progress import working
from distplan.cli import _feeder
from distplan.cli._cluster import Scheduler, executor_at
from distplan.cli._output import (
    JsonOption,
    examples,
    print_facts,
    print_json,
    print_line,
    print_note,
    print_table,
    write,
)
from distplan.cli._pasting import option_words
from distplan.cli._profile import ProfileFile, reads_a_profile
from distplan.errors import DistplanError, InputError
from distplan.runner.registry import load_study, study_named, study_names

NEW_EXAMPLES = examples(
    "distplan new charger-siting --feeder village.csv --kv 0.4 > study.toml",
    "distplan new dg-siting --feeder net.json --profile year.csv --currency EUR > study.toml",
    "distplan new charger-siting > paper.toml",
)
RUN_EXAMPLES = examples(
    "distplan run study.toml",
    "distplan run study.toml --profile year.csv --plan mine.csv",
    "distplan run study.toml --feeder pge69 --out results --json",
)


def _feeder_option(purpose: str) -> Any:
    text = f"{purpose} {_feeder.FEEDER_HELP} Repeat it for two tables."
    return typer.Option("--feeder", metavar="FEEDER", help=text)


@_feeder.reads_a_feeder
@reads_a_profile
def new(
    reading: _feeder.Reading,
    profile: ProfileFile,
    study: Annotated[str, typer.Argument(metavar="STUDY", help=", ".join(study_names()) + ".")],
    feeder: Annotated[list[str] | None, _feeder_option("Fit the settings to it.")] = None,
    currency: Annotated[
        str | None, typer.Option(metavar="NAME", help="The money of a fitted file's prices.")
    ] = None,
    min_vm_pu: Annotated[
        float | None, typer.Option(metavar="PU", help="Its lower voltage limit. Default: 0.95.")
    ] = None,
    max_vm_pu: Annotated[
        float | None, typer.Option(metavar="PU", help="Its upper voltage limit. Default: 1.05.")
    ] = None,
) -> None:
    """Print a commented study file: fitted to your feeder, or with the paper's settings."""
    from distplan.runner.study_file import new_study_file

    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # TOML is UTF-8, whatever the locale.
    wishes = _feeder.given(currency=currency, min_vm_pu=min_vm_pu, max_vm_pu=max_vm_pu)
    if not feeder:
        if wishes or reading.options or profile.path:
            raise InputError("These options are for a fitted file, so they need --feeder FEEDER.")
        write(new_study_file(study))
        return
    from distplan.runner.fitting import fitted_file

    load_study(study)  # A slip in its name shows before any file is read.
    _feeder.check_voltage_limits(min_vm_pu, max_vm_pu, up_to_2=False)
    with working("Fitting the study"):
        grid, steps = profile.read_with(reading, feeder)
        sources = feeder, reading.options, profile.path, profile.options
        text, remarks = fitted_file(study, grid, steps, wishes, *sources)
    for remark in remarks:
        print_note(remark)
    write(text)


@_feeder.reads_a_feeder
@reads_a_profile
def run(
    reading: _feeder.Reading,
    profile: ProfileFile,
    file: Annotated[str, typer.Argument(metavar="FILE", help="A study file, from distplan new.")],
    feeder: Annotated[list[str] | None, _feeder_option("In place of the file's.")] = None,
    plan: Annotated[
        str | None, typer.Option(metavar="FILE", help="Your own plan, to score beside the best.")
    ] = None,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Where to write. Default: study-results for study.toml."),
    ] = None,
    json: JsonOption = False,
    scheduler: Scheduler = None,
) -> None:
    """Run a study, and write its report, tables, result and the feeder with the plan built."""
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
    source = _feeder.source_of(feeder) if feeder else None
    files: dict[str, Any] = {
        "profile": profile.path,
        "profile_options": profile.options,
        "plan": plan,
    }
    options = {**study_file.options_for(source), **reading.options}
    own = partial(_with_own_feeder, source or study_file.feeder, options)
    with executor_at(scheduler) as executor, working("Running the study"):
        try:
            outcome = run_file(study_file, source, reading.options, {}, executor=executor, **files)
        except DistplanError as error:
            error.args = (own(str(error)),)
            raise
    with working("Writing the report"):
        report = outcome.save(folder)
    result = run_document(outcome)
    for note in outcome.notes[len(reading.notes) :]:  # The readers' own were printed as they came.
        print_note(own(note))
    if json:
        print_json(result)
        return
    if outcome.nothing_to_decide and plan is None:
        print_line(" ".join([*outcome.broken_before, outcome.nothing_to_decide]))
    else:
        _print_result(f"{outcome.study} on {feeder_title(outcome.feeder)}", result)
        print_line()
    print_line(f"Report: {report}")


def _with_own_feeder(source: Any, options: dict[str, Any], advice: str) -> str:
    """Advice on fitting, with a command that can be pasted. A result holds no path."""
    paths = source if isinstance(source, list) else [source or "FEEDER"]
    return advice.replace("--feeder FEEDER`", f"{option_words({'feeder': paths} | options)}`")


def _print_result(title: str, result: dict[str, Any]) -> None:
    from distplan.io.wording import comparison, objective_text, optimality_text, plan_parts
    from distplan.runner import answers

    facts = {
        "With no plan": " ".join([*result["broken_before"], answers.eased_text(result)]).strip(),
        "Decision" if result["feasible"] else "Nearest plan": " ".join(result["decision"]),
        "Effect": answers.gain_text(result),
        "Beware": answers.made_worse_text(result),
        "Assumed": answers.invented_text(result),
        "Your plan": answers.your_plan_text(result),
        "Objective": f"{objective_text(result)} ({result['objective_name']})",
        "Feasible": result["feasible"],
        "Held back by": "; ".join(result["binding"]) * result["feasible"],
        "Optimality": optimality_text(result["optimality"], result["gap"], result["feasible"]),
        "Scope": result["scope"],
        "Profile": answers.profile_text(result),
    }
    print_facts(title, {name: fact for name, fact in facts.items() if fact != ""})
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
