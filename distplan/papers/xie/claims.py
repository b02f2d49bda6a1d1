"""Every result and conclusion that Xie et al. print for their two feeders."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from distplan.grid.configurations import is_radial
from distplan.papers.ledger import Claim, Kind
from distplan.papers.xie._method_claims import by_margin, method_claims
from distplan.papers.xie.printed import RESULTS
from distplan.papers.xie.rebuild import Case, Rebuild
from distplan.studies.reconfiguration.model import Operation, day_cost, operate
from distplan.studies.reconfiguration.settings import HOURS

_BEFORE = ("sample", "correlations", "load", "output", "numbering")
_SEARCH = ("periods", "coding", "search")
_AFTER = (*_BEFORE, "dispatch", "limits", *_SEARCH)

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
_FITTED = "Over half of this cost is the generators' energy, which we take from the paper."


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


def _energy_note(case: Case) -> str:
    s = case.day.settings
    turbines_kwh = HOURS * len(s.wind_buses) * s.wind_kw * s.wind.capacity_factor
    return (
        f"By eq. 1 and 2 the turbines alone average {turbines_kwh:,.0f} kWh a day. A calm "
        "sample gives less, and so does the mean wind speed. All other rows start from the printed "
        "energy, where the weather can give it."
    )


def _claim_about(feeder: str) -> Callable[..., Claim[Rebuild]]:
    """A maker of claims whose functions take this feeder's case. It fills ``{}`` in ``repeats``."""
    buses = feeder[-2:]

    def claim(
        name: str,
        what: str,
        rebuilt: Callable[[Case], Any],
        note: Any = "",
        repeats: str = "",
        margin: Callable[[Case], float] | None = None,
        **more: Any,
    ) -> Claim[Rebuild]:
        return Claim(
            id=f"{name}-{buses}",
            repeats=repeats.format(buses),
            what=f"{what}, {buses} buses",
            rebuilt=lambda r: rebuilt(r.cases[feeder]),
            note=note if isinstance(note, str) else lambda r: note(r.cases[feeder]),
            margin=margin and (lambda r: margin(r.cases[feeder])),
            **more,
        )

    return claim


def _switches(feeder: str) -> Iterator[Claim[Rebuild]]:
    printed = RESULTS[feeder]
    claim = partial(_claim_about(feeder), where=printed.switch_table, kind=Kind.EXACT)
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
        assumptions=(*_BEFORE, *_SEARCH),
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
            assumptions=_AFTER,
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
    found = partial(claim, where=printed.section, assumptions=_AFTER, costly=True)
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


def _state(feeder: str, when: str) -> Iterator[Claim[Rebuild]]:
    printed, is_after = RESULTS[feeder], when == "after"
    row = printed.after if is_after else printed.before
    claim = partial(
        _claim_about(feeder),
        where=printed.result_table,
        assumptions=_AFTER if is_after else _BEFORE,
        costly=is_after,
    )
    voltage = partial(claim, unit="p.u.", kind=Kind.VOLTAGE)

    def ours(case: Case) -> Operation:
        return case.after if is_after else case.before

    switched = int(printed.operations) * is_after
    yield claim(
        f"sum-{when}",
        f"Cost {when}, from the printed energies",
        lambda c: day_cost(c.day.settings, float(row.loss_kwh), switched, float(row.dg_kwh)),
        printed=row.cost,
        unit="yuan",
        kind=Kind.ARITHMETIC,
        assumptions=(),
        costly=False,
        self_check=True,
    )
    sampled = partial(claim, unit="kWh", kind=Kind.SAMPLED)
    yield sampled(
        f"cost-{when}",
        f"Cost {when}",
        lambda c: ours(c).cost,
        _FITTED,
        printed=row.cost,
        unit="yuan",
        calibrated=True,
        repeats="saving-{}" if is_after else "loss-before-{}",
    )
    yield sampled(
        f"loss-{when}",
        f"Loss {when}",
        lambda c: ours(c).loss_kwh,
        printed=row.loss_kwh,
        calibrated=not is_after,
    )
    if is_after:
        yield sampled(
            "energy-after",
            "Generators' energy after",
            lambda c: c.after.dg_kwh,
            "Our dispatch starts from the printed energy before, so nearness shows little.",
            printed=row.dg_kwh,
            calibrated=True,
        )
    else:
        yield sampled(
            "energy-before",
            "Generators' energy before, by eq. 1 to 4",
            lambda c: c.sampled.available_kw.sum(),
            _energy_note,
            printed=row.dg_kwh,
            assumptions=("sample",),
            repeats="" if feeder == "ieee33" else "energy-before-33",
        )
    yield voltage(
        f"spread-{when}",
        f"Voltage spread {when}",
        lambda c: ours(c).spread_pu,
        printed=row.spread_pu,
        repeats=f"lowest-{when}-{{}}",  # Each printed spread is 1 less the lowest voltage.
    )
    yield voltage(
        f"lowest-{when}",
        f"Lowest voltage {when}",
        lambda c: ours(c).flows.min_vm_pu.min(),
        printed=row.min_vm_pu,
        where=printed.figure,
    )
    yield voltage(
        f"range-{when}",
        f"Range of the hourly lowest voltage {when}",
        lambda c: np.ptp(ours(c).flows.min_vm_pu),
        printed=row.min_vm_range_pu,
        calibrated=not is_after,
        where=printed.figure,
    )


def _voltage_gain(case: Case) -> float:
    lowest_before, lowest_after = (each.flows.min_vm_pu.min() for each in (case.before, case.after))
    return min(case.before.spread_pu - case.after.spread_pu, lowest_after - lowest_before)


def _conclusions(feeder: str) -> Iterator[Claim[Rebuild]]:
    printed, claim = RESULTS[feeder], _claim_about(feeder)
    saving = partial(claim, where=printed.saving_place, printed=printed.saving_percent, unit="%")
    yield saving(
        "saving-sum",
        "Saving, from the printed costs",
        lambda _: 100 * (1 - float(printed.after.cost) / float(printed.before.cost)),
        kind=Kind.ARITHMETIC,
        self_check=True,
    )
    yield saving(
        "saving",
        "Saving",
        lambda c: 100 * c.saving,
        costly=True,
        kind=Kind.SAMPLED,
        assumptions=_AFTER,
    )
    holds = partial(
        claim, where=printed.section, printed=True, kind=Kind.EXACT, assumptions=_AFTER, costly=True
    )
    yield holds(
        "cheaper",
        "Cost and loss both fall",
        **by_margin(lambda c: min(c.saving, 1 - c.after.loss_kwh / c.before.loss_kwh)),
    )
    yield holds(
        "voltage",
        "The spread narrows and the lowest voltage rises",
        **by_margin(_voltage_gain),
    )
    yield holds(
        "flatter",
        "The curve of lowest voltages flattens",
        **by_margin(lambda c: np.ptp(c.before.flows.min_vm_pu) - np.ptp(c.after.flows.min_vm_pu)),
    )
    yield holds(
        "greener",
        "More wind and sun are used",
        **by_margin(lambda c: round(c.after.dg_kwh - c.before.dg_kwh, 6)),
        note="Our generators start below what the weather gives, so that this can happen. It "
        "cannot on a day whose weather gives no more than the printed energy.",
        calibrated=True,
    )
    yield holds(
        "dynamic",
        "A change during the day pays",
        **by_margin(lambda c: c.later_margin),
        where=printed.switch_table,
    )
    yield holds(
        "later-gain",
        "Switching during the day saves something",
        lambda c: c.later_gain,
        "Our figure is the saving over the best fixed configuration. The paper gives none.",
        where=printed.switch_table,
        margin=lambda c: c.later_margin,
        unit="yuan",
        repeats="dynamic-{}",
    )


def _feeder_claims(feeder: str) -> Iterator[Claim[Rebuild]]:
    yield from _switches(feeder)
    yield from _state(feeder, "before")
    yield from _state(feeder, "after")
    yield from _conclusions(feeder)


CLAIMS = (*_feeder_claims("ieee33"), *method_claims(_AFTER), *_feeder_claims("pge69"))
