"""``distplan claims``: each printed result, with its standing over the readings of its paper."""

import tomllib
from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from distplan.cli._cluster import Scheduler, executor_at
from distplan.cli._output import JsonOption, examples, print_json, print_line, print_table
from distplan.errors import InputError
from distplan.runner.registry import load_paper, paper_keys

if TYPE_CHECKING:
    from distplan.papers.standing import Judged, Standings

EXAMPLES = examples(
    "distplan claims cheng",
    "distplan claims chen --readings 100",
    "distplan claims cheng --set substation_pu=1.02",
    "distplan claims --json > ledger.json",
)


def claims(
    paper: Annotated[
        str | None,
        typer.Argument(metavar="PAPER", help=f"{', '.join(paper_keys())}. Default: all."),
    ] = None,
    readings: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Draw so many now. Default: the stored run."),
    ] = None,
    own: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="An input of a reading of your own."),
    ] = None,
    json: JsonOption = False,
    scheduler: Scheduler = None,
) -> None:
    """Judge the papers' printed results over many plausible readings."""
    from distplan.papers.standing import standings

    if own and paper is None:
        raise InputError("--set changes the inputs of one paper: name it, as in `claims cheng`.")
    reading = dict(map(_setting, own or ()))
    papers = [load_paper(key) for key in (paper_keys() if paper is None else [paper.lower()])]
    with executor_at(scheduler) as executor:
        ledgers = [standings(each, readings, own=reading, executor=executor) for each in papers]
    if json:
        print_json([asdict(entry) for ledger in ledgers for entry in ledger])
        return
    for ledger in ledgers:
        _print_ledger(ledger, "Yours" if own else "Rebuilt")


def _setting(text: str) -> tuple[str, Any]:
    """The value is read as in a study file, but a word needs no quotes."""
    key, equals, value = map(str.strip, text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set is {text!r}: write KEY=VALUE, as in seed=3.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def _row(entry: "Judged") -> tuple[Any, ...]:
    share = None if entry.share is None else f"{entry.share:.1%}"
    ends = entry.range and " to ".join(dict.fromkeys(f"{end:.5g}" for end in entry.range))
    values = entry.printed_text, entry.rebuilt, ends
    return entry.id, *values, entry.standing, share, entry.depends_on


def _print_ledger(ledger: "Standings", rebuilt: str) -> None:
    paper = ledger.paper
    head = ("Claim", "Printed", rebuilt, "Range", "Standing", "Share", "Depends on")
    print_table(f"{paper.authors}: {paper.subject}", head, map(_row, ledger))
    print_line()
    print_table("Notes", ("Claim", "Note"), [(entry.id, _note(entry)) for entry in ledger])
    if fitted := ledger.survey.fitted:
        targets = ", ".join(paper.fit.claims if paper.fit else ())
        # Most statements come out under many readings, so only the figures are a test.
        figures = (entry for entry in ledger if entry.counts and isinstance(entry.printed, float))
        predicted = ", ".join(entry.id for entry in figures if entry.predicted)
        print_line()
        print_table(f"The reading fitted to {targets}", ("Input", "Value"), fitted.items())
        print_line(f"  Other figures that it gives: {predicted or 'none'}.")
    print_line()
    print_line(_tally("claim", ledger.tally))
    print_line(_tally("self-check", Counter(e.standing for e in ledger if e.self_check)))
    print_line()


def _note(entry: "Judged") -> str:
    unit = f" ({entry.unit})" if entry.unit else ""
    marks = {
        "A self-check.": entry.self_check,
        f"Counted with {entry.repeats}.": entry.repeats,
        "Fitted.": entry.fitted and "Calibrated:" not in entry.note,
        entry.note: entry.note,
    }
    return " ".join([f"{entry.what}{unit}.", *(mark for mark, holds in marks.items() if holds)])


def _tally(name: str, counts: Counter[Any]) -> str:
    parts = ", ".join(f"{count} {standing}" for standing, count in counts.most_common())
    return f"{counts.total()} {name}" + "s" * (counts.total() != 1) + f": {parts}" * bool(parts)
