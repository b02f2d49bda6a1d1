"""Every result and conclusion that Cheng et al. print."""

import math
from collections.abc import Iterator
from functools import partial

from distplan.papers.cheng import printed
from distplan.papers.cheng.printed import BEST_COUNT, TABLE_1
from distplan.papers.cheng.readings import FIT
from distplan.papers.cheng.rebuild import Rebuild
from distplan.papers.ledger import Claim, Kind
from distplan.search.adaptive import learning_factor
from distplan.studies.charger_siting import inputs as sizing

_FLOW = ("feeder", "stations")
_PLANNING = (*_FLOW, "flows", "geometry", "prices", "limits")
_DEMAND_KW = float(printed.DEMAND_KW)


def _below_base(count: int) -> bool:
    return float(TABLE_1[count].vsi) < float(printed.BASE_VSI)


def _vsi_note(count: int) -> str:
    if _below_base(count):
        return (
            "It is below the paper's own base value, and by eq. 13 load cannot lower the index. "
            "So no reading can give both."
        )
    drop = (1 - math.sqrt(1 - float(TABLE_1[count].vsi))) / 2
    return f"The printed value needs a drop of about {drop:.0%} in one branch."


def _nearest_rating_kw(count: int, r: Rebuild) -> float | None:
    """The printed rating if eq. 20 and 23 admit it, or else the nearest one that they do."""
    design = TABLE_1[count].design
    # Eq. 23 is strict, so the least rating is the next tenth of a kW above an even share.
    above_demand_kw = (math.floor(10 * _DEMAND_KW / (count * design.per_station)) + 1) / 10
    low, high = max(above_demand_kw, r.settings.min_charger_kw), r.settings.max_charger_kw
    return min(max(design.charger_kw, low), high) if low <= high else None


def _best_buses(count: int, r: Rebuild) -> str | None:
    proof = r.proof(count)
    return " ".join(map(str, sorted(proof.plan.buses))) if proof.feasible else None


def _buses_note(count: int, r: Rebuild) -> str:
    proof, theirs = r.proof(count), r.printed[count]
    if not proof.feasible:
        return "We find no plan of this count that keeps every limit."
    broken = f" Under this reading it breaks a limit: {', '.join(theirs.broken)}."
    return (
        f"Our plan is {proof.optimality}, and the printed one's index is "
        f"{theirs.vsi / proof.objective:.2f} times as large.{broken if theirs.broken else ''}"
    )


def _row(count: int) -> Iterator[Claim[Rebuild]]:
    row = TABLE_1[count]
    claim = partial(Claim[Rebuild], where="Table 1")
    rating_kw, total_kw = row.design.charger_kw, count * row.design.station_kw
    yield claim(
        id=f"chargers-{count}",
        what=f"Chargers at each of {count} stations, given the printed power",
        printed=row.per_station,
        kind=Kind.EXACT,
        rebuilt=lambda r: math.ceil(math.ceil(_DEMAND_KW / rating_kw) / count),
        assumptions=("stations",),
        note="A check of the table against itself and the printed demand.",
        self_check=True,
    )
    yield claim(
        id=f"power-{count}",
        what=f"Charger power, {count} stations, given the printed count",
        printed=row.charger_kw,
        unit="kW",
        kind=Kind.ARITHMETIC,
        rebuilt=partial(_nearest_rating_kw, count),
        note="We give the rating nearest to the printed one that eq. 20 and 23 admit, as the paper "
        f"sets no rule of rounding. The printed chargers total {total_kw:.1f} kW.",
        self_check=True,
    )
    yield claim(
        id=f"buses-{count}",
        what=f"Best buses for {count} stations",
        printed=" ".join(map(str, row.buses)),
        kind=Kind.EXACT,
        rebuilt=partial(_best_buses, count),
        assumptions=_PLANNING,
        note=partial(_buses_note, count),
        costly=True,
    )
    yield claim(
        id=f"vsi-{count}",
        what=f"Index of the printed {count}-station plan",
        printed=row.vsi,
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.printed[count].vsi,
        assumptions=(*_FLOW, "flows"),
        note=_vsi_note(count),
        repeats="headline" if _below_base(count) else "",
    )
    yield claim(
        id=f"deviation-{count}",
        what=f"Summed voltage deviation, {count} stations",
        printed=row.deviation_sum_pu,
        unit="p.u.",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.printed[count].deviation_sum_pu,
        assumptions=_FLOW,
        calibrated=f"deviation-{count}" in FIT.claims,
    )
    yield claim(
        id=f"loss-{count}",
        what=f"Loss, {count} stations",
        printed=row.loss_kw,
        unit="kW",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.printed[count].loss_kw,
        assumptions=_FLOW,
        calibrated=f"loss-{count}" in FIT.claims,
    )


def _least(name: str, what: str, where: str, measure: str, sign: int = 1) -> Claim[Rebuild]:
    """The claim that the seven-station plan beats the other printed plans on some measure."""

    def winner(r: Rebuild) -> int:
        return min(r.printed, key=lambda count: sign * getattr(r.printed[count], measure))

    return Claim(
        id=name,
        where=where,
        what=f"Of the printed plans, the 7-station one {what}",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: winner(r) == BEST_COUNT,
        assumptions=("prices",) if measure == "annual_cost" else _FLOW,
        note=lambda r: f"Under this reading the {winner(r)}-station plan does.",
    )


def _best_between(r: Rebuild) -> bool | None:
    return None if r.best_count is None else min(r.optimum) < r.best_count < max(r.optimum)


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
    return min(plan.min_vm_pu for plan in r.printed.values())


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
    Claim(
        id="headline",
        where="Section 4",
        what="The best plan brings the index below its base value",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: r.printed[BEST_COUNT].vsi < r.base_vsi,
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
        rebuilt=lambda r: r.best_count,
        assumptions=_PLANNING,
        note="It depends on how far the stations are made to spread.",
        costly=True,
    ),
    Claim(
        id="too-few-too-many",
        where="Section 3",
        what="The index is higher with too few stations or too many",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=_best_between,
        assumptions=_PLANNING,
        note="We ask that the best count be neither the least nor the greatest feasible one.",
        costly=True,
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
        note=lambda r: (
            f"With the substation at {r.settings.substation_pu:.3f} p.u., the lowest voltage of "
            f"any printed plan is {_lowest_vm(r):.3f} p.u."
        ),
    ),
    Claim(
        id="voltage-falls",
        where="Section 3",
        what="Stations lower the voltage",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: all(plan.min_vm_pu < r.base.min_vm_pu for plan in r.printed.values()),
        assumptions=_FLOW,
    ),
    _least("least-drop", "sags least", "Fig. 6", "min_vm_pu", sign=-1),
    _least("least-deviation", "deviates least", "Fig. 7", "deviation_sum_pu"),
    _least("least-loss", "loses least", "Fig. 8", "loss_kw"),
    _least("least-cost", "costs least", "Fig. 9", "annual_cost"),
    Claim(
        id="collapse",
        where="Section 1.5",
        what="The index nears 1 at collapse (we ask for 0.9)",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: r.vsi_at_collapse > 0.9,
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
    Claim(
        id="swarm",
        where="Abstract",
        what="The swarm is accurate (we ask for 2 %, at 7 stations)",
        printed=True,
        kind=Kind.EXACT,
        rebuilt=lambda r: None if r.one_swarm is None else r.one_swarm.gaps()[0] <= 0.02,
        assumptions=(*_PLANNING, "swarm"),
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
        assumptions=(*_PLANNING, "swarm"),
        note="One run of each a reading, at 7 stations: the lower index wins, or the first at the "
        "optimum. Equal methods would each win half of the races that are decided.",
        costly=True,
    ),
)

CLAIMS = (*_INPUTS, *(claim for count in TABLE_1 for claim in _row(count)), *_CONCLUSIONS)
