"""Every result and conclusion that Chen et al. print."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from distplan.papers.chen import printed
from distplan.papers.chen.rebuild import Rebuild
from distplan.papers.ledger import Claim, Kind
from distplan.studies.charger_siting.model import stability_index

_FLOW = ("feeder", "state", "cars")
_RANGES = (*_FLOW, "reactive", "storage")
_OPTIMUM = (*_RANGES, "objective", "code")
_NEAR = 0.02  # A search counts as effective within the tolerance of a power-flow result.

_claim = partial(Claim[Rebuild], where="Section 6")


def _statement(margin: Callable[[Rebuild], float | None], **fields: Any) -> Claim[Rebuild]:
    """A conclusion in words, which is true where its margin is above zero."""

    def rebuilt(r: Rebuild) -> bool | None:
        room = margin(r)
        return None if room is None else room > 0

    fields = {"assumptions": _FLOW, **fields}
    return Claim(printed=True, kind=Kind.EXACT, rebuilt=rebuilt, margin=margin, **fields)


_AN_INPUT = (
    "It is an input, of a modified feeder whose loads are not listed. We compare it with the cited "
    "feeder instead, and let the readings take either load."
)


def _load_note(r: Rebuild) -> str:
    missing_kvar = float(printed.LOAD_KVAR) - r.with_heavy_bus_30.supply_kvar
    return (
        f"Spread in proportion, the printed load loses {r.at_printed_load.loss_kw:.0f} kW before "
        f"dispatch. With 1200 kW at bus 30 in place of 200, the bare feeder at 1 p.u. draws "
        f"{r.with_heavy_bus_30.supply_kw:.2f} kW and {r.with_heavy_bus_30.supply_kvar:.2f} kvar, "
        f"losses included. That is the printed kW, and the printed kvar less {missing_kvar:.1f}."
    )


def _before_note(r: Rebuild) -> str:
    return (
        f"The cars draw {abs(r.undispatched.sum()):.0f} kW, a reading that the printed loss "
        f"prompted. With them idle the loss is {r.counted_kw(r.active.flow()):.1f} kW."
    )


def _after_note(r: Rebuild) -> str:
    return (
        f"From the printed set-points. Our optimum gives {r.counted_kw(r.best):.1f} kW and "
        f"{r.best.min_vm_pu:.4f} p.u., but from other set-points."
    )


def _table_note(r: Rebuild) -> str:
    if not r.optimum.feasible:
        return "No set-points keep the voltage band."
    return (
        "Rebuilt as the optimum. The objective of the printed set-points is "
        f"{r.gap(r.set_points):.1%} above it."
    )


def _optimal_margin(r: Rebuild) -> float:
    """Against the bound, so an unfinished proof can still confirm it. A broken limit ranks last."""
    if not r.allowed:
        return min(r.range_margin, r.band_margin) - 1
    objective = float(r.dispatch.score(r.set_points).objective)
    return _NEAR - objective / max(r.optimum.bound, objective / 2) + 1


def _optimal_note(r: Rebuild) -> str:
    if not r.allowed:
        return "They lie outside their ranges, or break the voltage band."
    return (
        f"We ask that their objective lie within {_NEAR:.0%} of a proved bound. It is "
        f"{r.gap(r.set_points):.1%} above the best plan."
    )


def _search_note(r: Rebuild) -> str:
    if not r.optimum.feasible:
        return "No set-points keep the voltage band."
    gaps = r.ga_runs.gaps()
    return (
        f"We ask that the median run end within {_NEAR:.0%} of the optimum. Of {len(gaps)} runs "
        f"{np.sum(gaps <= _NEAR)} do, with gaps from {gaps.min():.1%} to {gaps.max():.1%}."
    )


def _table() -> Iterator[Claim[Rebuild]]:
    def optimal(position: int, r: Rebuild) -> float | None:
        return r.optimum.plan[position] if r.optimum.feasible else None

    for position, (key, (what, value, unit)) in enumerate(printed.TABLE.items()):
        yield Claim(
            id=key,
            where="Table",
            what=what,
            printed=value,
            unit=unit,
            kind=Kind.POWER_FLOW,
            rebuilt=partial(optimal, position),
            assumptions=_OPTIMUM,
            note=_table_note,
            costly=True,
            repeats="optimal",
        )


def _deviations(r: Rebuild) -> tuple[float, float]:
    return r.deviation(r.before), r.deviation(r.after)


CLAIMS: tuple[Claim[Rebuild], ...] = (
    _claim(
        id="load-kw",
        what="Active load",
        printed=printed.LOAD_KW,
        unit="kW",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: r.feeder.p_kw.sum(),
        assumptions=("feeder",),
        note=_load_note,
        unchecked=_AN_INPUT,
    ),
    _claim(
        id="load-kvar",
        what="Reactive load",
        printed=printed.LOAD_KVAR,
        unit="kvar",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: r.feeder.q_kvar.sum(),
        assumptions=("feeder",),
        note=_load_note,
        unchecked=_AN_INPUT,
        repeats="load-kw",
    ),
    _claim(
        id="loss-before",
        what="Loss before dispatch",
        printed=printed.LOSS_BEFORE_KW,
        unit="kW",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.counted_kw(r.before),
        assumptions=_FLOW,
        note=_before_note,
    ),
    _claim(
        id="loss-after",
        what="Loss after dispatch",
        printed=printed.LOSS_AFTER_KW,
        unit="kW",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.counted_kw(r.after),
        assumptions=_FLOW,
        note=_after_note,
    ),
    _claim(
        id="fall-arithmetic",
        what="Fall in loss, from the two printed losses",
        printed=printed.LOSS_FALL_PERCENT,
        unit="%",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda _: 100 * (1 - float(printed.LOSS_AFTER_KW) / float(printed.LOSS_BEFORE_KW)),
        self_check=True,
    ),
    _claim(
        id="fall",
        what="Fall in loss, by power flow",
        printed=printed.LOSS_FALL_PERCENT,
        unit="%",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: 100 * (1 - r.after.loss_kw / r.before.loss_kw),
        assumptions=_FLOW,
        note=_after_note,
        repeats="loss-after",
    ),
    _claim(
        id="voltage-before",
        what="Lowest voltage before dispatch",
        printed=printed.MIN_VM_BEFORE_PU,
        unit="p.u.",
        kind=Kind.VOLTAGE,
        rebuilt=lambda r: r.before.min_vm_pu,
        assumptions=_FLOW,
        calibrated=True,
        note="Our substation voltage and outputs are round values, but we chose them knowing "
        "this figure.",
    ),
    _claim(
        id="voltage-after",
        what="Lowest voltage after dispatch",
        printed=printed.MIN_VM_AFTER_PU,
        unit="p.u.",
        kind=Kind.VOLTAGE,
        rebuilt=lambda r: r.after.min_vm_pu,
        assumptions=_FLOW,
        note=_after_note,
    ),
    *_table(),
    _statement(
        id="optimal",
        where="Table",
        what="The printed set-points are optimal",
        margin=_optimal_margin,
        assumptions=_OPTIMUM,
        note=_optimal_note,
    ),
    _statement(
        id="in-range",
        where="Section 4.2, Table",
        what="The devices can give the printed set-points",
        margin=lambda r: r.range_margin,
        assumptions=_RANGES,
        calibrated=True,
        note="The main reading takes an hour at which enough cars arrive.",
        repeats="optimal",
    ),
    _statement(
        id="band",
        where="Sections 4.2 and 6",
        what="The printed plan keeps the voltage band",
        margin=lambda r: r.band_margin,
        calibrated=True,
        note="The main reading raises the substation so that the band can be kept.",
    ),
    _statement(
        id="generation-lifts",
        where="Section 4, Fig. 2",
        what="Generators raise the voltage",
        margin=lambda r: (r.generating.vm_pu - r.bare.vm_pu)[r.feeder.tree.fed].min(),
    ),
    _statement(
        id="deviation-falls",
        where="Section 6, Fig. 2",
        what="Dispatch lowers the voltage deviation",
        margin=lambda r: np.subtract(*_deviations(r)),
        assumptions=(*_FLOW, "objective"),
        note=lambda r: "The deviation goes from {:.3f} to {:.3f}.".format(*_deviations(r)),
    ),
    _statement(
        id="profile-flattens",
        where="Section 6, Fig. 2",
        what="Dispatch flattens the voltage profile",
        margin=lambda r: np.ptp(r.before.vm_pu) - np.ptp(r.after.vm_pu),
        repeats="deviation-falls",
    ),
    _statement(
        id="stability",
        where="Section 6",
        what="Dispatch improves voltage stability",
        margin=lambda r: float(stability_index(r.before) - stability_index(r.after)),
        note=lambda r: (
            "The paper defines no index. That of Cheng et al. goes from "
            f"{stability_index(r.before):.4f} to {stability_index(r.after):.4f}."
        ),
    ),
    _statement(
        id="storage-steadies",
        where="Sections 4 and 7",
        what="Storage and cars can ease voltage swings",
        margin=lambda r: np.subtract(*r.voltage_swing_pu),
        assumptions=(*_RANGES, "weather"),
        note=lambda r: (
            "When they offset the generator at their bus, the standard deviation of the lowest "
            "voltage goes from {:.4f} to {:.4f} p.u.".format(*r.voltage_swing_pu)
        ),
    ),
    _statement(
        id="ga-effective",
        where="Abstract, Section 7",
        what="The genetic algorithm solves the problem",
        margin=lambda r: _NEAR - np.median(r.ga_runs.gaps()) if r.optimum.feasible else None,
        assumptions=_OPTIMUM,
        note=_search_note,
        costly=True,
    ),
)
