"""Every result and conclusion that Xie et al. print for their two feeders."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from distplan.grid.configurations import is_radial
from distplan.papers.ledger import Claim, Kind
from distplan.papers.xie._method_claims import method_claims
from distplan.papers.xie.printed import RESULTS
from distplan.papers.xie.rebuild import Case, Rebuild
from distplan.studies.reconfiguration.model import Operation, day_cost, operate
from distplan.studies.reconfiguration.settings import HOURS

_BEFORE = ("sample", "correlations", "load", "output", "numbering")
_SEARCH = ("periods", "coding", "search")
_AFTER = (*_BEFORE, "dispatch", "limits", *_SEARCH)

_ONE_SAMPLE = (
    "It is one outcome of the paper's random sample, which we lack. We check instead how many "
    "periods the best schedule has."
)
_NUMBERING = (
    "Only Fig. 5 says how the switches are numbered, and our copy lacks it. We check instead the "
    "loss that reconfiguration leaves."
)
_FITTED = "Over half of this cost is the generators' energy, which we take from the paper."


def _text(labels: Iterable[Any]) -> str:
    return " ".join(map(str, labels))


def _open_set(hour: int, case: Case) -> str:
    """Our open switches in this hour, or the printed ones if they give the same flow."""
    ours, printed = case.after, case.as_printed
    same = abs(ours.flows.loss_kw[hour] - printed.flows.loss_kw[hour]) < 1e-6
    return _text(case.day.labels((printed if same else ours).schedule[hour]))


def _open_set_note(case: Case) -> str:
    ratio = case.as_printed.loss_kwh / case.after.loss_kwh
    if case.as_printed.loss_kwh > case.before.loss_kwh:
        return (
            f"In the usual numbering the printed schedule loses {ratio:.1f} times what ours does, "
            "more than with no switching at all. Fig. 5 may number the switches otherwise."
        )
    return (
        f"On our day the printed schedule loses {ratio - 1:.0%} more than ours. Switches with only "
        "unloaded buses between them count as one. We ask for the best schedule, and a search "
        "that stops short of it can end elsewhere."
    )


def _energy_note(case: Case) -> str:
    s = case.day.settings
    turbines_kwh = HOURS * len(s.wind_buses) * s.wind_kw * s.wind.capacity_factor
    return (
        f"By eq. 1 and 2 the turbines alone average {turbines_kwh:,.0f} kWh a day. A calm "
        "sample gives less, and so does the mean wind speed. All other rows start from the printed "
        "energy."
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
        **more: Any,
    ) -> Claim[Rebuild]:
        return Claim(
            id=f"{name}-{buses}",
            repeats=repeats.format(buses),
            what=f"{what}, {buses} buses",
            rebuilt=lambda r: rebuilt(r.cases[feeder]),
            note=note if isinstance(note, str) else lambda r: note(r.cases[feeder]),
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
        "periods-found",
        "Periods in the best schedule found",
        lambda c: len(c.after.starts),
        printed=str(len(printed.schedule)),
    )
    yield found(
        "operations-found",
        "Operations in the best schedule found",
        lambda c: c.after.operations,
        "A search that stops short of the best schedule can use more.",
        printed=printed.operations,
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
        lambda c: c.after.cost < c.before.cost and c.after.loss_kwh < c.before.loss_kwh,
    )
    yield holds(
        "voltage",
        "The spread narrows and the lowest voltage rises",
        lambda c: (
            c.after.spread_pu < c.before.spread_pu
            and c.after.flows.min_vm_pu.min() > c.before.flows.min_vm_pu.min()
        ),
    )
    yield holds(
        "flatter",
        "The curve of lowest voltages flattens",
        lambda c: np.ptp(c.after.flows.min_vm_pu) < np.ptp(c.before.flows.min_vm_pu),
    )
    yield holds(
        "greener",
        "More wind and sun are used",
        lambda c: c.after.dg_kwh > c.before.dg_kwh,
        "Our generators start below what is available so that this can happen.",
        calibrated=True,
    )
    yield holds(
        "dynamic",
        "The cheapest schedule found switches during the day",
        lambda c: c.later_gain > 0,
        where=printed.switch_table,
    )
    yield holds(
        "later-gain",
        "Switching during the day saves something",
        lambda c: c.later_gain,
        "Our figure is the saving over the best fixed configuration. The paper gives none.",
        where=printed.switch_table,
        unit="yuan",
        repeats="dynamic-{}",
    )


def _feeder_claims(feeder: str) -> Iterator[Claim[Rebuild]]:
    yield from _switches(feeder)
    yield from _state(feeder, "before")
    yield from _state(feeder, "after")
    yield from _conclusions(feeder)


CLAIMS = (*_feeder_claims("ieee33"), *method_claims(_AFTER), *_feeder_claims("pge69"))
