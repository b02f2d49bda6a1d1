"""A paper's assumptions and verdicts as tables. Protocols stand in for ``distplan.papers``."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, Protocol

from distplan.plots.tables import html_row, html_table, plain_table
from distplan.plots.text import Output, formatted, html_text

# A sign as well as a colour for each verdict. The tints are translucent, to suit both themes.
VERDICT_MARKS = {
    "reproduced": ("✓", "0,158,115"),
    "reproduced with assumptions": ("≈", "86,180,233"),
    "not reproduced": ("✗", "230,159,0"),
    "inconsistent": ("≠", "204,121,167"),
}
STANDING_MARKS = {
    "holds": ("✓", "0,158,115"),
    "can hold": ("≈", "86,180,233"),
    "out of reach": ("✗", "230,159,0"),
    "inconsistent": ("≠", "204,121,167"),
    "cannot be checked": ("?", "150,150,150"),
}
_LONG_NOTE = 110  # characters: about a line


class Entry(Protocol):
    """A judged claim."""

    @property
    def id(self) -> str: ...
    @property
    def where(self) -> str: ...
    @property
    def what(self) -> str: ...
    @property
    def printed(self) -> float | str | bool: ...
    @property
    def printed_text(self) -> str: ...
    @property
    def rebuilt(self) -> float | str | bool | None: ...
    @property
    def unit(self) -> str: ...
    @property
    def verdict(self) -> str: ...
    @property
    def note(self) -> str: ...


class Paper(Protocol):
    """A paper whose claims can be judged under other assumptions."""

    @property
    def assumptions(self) -> Sequence[Any]: ...
    def ledger(self) -> Sequence[Entry]: ...
    def changed_verdicts(self) -> Mapping[str, Sequence[Entry]]: ...


def assumptions_table(paper: Paper) -> Output:
    """What the paper leaves out, what stands in for it, and why."""
    head, right = ("The paper leaves out", "We assume", "Why"), (False,) * 3
    rows = [(each.gap, each.assumed, each.why) for each in paper.assumptions]
    body = [html_row(map(html_text, row), right) for row in rows]
    return Output(plain_table(head, rows), html_table(head, body, right, kind="prose"))


def ledger_table(entries: Iterable[Entry]) -> Output:
    """A tally, then each claim with its note. A long note is given only once.

    Claims that were judged over many readings show their standing, and others their verdict.
    """
    entries = list(entries)
    judged = any(hasattr(entry, "standing") for entry in entries)
    head = ("Claim", "Printed", "Rebuilt", "Standing" if judged else "Verdict")
    right = (False, True, True, False)
    rows, body = [], []
    first_with: dict[str, Entry] = {}
    for entry in entries:
        what = f"{entry.what} ({entry.unit})" if entry.unit else entry.what
        values = printed_text(entry), value_text(entry, entry.rebuilt)
        rows.append((f"{entry.where}: {what}", *values, _word(entry)))
        claim = f"{html_text(what)} <small>· {html_text(entry.where)}</small>"
        body.append(html_row((claim, *map(html_text, values), _badge(_word(entry))), right))
        first = first_with.setdefault(note := entry.note, entry)
        if first is not entry and len(note) > _LONG_NOTE:
            note = f"See the note on “{first.what}”."
        if note := " ".join([*(_over_readings(entry) if judged else ()), note]).strip():
            cell = f'<td colspan="4" style="text-align:left"><small>{html_text(note)}</small></td>'
            body.append(f'<tr class="dp-note">{cell}</tr>')
    marks = STANDING_MARKS if judged else VERDICT_MARKS
    tallies = [_tally("claim", [e for e in entries if getattr(e, "counts", True)], marks)]
    if checks := [entry for entry in entries if getattr(entry, "self_check", False)]:
        tallies.append(_tally("self-check", checks, marks))
    text, html = map("\n".join, zip(*tallies, strict=True))
    return Output(
        f"{text}\n{plain_table(head, rows)}",
        f"{html}\n{html_table(head, body, right, kind='ledger')}",
    )


def _word(entry: Entry) -> str:
    return str(getattr(entry, "standing", entry.verdict))


def _tally(name: str, entries: Sequence[Entry], words: Iterable[str]) -> tuple[str, str]:
    counts = Counter(map(_word, entries))
    tally = [(word, counts[word]) for word in words if counts[word]]
    total = f"{len(entries)} {name}{'s' * (len(entries) != 1)}:"
    badges = " ".join(_badge(word, f"{count} ") for word, count in tally)
    text = f"{total} {', '.join(f'{count} {word}' for word, count in tally)}"
    return text, f'<p class="dp-tally"><b>{total}</b> {badges}</p>'


def _over_readings(entry: Any) -> Iterator[str]:
    if entry.self_check:
        yield "A self-check."
    elif entry.share is not None:
        yield f"In {round(entry.share * entry.readings):,} of {entry.readings:,} drawn readings."
    if entry.range and len(ends := {value_text(entry, end): 0 for end in entry.range}) > 1:
        yield f"Readings give {' to '.join(ends)}."
    if entry.depends_on:
        yield f"It depends most on {entry.depends_on}."
    if entry.fitted and "Calibrated:" not in entry.note:
        yield "Fitted."
    if entry.repeats:
        yield "Counted with another claim of the same fact."


def variants_table(paper: Paper) -> Output:
    """For each other reading of the paper, the verdicts that it would change."""
    usual = {entry.id: entry.verdict for entry in paper.ledger()}
    head, right = ("Other reading", "Verdicts changed", "Which"), (False, True, False)
    rows, body = [], []
    for name, changed in paper.changed_verdicts().items():
        moves: dict[tuple[str, str], list[str]] = {}
        for entry in changed:
            moves.setdefault((usual[entry.id], entry.verdict), []).append(entry.what)
        count = f"{len(changed)} of {len(usual)}"
        which = "<br>".join(
            f"{_badge(old)} → {_badge(new)} {html_text(_some(claims))}"
            for (old, new), claims in moves.items()
        )
        rows.append((name, count, "; ".join(f"{e.id}: {e.verdict}" for e in changed)))
        body.append(html_row((html_text(name), count, which or "Every verdict stands."), right))
    return Output(plain_table(head, rows), html_table(head, body, right, kind="variants"))


def _some(claims: Sequence[str], most: int = 3) -> str:
    rest = f"; and {len(claims) - most} more" if len(claims) > most else ""
    return "; ".join(claims[:most]) + rest


def _badge(verdict: str, prefix: str = "") -> str:
    sign, rgb = (VERDICT_MARKS | STANDING_MARKS)[verdict]
    style = f"background-color:rgba({rgb},0.3);padding:1px 5px;border-radius:4px"
    return f'<span class="dp-verdict" style="{style}">{sign}&nbsp;{prefix}{verdict}</span>'


def _is_number(entry: Entry) -> bool:
    return not isinstance(entry.printed, str | bool)


def printed_text(entry: Entry) -> str:
    return entry.printed_text.replace("-", "−") if _is_number(entry) else entry.printed_text


def value_text(entry: Entry, value: float | str | bool | None) -> str:
    """Our value to the paper's own precision, or to three digits where that is coarser."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return formatted(value, "d")
    if not _is_number(entry):
        return formatted(value, ".4g")
    printed = Decimal(entry.printed_text)
    decimals = -int(printed.as_tuple().exponent)
    return formatted(value, f".{max(decimals, 2 - printed.adjusted(), 0)}f")
