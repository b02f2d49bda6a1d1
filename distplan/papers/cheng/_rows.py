"""The claims in each row of Table 1."""

import math
from collections.abc import Iterator
from functools import partial

from distplan.papers.cheng import printed
from distplan.papers.cheng.printed import TABLE_1
from distplan.papers.cheng.readings import FIT
from distplan.papers.cheng.rebuild import Rebuild
from distplan.papers.ledger import Claim, Kind

FLOW = ("feeder", "stations")
PLANNING = (*FLOW, "flows", "geometry", "prices", "limits")
_DEMAND_KW = float(printed.DEMAND_KW)
_TIE = 1e-9


def _below_base(count: int) -> bool:
    return float(TABLE_1[count].vsi) < float(printed.BASE_VSI)


def greatest_index(min_vm_pu: float, max_vm_pu: float) -> float:
    """The most that eq. 13 can give within these voltages, on any feeder with only loads.

    The index is 4 k (1 - k), where k = (Vj / Vi) cos(angle). A branch that delivers P, Q >= 0 has
    cos(angle) >= Vj / Vi, so k is at least the squared ratio of the two limits.
    """
    kept = max((min_vm_pu / max_vm_pu) ** 2, 0.5)
    return 4 * kept * (1 - kept)


def _beyond_the_limit(count: int, r: Rebuild) -> bool:
    most = greatest_index(r.settings.min_vm_pu, r.settings.max_vm_pu)
    return r.siting.monotone and float(TABLE_1[count].vsi) > most


def _vsi_note(count: int, r: Rebuild) -> str:
    if _below_base(count):
        return (
            "It is below the paper's own base value, and by eq. 13 load cannot lower the index. "
            "So no reading can give both."
        )
    if _beyond_the_limit(count, r):
        most = greatest_index(r.settings.min_vm_pu, r.settings.max_vm_pu)
        return (
            f"Within the voltage limit of eq. 19, which the paper says this plan keeps, eq. 13 "
            f"cannot exceed {most:.3f} on any feeder with only loads."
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


def _buses_margin(count: int, r: Rebuild) -> float:
    """Minus the share by which our best index undercuts theirs; below -1 if they break a limit."""
    theirs = r.on_printed_buses(count)
    if theirs.broken:
        return -1 - theirs.violation
    # A tie goes to the paper, and so does a win over a search that was cut short.
    return r.proof(count).objective / theirs.vsi - 1 + _TIE


def _best_buses(count: int, r: Rebuild) -> str | None:
    if not r.proof(count).feasible:
        return None
    best = TABLE_1[count] if _buses_margin(count, r) > 0 else r.proof(count).plan
    return " ".join(map(str, sorted(best.buses)))


def _buses_note(count: int, r: Rebuild) -> str:
    proof, theirs = r.proof(count), r.printed[count]
    if not proof.feasible:
        return "We find no plan of this count that keeps every limit."
    broken = f" Under this reading it breaks a limit: {', '.join(theirs.broken)}."
    return (
        f"Our plan is {proof.optimality}, and the printed one's index is "
        f"{theirs.vsi / proof.objective:.2f} times as large.{broken if theirs.broken else ''}"
    )


def row_claims(count: int) -> Iterator[Claim[Rebuild]]:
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
        assumptions=PLANNING,
        margin=partial(_buses_margin, count),
        note=partial(_buses_note, count),
        costly=True,
    )
    yield claim(
        id=f"vsi-{count}",
        what=f"Index of the printed {count}-station plan",
        printed=row.vsi,
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.printed[count].vsi,
        assumptions=(*FLOW, "flows"),
        ruled_out=partial(_beyond_the_limit, count),
        note=partial(_vsi_note, count),
        repeats="headline" if _below_base(count) else "",
    )
    yield claim(
        id=f"deviation-{count}",
        what=f"Summed voltage deviation, {count} stations",
        printed=row.deviation_sum_pu,
        unit="p.u.",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.printed[count].deviation_sum_pu,
        assumptions=FLOW,
        calibrated=f"deviation-{count}" in FIT.claims,
    )
    yield claim(
        id=f"loss-{count}",
        what=f"Loss, {count} stations",
        printed=row.loss_kw,
        unit="kW",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.printed[count].loss_kw,
        assumptions=FLOW,
        calibrated=f"loss-{count}" in FIT.claims,
    )
