"""Every result and conclusion that Cheng et al. print."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from distplan.papers.cheng import printed
from distplan.papers.cheng.printed import BEST_COUNT, TABLE_1
from distplan.papers.cheng.readings import SETTINGS
from distplan.papers.cheng.rebuild import Rebuild, rebuild
from distplan.papers.ledger import Claim, Kind
from distplan.search.adaptive import learning_factor
from distplan.search.statistics import Comparison
from distplan.studies.charger_siting import inputs as sizing
from distplan.studies.charger_siting.model import stability_index

_FLOW = ("feeder", "stations")
_PLANNING = (*_FLOW, "flows", "demand", "queue", "geometry", "prices", "limits")
_BELOW_BASE = "It is below the paper's own base value, and by eq. 13 load cannot lower the index."


def _below_base(vsi: str, r: Rebuild) -> bool:
    return r.siting.monotone and float(vsi) < float(printed.BASE_VSI)


def _vsi_note(count: int, r: Rebuild) -> str:
    vsi = TABLE_1[count].vsi
    if _below_base(vsi, r):
        return _BELOW_BASE
    drop = (1 - math.sqrt(1 - float(vsi))) / 2
    return f"The printed value needs a drop of about {drop:.0%} in one branch."


def _row(count: int) -> Iterator[Claim[Rebuild]]:
    row = TABLE_1[count]
    claim = partial(Claim[Rebuild], where="Table 1")
    chargers = count * row.design.per_station
    implied = math.ceil(float(printed.DEMAND_KW) / row.design.charger_kw)
    yield claim(
        id=f"chargers-{count}",
        what=f"Chargers at each of {count} stations, given the printed power",
        printed=row.per_station,
        kind=Kind.EXACT,
        rebuilt=lambda r: math.ceil(implied / count),
        assumptions=("stations",),
        note="A check of the table against itself and the printed demand.",
    )
    yield claim(
        id=f"power-{count}",
        what=f"Charger power, {count} stations, given the printed count",
        printed=row.charger_kw,
        unit="kW",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: (math.floor(10 * float(printed.DEMAND_KW) / chargers) + 1) / 10,
        assumptions=("stations",),
        note=f"The least rating at which {chargers} chargers meet eq. 23. "
        + ("" if implied == chargers else f"The printed one suits {implied}, before rounding up."),
    )
    yield claim(
        id=f"buses-{count}",
        what=f"Best buses for {count} stations",
        printed=" ".join(map(str, row.buses)),
        kind=Kind.EXACT,
        rebuilt=lambda r: " ".join(map(str, r.optimum[count].buses)),
        assumptions=_PLANNING,
        note=lambda r: (
            f"The printed plan's index is {r.printed[count].vsi / r.optimum[count].vsi - 1:.0%} "
            "above this one's."
        ),
    )
    yield claim(
        id=f"vsi-{count}",
        what=f"Index of the printed {count}-station plan",
        printed=row.vsi,
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.nominal[count].vsi,
        assumptions=(*_FLOW, "flows"),
        ruled_out=partial(_below_base, row.vsi),
        note=partial(_vsi_note, count),
    )
    yield claim(
        id=f"deviation-{count}",
        what=f"Summed voltage deviation, {count} stations",
        printed=row.deviation_sum_pu,
        unit="p.u.",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.nominal[count].deviation_sum_pu,
        assumptions=_FLOW,
        note=lambda r: f"With no station it is already {np.abs(r.base.vm_pu - 1).sum():.2f}.",
    )
    yield claim(
        id=f"loss-{count}",
        what=f"Loss, {count} stations",
        printed=row.loss_kw,
        unit="kW",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.nominal[count].loss_kw,
        assumptions=_FLOW,
        note=lambda r: f"{r.printed[count].loss_kw:.1f} kW at {r.settings.substation_pu} p.u.",
    )


def _least(name: str, what: str, where: str, measure: str, sign: int = 1) -> Claim[Rebuild]:
    """The claim that the seven-station plan beats the other printed plans on some measure."""

    def winner(r: Rebuild) -> int:
        return min(r.nominal, key=lambda count: sign * getattr(r.nominal[count], measure))

    return Claim(
        id=name,
        where=where,
        what=f"Of the printed plans, the 7-station one {what}",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: winner(r) == BEST_COUNT,
        assumptions=("prices",) if measure == "annual_cost" else _FLOW,
        note=lambda r: f"The {winner(r)}-station plan does.",
    )


def _best_count(r: Rebuild) -> int:
    return r.best.design.stations


def _against_plain() -> Comparison:
    """Always on the book's settings, as the contest is."""
    return rebuild(SETTINGS).against_plain


def _queue_admits_table(r: Rebuild) -> bool:
    visited = {(d.stations, d.per_station) for d in sizing.designs(r.settings)}
    return all((count, row.design.per_station) in visited for count, row in TABLE_1.items())


def _factors_move() -> bool:
    (c1_first, c1_last), (c2_first, c2_last) = (
        [learning_factor(*pair, progress) for progress in (0, 1)]
        for pair in (printed.C1, printed.C2)
    )
    return c1_first > c1_last and c2_first < c2_last


def _lowest_vm(r: Rebuild) -> float:
    return min(plan.min_vm_pu for plan in r.nominal.values())


_INPUTS: tuple[Claim[Rebuild], ...] = (
    Claim(
        id="base-vsi",
        where="Section 3",
        what="Index with no station",
        printed=printed.BASE_VSI,
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: stability_index(r.base),
        assumptions=("feeder", "flows"),
        note="Taking each bus's own load in eq. 13 gives far less still.",
    ),
    Claim(
        id="base-loss",
        where="Section 3",
        what="Loss with no station",
        printed=printed.BASE_LOSS_KW,
        unit="kW",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.base.loss_kw,
        assumptions=("feeder",),
        note="The standard feeder as published, with its substation at 1 p.u.",
    ),
    Claim(
        id="demand",
        where="Section 3",
        what="Charging demand, by eq. 1 to 3",
        printed=printed.DEMAND_KW,
        unit="kW",
        kind=Kind.SAMPLED,
        rebuilt=lambda r: sizing.demand_kw(r.settings.replace(demand="mileage")),
        assumptions=("demand",),
        note="The printed figure equals every battery filled in ten hours, whatever the mileage.",
    ),
    Claim(
        id="queue",
        where="Table 1",
        what="The charger counts lie in the range that the queue gives",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=_queue_admits_table,
        assumptions=("queue", "stations"),
        calibrated=True,
        note="The paper gives no arrival rate.",
    ),
)

_CONCLUSIONS: tuple[Claim[Rebuild], ...] = (
    Claim(
        id="headline",
        where="Section 4",
        what="The best plan brings the index below its value with no station",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: r.nominal[BEST_COUNT].vsi < stability_index(r.base),
        assumptions=(*_FLOW, "flows"),
        ruled_out=lambda r: r.siting.monotone,
        note="By eq. 13, load cannot lower the index of any branch, wherever it is added.",
    ),
    Claim(
        id="best-count",
        where="Fig. 5",
        what="Best number of stations",
        printed=str(BEST_COUNT),
        kind=Kind.EXACT,
        rebuilt=_best_count,
        assumptions=_PLANNING,
        note="It depends on how far the stations are made to spread.",
    ),
    Claim(
        id="too-few-too-many",
        where="Section 3",
        what="The index is higher with too few stations, and with too many",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: min(r.optimum) < _best_count(r) < max(r.optimum),
        assumptions=_PLANNING,
        note="On our map too many are worse, and too few only if they must cover the whole feeder.",
    ),
    Claim(
        id="voltage-limit",
        where="Fig. 6",
        what="Every printed plan keeps the 7 % voltage limit",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: all(
            not {"low voltage", "high voltage"} & set(plan.broken) for plan in r.printed.values()
        ),
        assumptions=_FLOW,
        calibrated=True,
        note=lambda r: (
            f"We raised the substation to {r.settings.substation_pu} p.u. so that the limit can be "
            f"kept. At 1 p.u., where the base loss fits, the lowest voltage is {_lowest_vm(r):.3f}."
        ),
    ),
    Claim(
        id="voltage-falls",
        where="Section 3",
        what="Stations lower the voltage",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: all(plan.min_vm_pu < r.base.min_vm_pu for plan in r.nominal.values()),
        assumptions=_FLOW,
    ),
    _least("least-drop", "lowers the voltage least", "Fig. 6", "min_vm_pu", sign=-1),
    _least("least-deviation", "deviates least", "Fig. 7", "deviation_sum_pu"),
    _least("least-loss", "loses least", "Fig. 8", "loss_kw"),
    _least("least-cost", "costs least", "Fig. 9", "annual_cost"),
    Claim(
        id="collapse",
        where="Section 1.5",
        what="The voltage collapses when the index nears 1 (we ask for 0.9)",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: r.vsi_at_collapse > 0.9,
        assumptions=("feeder", "flows"),
        note=lambda r: (
            f"The feeder collapses at {r.collapse_factor:.2f} times its load, with an index of "
            f"{r.vsi_at_collapse:.2f}."
        ),
    ),
    Claim(
        id="learning-factors",
        where="Eq. 30, 31",
        what="The first learning factor falls and the second rises",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: _factors_move(),
        ruled_out=lambda r: not _factors_move(),
        note="The printed end values equal the start values, probably by a misprint.",
    ),
    Claim(
        id="swarm",
        where="Abstract",
        what="The swarm is accurate (we ask for a median run within 2 %, at 7 stations)",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: np.median(r.swarms(BEST_COUNT).gaps()) <= 0.02,
        assumptions=(*_PLANNING, "swarm"),
        note=lambda r: (
            f"The median gap is {np.median(r.swarms(BEST_COUNT).gaps()):.1%} at the paper's best "
            "count. The chapter gives it for every count, and it varies widely."
        ),
    ),
    Claim(
        id="swarm-improved",
        where="Introduction",
        what="The three additions improve the swarm (we ask for p < 0.05, at 10 stations)",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: _against_plain().leads,
        assumptions=(*_PLANNING, "swarm"),
        note=lambda r: (
            "On the contest's first 15 seeds it beats the plain swarm in "
            f"{_against_plain().wins:.0%} of all pairs of runs, with p = {_against_plain().p:.2f}. "
            "So few runs could miss a small gain."
        ),
    ),
)

CLAIMS = (*_INPUTS, *(claim for count in TABLE_1 for claim in _row(count)), *_CONCLUSIONS)
