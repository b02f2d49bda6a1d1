"""``distplan claims``: each printed result beside the rebuilt one."""

from collections import Counter
from dataclasses import asdict
from operator import methodcaller
from typing import TYPE_CHECKING, Annotated

import typer

from distplan._repeat import repeat
from distplan.cli._cluster import Scheduler, executor_at
from distplan.cli._output import JsonOption, examples, print_json, print_line, print_table
from distplan.runner.registry import load_paper, paper_keys

if TYPE_CHECKING:
    from distplan.papers.ledger import Entry

EXAMPLES = examples("distplan claims cheng", "distplan claims --json > ledger.json")


def claims(
    paper: Annotated[
        str | None,
        typer.Argument(metavar="PAPER", help=f"{', '.join(paper_keys())}. Default: all."),
    ] = None,
    json: JsonOption = False,
    scheduler: Scheduler = None,
) -> None:
    """Recompute the papers' printed results, and judge each."""
    papers = [load_paper(key) for key in (paper_keys() if paper is None else [paper.lower()])]
    with executor_at(scheduler) as executor:
        ledgers = repeat(methodcaller("ledger"), papers, executor, "Rebuilding papers")
    if json:
        print_json([asdict(entry) for ledger in ledgers for entry in ledger])
        return
    for each, ledger in zip(papers, ledgers, strict=True):
        _print_ledger(f"{each.authors}: {each.subject}", ledger)


def _print_ledger(title: str, ledger: list["Entry"]) -> None:
    print_table(
        title,
        ("Claim", "What", "Printed", "Rebuilt", "Unit", "Verdict"),
        [(e.id, e.what, e.printed_text, e.rebuilt, e.unit, e.verdict) for e in ledger],
    )
    claims_with: dict[str, list[str]] = {}
    for entry in ledger:
        if entry.note:
            claims_with.setdefault(entry.note, []).append(entry.id)
    if claims_with:
        print_line()
        print_table("Notes", ("Claim", "Note"), [(ids, note) for note, ids in claims_with.items()])
    counts = Counter(entry.verdict for entry in ledger).most_common()
    print_line()
    print_line(f"{len(ledger)} claims: " + ", ".join(f"{n} {verdict}" for verdict, n in counts))
    print_line()
