"""Every result and conclusion that Cheng et al. print."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from distplan.papers.cheng import printed
from distplan.papers.cheng._rows import FLOW, PLANNING, row_claims
from distplan.papers.cheng.printed import BEST_COUNT, TABLE_1
from distplan.papers.cheng.rebuild import Rebuild
from distplan.papers.ledger import Claim, Kind
from distplan.search.adaptive import learning_factor
from distplan.studies.charger_siting import inputs as sizing


def _statement(margin: Callable[[Rebuild], float | None], **fields: Any) -> Claim[Rebuild]:
    """A statement that is true where its margin is above 0, and undecided where it has none."""

    def is_true(r: Rebuild) -> bool | None:
        value = margin(r)
        return None if value is None or math.isnan(value) else value > 0

    return Claim(printed=True, kind=Kind.EXACT, rebuilt=is_true, margin=margin, **fields)


def _least(name: str, what: str, where: str, measure: str, sign: int = 1) -> Claim[Rebuild]:
    """The claim that the seven-station plan beats the other printed plans on some measure."""

    def scores(r: Rebuild) -> dict[int, float]:
        return {count: sign * getattr(plan, measure) for count, plan in r.printed.items()}

    def lead(r: Rebuild) -> float:
        others = scores(r)
        # As a share of the plans' spread, or a search would only make all the stations small.
        spread, own = np.ptp(list(others.values())), others.pop(BEST_COUNT)
        return float((np.min(list(others.values())) - own) / (spread or 1.0))

    def note(r: Rebuild) -> str:
        return (
            f"Under this reading the {min(r.printed, key=scores(r).__getitem__)}-station plan does."
        )

    return _statement(
        lead,
        id=name,
        where=where,
        what=f"Of the printed plans, the 7-station one {what}",
        assumptions=("prices",) if measure == "annual_cost" else FLOW,
        note=note,
    )


def _lead_of(r: Rebuild, counts: Collection[int]) -> float | None:
    """By what share the best of these station counts beats all others; -1 if none is feasible."""
    ours = [plan.vsi for count, plan in r.optimum.items() if count in counts]
    others = [plan.vsi for count, plan in r.optimum.items() if count not in counts]
    if not r.optimum:
        return None
    return min(others, default=2 * min(ours)) / min(ours) - 1 if ours else -1.0


def _queue_admits_table(r: Rebuild) -> bool:
    s = r.settings
    fewest, most = (sizing.chargers_needed(s, kw) for kw in (s.max_charger_kw, s.min_charger_kw))
    visited = {
        (stations, math.ceil(chargers / stations))
        for chargers in range(fewest, most + 1)
        for stations in sizing.station_counts(s, chargers)
    }
    return all((count, row.design.per_station) in visited for count, row in TABLE_1.items())


def _factors_move() -> bool:
    (c1_first, c1_last), (c2_first, c2_last) = (
        [learning_factor(*pair, progress) for progress in (0, 1)]
        for pair in (printed.C1, printed.C2)
    )
    return c1_first > c1_last and c2_first < c2_last


def _lowest_vm(r: Rebuild) -> float:
    return float(np.min([plan.min_vm_pu for plan in r.printed.values()]))


def _voltage_room_pu(r: Rebuild) -> float:
    s = r.settings
    return min(_lowest_vm(r) - s.min_vm_pu, s.max_vm_pu - float(r.base.max_vm_pu)) + 1e-9


_INPUTS: tuple[Claim[Rebuild], ...] = (
    Claim(
        id="base-vsi",
        where="Section 3",
        what="Index with no station",
        printed=printed.BASE_VSI,
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.base_vsi,
        assumptions=("feeder", "flows"),
        note="It needs a weaker or more heavily loaded feeder than the standard one.",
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
        calibrated=True,
        note="The standard feeder also gives it, with its substation at 1 p.u. and nothing fitted.",
    ),
    Claim(
        id="demand",
        where="Section 3",
        what="Charging demand",
        printed=printed.DEMAND_KW,
        unit="kW",
        kind=Kind.SAMPLED,
        rebuilt=lambda r: sizing.demand_kw(r.settings),
        assumptions=("demand",),
        calibrated=True,
        note="It equals every battery filled in ten hours. The mileage of eq. 1 to 3 gives it only "
        "if all cars charge within about three hours.",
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
    _statement(
        lambda r: r.base_vsi / r.printed[BEST_COUNT].vsi - 1,
        id="headline",
        where="Section 4",
        what="The best plan brings the index below its base value",
        assumptions=(*FLOW, "flows"),
        ruled_out=lambda r: r.siting.monotone,
        note="By eq. 13, load cannot lower the index of any branch, wherever it is added.",
    ),
    Claim(
        id="best-count",
        where="Fig. 5",
        what="Best number of stations",
        printed=str(BEST_COUNT),
        kind=Kind.EXACT,
        rebuilt=lambda r: r.best_count,
        margin=lambda r: _lead_of(r, [BEST_COUNT]),
        assumptions=PLANNING,
        note="It depends on how far the stations are made to spread.",
        costly=True,
    ),
    _statement(
        lambda r: _lead_of(r, sorted(r.optimum)[1:-1]),
        id="too-few-too-many",
        where="Section 3",
        what="The index is higher with too few stations or too many",
        assumptions=PLANNING,
        note="We ask that the best count be neither the least nor the greatest feasible one.",
        costly=True,
    ),
    _statement(
        _voltage_room_pu,
        id="voltage-limit",
        where="Fig. 6",
        what="Every printed plan keeps the 7 % voltage limit",
        assumptions=FLOW,
        note=lambda r: (
            f"With the substation at {r.settings.substation_pu:.3f} p.u., the lowest voltage of "
            f"any printed plan is {_lowest_vm(r):.3f} p.u."
        ),
    ),
    _statement(
        lambda r: r.base.min_vm_pu - np.max([plan.min_vm_pu for plan in r.printed.values()]),
        id="voltage-falls",
        where="Section 3",
        what="Stations lower the voltage",
        assumptions=FLOW,
    ),
    _least("least-drop", "sags least", "Fig. 6", "min_vm_pu", sign=-1),
    _least("least-deviation", "deviates least", "Fig. 7", "deviation_sum_pu"),
    _least("least-loss", "loses least", "Fig. 8", "loss_kw"),
    _least("least-cost", "costs least", "Fig. 9", "annual_cost"),
    _statement(
        lambda r: r.index_ordering,
        id="index-orders",
        where="Section 1.5",
        what="A plan of lower index is further from collapse",
        assumptions=(*FLOW, "flows"),
        note="We compare the two printed plans to which we give the least and the greatest index, "
        "by the multiple of their load at which the feeder collapses.",
    ),
    _statement(
        lambda r: r.vsi_at_collapse - 0.9,
        id="collapse",
        where="Section 1.5",
        what="The index's critical value is 1 (we ask for 0.9)",
        assumptions=("feeder", "flows"),
        note=lambda r: (
            f"The feeder collapses at {r.collapse_factor:.2f} times its load, with an index of "
            f"{r.vsi_at_collapse:.2f}. An index of 1 does mean collapse, but collapse comes sooner."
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
        self_check=True,
    ),
    _statement(
        lambda r: None if r.one_swarm is None else 0.02 + 1e-9 - r.one_swarm.gaps()[0],
        id="swarm",
        where="Abstract",
        what="The swarm is accurate (we ask for 2 %, at 7 stations)",
        assumptions=(*PLANNING, "swarm"),
        note="One run a reading, against our best plan. A reading with no feasible plan fails.",
        costly=True,
    ),
    Claim(
        id="swarm-improved",
        where="Introduction",
        what="The swarm beats one without its three additions",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: r.beats_plain,
        assumptions=(*PLANNING, "swarm"),
        note="One run of each a reading, at 7 stations: the lower index wins, or the first at the "
        "optimum. Equal methods would each win half of the races that are decided.",
        costly=True,
    ),
)

CLAIMS = (*_INPUTS, *(claim for count in TABLE_1 for claim in row_claims(count)), *_CONCLUSIONS)
