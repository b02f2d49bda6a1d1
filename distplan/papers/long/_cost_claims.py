"""The claims about money: the costs of Tables 2 and 3, and the savings between them."""

from distplan.papers.ledger import Claim, Kind, tolerance
from distplan.papers.long import printed
from distplan.papers.long._grounds import PLANNING, SAMPLE, statement
from distplan.papers.long.cases import Case, totals
from distplan.papers.long.printed import SCALE, TABLE_2, TABLE_3
from distplan.papers.long.rebuild import Rebuild

_PARTS = {
    "investment": ("Annual investment", ("discount_rate", "accounts")),
    "running": ("Running cost", ("year", "accounts")),
    "purchases": ("Purchases", ("distance", "year", "accounts")),
    "total": ("Annual cost", ("discount_rate", "distance", "year", "accounts")),
}
_ADDENDS = "investment", "running", "purchases"
_COSTS = "costs-follow"
_UNITS = {1e5: "10⁵ USD", 1e6: "10⁶ USD", 1e7: "10⁷ USD"}
_RATIO = TABLE_3["independent"].usd("total") / TABLE_3["correlated"].usd("total")


def _costs_margin(r: Rebuild) -> float:
    """One less the largest miss of the three costs, in tolerances."""
    cells = [_cost_cell("correlated", part) for part in _ADDENDS]
    return 1 - max(cell.miss(cell.value(r)) for cell in cells)


def _ratio_is_impossible(r: Rebuild) -> bool:
    """Even with each of the two printed costs at the kinder end of its tolerance."""
    column = TABLE_3["correlated"]
    least = column.usd("investment") - SCALE["investment"] * _slack(column.investment)
    most = column.usd("running") + SCALE["running"] * _slack(column.running)
    return r.most_investment_per_running < least / most


def _slack(text: str) -> float:
    return tolerance(text, Kind.SAMPLED)


def _costs_note(r: Rebuild) -> str:
    column = TABLE_3["correlated"]
    return (
        "One reading must give all three costs of the correlated plan. The printed investment is "
        f"{column.usd('investment') / column.usd('running'):.0f} times the running cost. Eq. 17 "
        f"and 18 allow {r.most_investment_per_running:.0f} times at most, in any currency, even "
        "if all is paid for in one year. Each cost alone has a reading that gives it."
    )


def _saving_percent(r: Rebuild) -> float:
    without, with_it = (r.tabled(r.columns[name], r.printed[name]).total for name in TABLE_3)
    return round(100 * (without / with_it - 1), 2) + 0.0


def _same_expected_cost(r: Rebuild) -> bool:
    without, with_it = (r.expected(*totals(plan)) for plan in r.printed.values())
    return without == with_it


def _least_total(r: Rebuild, case: Case) -> float | None:
    return None if case.optimum is None else r.tabled(case, case.optimum).total / SCALE["total"]


def _mix_gap_percent(r: Rebuild) -> float | None:
    fast, slow = _least_total(r, r.fast), _least_total(r, r.slow)
    return None if fast is None or slow is None else round(100 * (fast / slow - 1), 2) + 0.0


def _least_cost(name: str, where: str, when: str, text: str) -> Claim[Rebuild]:
    return Claim(
        id=f"cost-{name}",
        where=where,
        what=f"Least annual cost, {when}",
        printed=text,
        unit=_UNITS[SCALE["total"]],
        kind=Kind.SAMPLED,
        rebuilt=lambda r: _least_total(r, getattr(r, name)),
        assumptions=(*PLANNING, "accounts"),
        costly=True,
        # Table 2 prints again the very total that the basis of the costs is fitted to.
        calibrated=text == TABLE_3["correlated"].total,
        repeats=_COSTS,
    )


def _cost_cell(name: str, part: str) -> Claim[Rebuild]:
    return Claim(
        id=f"{part}-{name}",
        where="Table 3",
        what=f"{_PARTS[part][0]} of the printed plan, {name}",
        printed=getattr(TABLE_3[name], part),
        unit=_UNITS[SCALE[part]],
        kind=Kind.SAMPLED,
        rebuilt=lambda r: getattr(r.tabled(r.columns[name], r.printed[name]), part) / SCALE[part],
        assumptions=_PARTS[part][1],
        repeats=_COSTS,
    )


def _sum(name: str) -> Claim[Rebuild]:
    return Claim(
        id=f"sum-{name}",
        where="Table 3",
        what=f"Sum of the three printed costs, {name}",
        printed=TABLE_3[name].total,
        unit=_UNITS[SCALE["total"]],
        kind=Kind.ARITHMETIC,
        rebuilt=lambda _: sum(map(TABLE_3[name].usd, _ADDENDS)) / SCALE["total"],
        self_check=True,
    )


COST_CLAIMS: tuple[Claim[Rebuild], ...] = (
    statement(
        id=_COSTS,
        where="Tables 2 and 3",
        what="The printed costs follow from the printed prices",
        rebuilt=lambda r: _costs_margin(r) >= 0,
        margin=_costs_margin,
        assumptions=_PARTS["total"][1],
        ruled_out=_ratio_is_impossible,
        note=_costs_note,
    ),
    *(_least_cost(mix, "Table 2", f"mostly {mix} charging", TABLE_2[mix]) for mix in TABLE_2),
    _least_cost("independent", "Table 3", "independent", TABLE_3["independent"].total),
    Claim(
        id="mix-gap",
        where="Table 2",
        what="What fast charging adds to the least annual cost",
        printed=f"{100 * (float(TABLE_2['fast']) / float(TABLE_2['slow']) - 1):.2f}",
        unit="%",
        kind=Kind.SAMPLED,
        rebuilt=_mix_gap_percent,
        assumptions=(*PLANNING, "accounts"),
        note="From the two printed totals, so no factor common to both enters. By eq. 6 the "
        "energy is the same, so the gap can come only from a larger plan.",
        costly=True,
    ),
    *(_cost_cell(name, part) for name in TABLE_3 for part in _PARTS),
    *map(_sum, TABLE_3),
    statement(
        id="same-running-cost",
        where="Section 5.3",
        what="The printed plans cost the same to build and run",
        rebuilt=_same_expected_cost,
        assumptions=(*SAMPLE, "year"),
        self_check=True,
    ),
    Claim(
        id="saving-from-table",
        where="Section 5.3",
        what="Saving, from the two printed totals",
        printed=printed.SAVING_PERCENT,
        unit="%",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda _: 100 * (_RATIO - 1),
        note=f"As a share of the smaller total. Of the larger, it is {100 - 100 / _RATIO:.1f} %.",
        self_check=True,
    ),
    Claim(
        id="saving",
        where="Conclusion 3",
        what="Saving from correlation, for the printed plans",
        printed=printed.SAVING_PERCENT,
        unit="%",
        kind=Kind.SAMPLED,
        rebuilt=_saving_percent,
        assumptions=("year",),
        ruled_out=_same_expected_cost,
        note="Eq. 16 to 20 depend only on means and on total capacities, which the plans share.",
    ),
)
