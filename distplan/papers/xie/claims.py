"""Every result and conclusion that Xie et al. print for their two feeders."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from distplan.papers.ledger import Claim, Kind
from distplan.papers.xie._claiming import AFTER, BEFORE, by_margin, claim_about
from distplan.papers.xie._method_claims import method_claims
from distplan.papers.xie._switch_claims import switch_claims
from distplan.papers.xie.printed import RESULTS
from distplan.papers.xie.rebuild import Case, Rebuild
from distplan.studies.reconfiguration.model import Operation, day_cost
from distplan.studies.reconfiguration.settings import HOURS

_FITTED = "Over half of this cost is the generators' energy, which we take from the paper."


def _energy_note(case: Case) -> str:
    s = case.day.settings
    turbines_kwh = HOURS * len(s.wind_buses) * s.wind_kw * s.wind.capacity_factor
    return (
        f"By eq. 1 and 2 the turbines alone average {turbines_kwh:,.0f} kWh a day. A calm "
        "sample gives less, and so does the mean wind speed. All other rows start from the printed "
        "energy, where the weather can give it."
    )


def _state(feeder: str, when: str) -> Iterator[Claim[Rebuild]]:
    printed, is_after = RESULTS[feeder], when == "after"
    row = printed.after if is_after else printed.before
    claim = partial(
        claim_about(feeder),
        where=printed.result_table,
        assumptions=AFTER if is_after else BEFORE,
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
    printed, claim = RESULTS[feeder], claim_about(feeder)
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
        assumptions=AFTER,
    )
    holds = partial(
        claim, where=printed.section, printed=True, kind=Kind.EXACT, assumptions=AFTER, costly=True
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
    yield from switch_claims(feeder)
    yield from _state(feeder, "before")
    yield from _state(feeder, "after")
    yield from _conclusions(feeder)


CLAIMS = (*_feeder_claims("ieee33"), *method_claims(AFTER), *_feeder_claims("pge69"))
