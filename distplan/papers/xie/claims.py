"""Every result and conclusion that Xie et al. print."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from distplan.grid.configurations import fundamental_loops, is_radial
from distplan.papers.ledger import Claim, Kind
from distplan.papers.xie._race import GENETIC, IMPROVED, PLAIN
from distplan.papers.xie.printed import CONVERGED_AT, QUOTED_SAVING_PERCENT, RESULTS
from distplan.papers.xie.rebuild import Case, Rebuild, radial_share
from distplan.search.runs import SEEDS
from distplan.search.statistics import SIGNIFICANCE
from distplan.studies.reconfiguration.model import Operation, day_cost
from distplan.studies.reconfiguration.settings import HOURS

_BEFORE = ("sample", "correlations", "load", "output", "numbering")
_SEARCH = ("periods", "coding", "search")
_AFTER = (*_BEFORE, "dispatch", "limits", *_SEARCH)
_EARLY = 5  # The iteration that stands for "early in the search": a tenth of the way.

_OTHER_DAY = "Hangs on single hours of the paper's sample, which we lack."
_SHARING = "Hangs on which generator gives the energy, and when. Our copy lacks Fig. 6."
_FITTED = "Over half of this cost is the generators' energy, to which we fitted their output."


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
        "unloaded buses between them count as one."
    )


def _energy_note(case: Case) -> str:
    s = case.day.settings
    turbines_kwh = HOURS * len(s.wind_buses) * s.wind_kw * s.wind.capacity_factor
    return (
        f"By eq. 1 and 2 the turbines alone average {turbines_kwh:,.0f} kWh a day. The paper's "
        "sample may have been a calm one. All other rows start from the printed energy."
    )


def _claim_about(feeder: str) -> Callable[..., Claim[Rebuild]]:
    """A maker of claims whose functions take this feeder's case."""
    buses = feeder[-2:]

    def claim(
        name: str, what: str, rebuilt: Callable[[Case], Any], note: Any = "", **more: Any
    ) -> Claim[Rebuild]:
        return Claim(
            id=f"{name}-{buses}",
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
    )
    yield claim(
        "periods",
        "First hour of each period",
        lambda c: _text(hour + 1 for hour in c.periods.starts),
        _OTHER_DAY,
        printed=_text(hour + 1 for hour in printed.schedule),
        assumptions=(*_BEFORE, *_SEARCH),
    )
    for hour, labels in printed.schedule.items():
        yield claim(
            f"open-hour-{hour + 1}",
            f"Open switches in hour {hour + 1}",
            partial(_open_set, hour),
            _open_set_note,
            printed=_text(labels),
            assumptions=_AFTER,
        )
    yield claim(
        "allowed",
        "The printed schedule is radial and keeps the caps",
        lambda c: (
            is_radial(c.day.feeder, c.as_printed.schedule).all()
            and c.day.rules.allows(c.day.start, c.as_printed.schedule)
        ),
        printed=True,
        assumptions=("numbering",),
    )
    yield claim(
        "operations",
        "Operations in the printed schedule",
        lambda c: c.as_printed.operations,
        printed=printed.operations,
        where=printed.section,
    )


def _state(feeder: str, when: str) -> Iterator[Claim[Rebuild]]:
    printed, is_after = RESULTS[feeder], when == "after"
    row = printed.after if is_after else printed.before
    claim = partial(
        _claim_about(feeder),
        where=printed.result_table,
        assumptions=_AFTER if is_after else _BEFORE,
    )
    voltage = partial(claim, unit="p.u.", kind=Kind.VOLTAGE, note=_OTHER_DAY)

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
    )
    yield sampled(
        f"loss-{when}", f"Loss {when}", lambda c: ours(c).loss_kwh, _SHARING, printed=row.loss_kwh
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
            lambda c: c.day.available_kw.sum(),
            _energy_note,
            printed=row.dg_kwh,
            assumptions=("sample",),
        )
    yield voltage(
        f"spread-{when}",
        f"Voltage spread {when}",
        lambda c: ours(c).spread_pu,
        printed=row.spread_pu,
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
    )
    yield saving(
        "saving",
        "Saving",
        lambda c: 100 * c.saving,
        _SHARING,
        kind=Kind.SAMPLED,
        assumptions=_AFTER,
    )
    holds = partial(claim, where=printed.section, printed=True, kind=Kind.EXACT, assumptions=_AFTER)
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
        lambda c: len(c.after.starts) > 1,
        "Ours changes once, as the day begins, unless a later change repays its operations.",
        where=printed.switch_table,
    )


def _early(r: Rebuild, method: str) -> float:
    return float(np.median(r.race.gaps(method)[:, _EARLY]))


def _arrivals(r: Rebuild) -> str:
    reached = (f"{name} {np.isfinite(r.race.arrival(name)).sum()}" for name in r.race.runs)
    return (
        f"Judged on the median of {SEEDS} seeds. Runs that reach the optimum: {', '.join(reached)}."
    )


def _methods() -> Iterator[Claim[Rebuild]]:
    holds = partial(Claim[Rebuild], printed=True, kind=Kind.EXACT)
    yield Claim(
        id="quoted-saving",
        where="Table 3",
        what="Saving of Wu et al. (2016), as quoted",
        printed=QUOTED_SAVING_PERCENT,
        unit="%",
        kind=Kind.SAMPLED,
        rebuilt=lambda _: None,
        note="Another paper's result, on inputs that this one does not give: not attempted.",
    )
    yield holds(
        id="beats-quoted",
        where="Table 3",
        what="The saving is above that of Wu et al.",
        rebuilt=lambda r: 100 * r.cases["ieee33"].saving > float(QUOTED_SAVING_PERCENT),
        assumptions=_AFTER,
        note="The two savings are of different days, so neither order ranks the methods.",
    )
    race = partial(holds, where="Fig. 8", assumptions=_AFTER, note=_arrivals)
    yield race(
        id="same-cost",
        what="The three searches end at the same cost",
        rebuilt=lambda r: len({np.median(r.race.gaps(m)[:, -1]) for m in r.race.runs}) == 1,
    )
    yield race(
        id="early-lead",
        what=f"The improved search leads the GA early on (iteration {_EARLY})",
        rebuilt=lambda r: _early(r, IMPROVED) < _early(r, GENETIC),
    )
    yield race(
        id="converged-at",
        what="Iteration in which the improved search reaches the optimum",
        printed=CONVERGED_AT,
        kind=Kind.SAMPLED,
        rebuilt=lambda r: r.race.median_arrival(IMPROVED),
    )
    for name, rival in {"plain": PLAIN, "genetic": GENETIC}.items():
        yield race(
            id=f"faster-than-{name}",
            what=f"It gets there clearly sooner than the {rival} search",
            rebuilt=partial(_is_sooner, rival),
            note=partial(_lead, rival),
        )
    yield holds(
        id="shorter-code",
        where="Section 3.1",
        what="The loop code is shorter than one bit for each switch",
        rebuilt=lambda r: all(
            sum(np.log2(len(loop)) for loop in fundamental_loops(feeder)) < len(feeder.branches)
            for feeder in (case.day.feeder for case in r.cases.values())
        ),
        assumptions=("coding",),
    )
    yield holds(
        id="always-radial",
        where="Section 3.1",
        what="Opening one switch in each loop, none twice, avoids infeasible plans",
        rebuilt=lambda _: radial_share("ieee33") == 1,
        assumptions=("coding",),
        note=lambda _: (
            f"With the loops that the ties close, {radial_share('ieee33'):.0%} of such choices "
            "are radial on 33 buses. The coding that the paper cites may add rules."
        ),
    )


def _is_sooner(rival: str, r: Rebuild) -> bool:
    return r.race.against(rival).leads


def _lead(rival: str, r: Rebuild) -> str:
    own, other = (r.race.median_arrival(method) for method in (IMPROVED, rival))
    return (
        f"Median iteration {own:g} against {other:g} over {SEEDS} seeds. A rank test gives "
        f"p = {r.race.against(rival).p:.2f}, and we ask for less than {SIGNIFICANCE}."
    )


def _feeder_claims(feeder: str) -> Iterator[Claim[Rebuild]]:
    yield from _switches(feeder)
    yield from _state(feeder, "before")
    yield from _state(feeder, "after")
    yield from _conclusions(feeder)


CLAIMS = (*_feeder_claims("ieee33"), *_methods(), *_feeder_claims("pge69"))
