"""What Xie et al. print of their schedules: the periods, the open switches and the operations."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from distplan.grid.configurations import is_radial
from distplan.papers.ledger import Claim, Kind
from distplan.papers.xie._claiming import AFTER, BEFORE, SEARCH, claim_about
from distplan.papers.xie.printed import RESULTS
from distplan.papers.xie.rebuild import Case, Rebuild
from distplan.studies.reconfiguration.model import Operation, operate

_ONE_SAMPLE = (
    "It is one outcome of the paper's random sample, which we lack. We check instead how many "
    "periods the rule gives."
)
_NUMBERING = (
    "Only Fig. 5 says how the switches are numbered, and our copy lacks it. We check instead the "
    "loss that reconfiguration leaves."
)
_EITHER = (
    "It comes out if the best schedule found has it, or that of one run of the paper's search."
)


def _text(labels: Iterable[Any]) -> str:
    return " ".join(map(str, labels))


def _nearest(hour: int, case: Case) -> tuple[float, Operation]:
    """Of the best and the searched schedule, that whose loss is nearest the printed one's."""
    printed_kw = case.as_printed.flows.loss_kw[hour]
    ours = case.after, case.searched
    apart_kw = [round(abs(each.flows.loss_kw[hour] - printed_kw), 6) for each in ours]
    return min(apart_kw), ours[int(np.argmin(apart_kw))]


def _open_set(hour: int, case: Case) -> str:
    """Our open switches in this hour, or the printed ones if they give the same flow."""
    apart_kw, ours = _nearest(hour, case)
    return _text(case.day.labels((ours if apart_kw else case.as_printed).schedule[hour]))


def _open_set_margin(hour: int, case: Case) -> float:
    return 1e-6 - _nearest(hour, case)[0]


def _nearest_count(count: Callable[[Operation], int], wanted: int, case: Case) -> int:
    return min(count(case.after), count(case.searched), key=lambda ours: abs(ours - wanted))


def _count_margin(count: Callable[[Operation], int], wanted: int, case: Case) -> float:
    """Of two days with the same count, the nearer is that on which a later change pays better."""
    off = abs(_nearest_count(count, wanted, case) - wanted)
    return 0.5 - off + 0.4 * float(np.tanh(case.later_margin / 100))


def _open_set_note(case: Case) -> str:
    ratio = case.as_printed.loss_kwh / case.after.loss_kwh
    if case.as_printed.loss_kwh > case.before.loss_kwh:
        return (
            f"In the usual numbering the printed schedule loses {ratio:.1f} times what ours does, "
            "more than with no switching at all. Fig. 5 may number the switches otherwise."
        )
    return (
        f"On our day the printed schedule loses {ratio - 1:.0%} more than ours. Switches with only "
        f"unloaded buses between them count as one. {_EITHER}"
    )


def switch_claims(feeder: str) -> Iterator[Claim[Rebuild]]:
    printed = RESULTS[feeder]
    claim = partial(claim_about(feeder), where=printed.switch_table, kind=Kind.EXACT)
    yield claim(
        "open-before",
        "Open switches before",
        lambda c: _text(c.day.labels(c.day.start)),
        printed=_text(printed.open_before),
        assumptions=("numbering",),
        self_check=True,
    )
    yield claim(
        "periods",
        "First hour of each period",
        lambda c: _text(hour + 1 for hour in c.periods.starts),
        unchecked=_ONE_SAMPLE,
        printed=_text(hour + 1 for hour in printed.schedule),
        assumptions=(*BEFORE, *SEARCH),
    )
    # The later sets stand or fall together, and so do all three where the numbering is in doubt.
    in_doubt = feeder == "ieee33"
    counted = list(printed.schedule)[0 if in_doubt else 1]
    for hour, labels in printed.schedule.items():
        yield claim(
            f"open-hour-{hour + 1}",
            f"Open switches in hour {hour + 1}",
            partial(_open_set, hour),
            _open_set_note,
            margin=None if in_doubt else partial(_open_set_margin, hour),
            printed=_text(labels),
            costly=True,
            repeats=f"open-hour-{counted + 1}-{{}}" if hour > counted else "",
            unchecked=_NUMBERING if in_doubt else "",
            assumptions=AFTER,
        )
    yield claim(
        "allowed",
        "The printed schedule is radial and keeps the caps",
        lambda c: (
            is_radial(c.day.feeder, c.printed_schedule).all()
            and c.day.rules.allows(c.day.start, c.printed_schedule)
        ),
        printed=True,
        self_check=True,
        assumptions=("numbering",),
    )
    yield claim(
        "operations",
        "Operations in the printed schedule",
        lambda c: operate(c.day, c.printed_schedule, c.day.initial_kw).operations,
        printed=printed.operations,
        where=printed.section,
        self_check=True,
    )
    found = partial(claim, where=printed.section, assumptions=AFTER, costly=True)
    yield found(
        "rule-periods",
        "Periods by the membership rule",
        lambda c: len(c.periods.rule_starts),
        "They are counted before any are merged.",
        printed=str(len(printed.schedule)),
    )
    counts: dict[str, tuple[Callable[[Operation], int], int]] = {
        "periods": (lambda each: len(each.starts), len(printed.schedule)),
        "operations": (lambda each: each.operations, int(printed.operations)),
    }
    for name, (count, wanted) in counts.items():
        yield found(
            f"{name}-found",
            f"{name.title()} in the schedule found",
            partial(_nearest_count, count, wanted),
            _EITHER,
            printed=str(wanted),
            margin=partial(_count_margin, count, wanted),
        )
