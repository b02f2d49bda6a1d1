"""Every result and conclusion that Long et al. print."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from distplan._arrays import Ints
from distplan.papers.ledger import Claim, Kind, tolerance
from distplan.papers.long import printed
from distplan.papers.long.printed import SCALE, TABLE_2, TABLE_3
from distplan.papers.long.rebuild import (
    CLUSTER_COUNTS,
    THINNING,
    Case,
    Rebuild,
    cars_peak_kw,
    cost_of,
    totals,
)

_CARS = ("distance", "return")
_SAMPLE = ("scenarios", "reordering")
_RISK = (*_CARS, *_SAMPLE, "cars_spread", "chance")
_PLANNING = (*_RISK, "discount_rate", "totals", "year")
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

_Test = Callable[[Rebuild, Ints, Ints], bool]
_statement = partial(Claim[Rebuild], printed=True, kind=Kind.EXACT)


def _costs_follow(r: Rebuild) -> bool:
    cells = [_cost_cell("correlated", part) for part in _ADDENDS]
    return all(cell.agrees(cell.value(r)) for cell in cells)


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


def _feasible(name: str, r: Rebuild) -> bool:
    case, plan = r.columns[name], r.printed[name][None]
    return not case.siting.excess_units(plan)[0] and not case.planning.violation(plan)[0]


def _best_plan(name: str, r: Rebuild) -> Ints | None:
    """Plans with the same totals tie, and of those that tie the printed one is taken."""
    ours, theirs = r.columns[name].optimum, r.printed[name]
    ties = ours is not None and (totals(ours) == totals(theirs)).all() and _feasible(name, r)
    return theirs if ties else ours


def _plan_note(name: str, r: Rebuild) -> str:
    case = r.columns[name]
    if case.optimum is None:
        return "No feasible plan was found."
    gap = cost_of(case, r.printed[name]) / cost_of(case, case.optimum) - 1
    return f"It need only tie with the cheapest plan. It costs {100 * gap:.1f} % more."


def _comparison(id: str, where: str, what: str, other: str, test: _Test) -> Claim[Rebuild]:
    def rebuilt(r: Rebuild) -> bool | None:
        ours, theirs = r.slow.optimum, getattr(r, other).optimum
        return None if ours is None or theirs is None else test(r, ours, theirs)

    return _statement(
        id=id,
        where=where,
        what=what,
        rebuilt=rebuilt,
        assumptions=(*_PLANNING, "experiments"),
        note="The two proved optima are compared, each on its own typical scenarios.",
        costly=True,
    )


def _cheaper(r: Rebuild, plan: Ints, other: Ints) -> bool:
    return r.expected(*totals(plan)).total < r.expected(*totals(other)).total


def _saving_percent(r: Rebuild) -> float:
    without, with_it = (r.tabled(r.columns[name], r.printed[name]).total for name in TABLE_3)
    return round(100 * (without / with_it - 1), 2) + 0.0


def _same_expected_cost(r: Rebuild) -> bool:
    without, with_it = (r.expected(*totals(plan)) for plan in r.printed.values())
    return without == with_it


def _index_is_low(r: Rebuild) -> bool:
    counts = (k for k in CLUSTER_COUNTS if k >= r.settings.fewest_clusters)
    index = {k: r.thinned_davies_bouldin(k) for k in counts}
    beyond = (value for k, value in index.items() if k > printed.ENOUGH_CLUSTERS)
    return max(beyond) <= 1.05 * min(index.values())


def _represents(r: Rebuild) -> bool | None:
    risk = r.risk_before_clustering
    return None if risk is None else risk <= r.settings.risk


def _confidence(r: Rebuild) -> float | None:
    risk = r.risk_before_clustering
    return None if risk is None else 1 - max(risk, r.settings.risk)


def _swarm_is_optimal(r: Rebuild) -> bool | None:
    return None if r.slow.optimum is None else bool(r.swarms(1).gaps()[0] <= 0)


def _least_cost(name: str, where: str, when: str, text: str) -> Claim[Rebuild]:
    def rebuilt(r: Rebuild) -> float | None:
        case: Case = getattr(r, name)
        return None if case.optimum is None else r.tabled(case, case.optimum).total / SCALE["total"]

    return Claim(
        id=f"cost-{name}",
        where=where,
        what=f"Least annual cost, {when}",
        printed=text,
        unit=_UNITS[SCALE["total"]],
        kind=Kind.SAMPLED,
        rebuilt=rebuilt,
        assumptions=(*_PLANNING, "accounts"),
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


def _plan_cell(name: str, kind: int) -> Claim[Rebuild]:
    def rebuilt(r: Rebuild) -> str | None:
        plan = _best_plan(name, r)
        return None if plan is None else r.slow.siting.describe(plan)[kind]

    return Claim(
        id=f"{('wind', 'pv')[kind]}-{name}",
        where="Table 3",
        what=f"Best {('wind', 'PV')[kind]} units as bus(count), {name}",
        printed=", ".join(f"{bus}({n})" for bus, n in TABLE_3[name][:2][kind].items()),
        kind=Kind.EXACT,
        rebuilt=rebuilt,
        assumptions=_PLANNING,
        note=partial(_plan_note, name),
        costly=True,
        repeats=f"wind-{name}" if kind else "",
    )


def _column(name: str) -> Iterator[Claim[Rebuild]]:
    yield from (_plan_cell(name, kind) for kind in (0, 1))
    yield _statement(
        id=f"feasible-{name}",
        where="Table 3",
        what=f"The printed plan keeps eq. 21 to 26, {name}",
        rebuilt=partial(_feasible, name),
        assumptions=(*_RISK, "totals"),
        costly=True,
    )
    yield from (_cost_cell(name, part) for part in _PARTS)
    yield Claim(
        id=f"sum-{name}",
        where="Table 3",
        what=f"Sum of the three printed costs, {name}",
        printed=TABLE_3[name].total,
        unit=_UNITS[SCALE["total"]],
        kind=Kind.ARITHMETIC,
        rebuilt=lambda _: sum(map(TABLE_3[name].usd, _ADDENDS)) / SCALE["total"],
        self_check=True,
    )


CLAIMS: tuple[Claim[Rebuild], ...] = (
    Claim(
        id="load-kw",
        where="Section 5.1",
        what="Active load",
        printed=printed.LOAD_KW,
        unit="kW",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: r.feeder.p_kw.sum(),
        self_check=True,
    ),
    Claim(
        id="load-kvar",
        where="Section 5.1",
        what="Reactive load",
        printed=printed.LOAD_KVAR,
        unit="kvar",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: r.feeder.q_kvar.sum(),
        self_check=True,
    ),
    _statement(
        id="correlated-sample",
        where="Fig. 1, conclusion 1",
        what="The sample has the correlation of eq. 27",
        rebuilt=lambda r: np.allclose(r.single_pass_correlation, r.settings.correlation, atol=0.05),
        assumptions=_SAMPLE,
        note="Each entry must be within 0.05 after a single reordering.",
    ),
    _statement(
        id="cluster-index",
        where="Fig. 2",
        what=f"The Davies-Bouldin index is low beyond {printed.ENOUGH_CLUSTERS} clusters",
        rebuilt=_index_is_low,
        assumptions=(*_CARS, *_SAMPLE, "experiments"),
        note="Low means within 5 % of the least on the curve, which is drawn from one scenario in "
        f"{THINNING}. Our copy lacks Fig. 2.",
        costly=True,
    ),
    _statement(
        id="clusters-represent",
        where="Section 3, conclusion 2",
        what="The typical scenarios are good enough to plan on",
        rebuilt=_represents,
        assumptions=_PLANNING,
        note="The cheapest plan on them must be feasible on the scenarios that they stand for. "
        "That test is ours: the paper names none.",
        costly=True,
        calibrated=True,
    ),
    Claim(
        id="confidence",
        where="Section 5.1",
        what="The confidence asked for, against what the cheapest plan has before clustering",
        printed=printed.CONFIDENCE,
        kind=Kind.ARITHMETIC,
        rebuilt=_confidence,
        assumptions=_PLANNING,
        note="More than was asked for counts as what was asked for.",
        costly=True,
        repeats="clusters-represent",
    ),
    _statement(
        id="swarm-optimal",
        where="Section 4.3",
        what="The swarm does not settle before it finds the optimum",
        rebuilt=_swarm_is_optimal,
        assumptions=(*_PLANNING, "swarm"),
        note="One run a reading, at the printed size and length.",
        costly=True,
    ),
    _statement(
        id="slow-lowers-load",
        where="Fig. 5, conclusion 3",
        what="Slow charging lowers the load",
        rebuilt=lambda r: cars_peak_kw(r.slow.settings) < cars_peak_kw(r.fast.settings),
        assumptions=_CARS,
        note="True of the peak. By eq. 6 the energy is the same.",
    ),
    _statement(
        id="fast-loads-lines",
        where="Section 5.3",
        what="Fast charging loads the lines more",
        rebuilt=lambda r: r.peak_current_a(r.fast) > r.peak_current_a(r.slow),
        assumptions=(*_CARS, "cars_spread"),
        note=lambda r: (
            f"At the cars' peak, {r.peak_current_a(r.fast):.0f} A against "
            f"{r.peak_current_a(r.slow):.0f} A."
        ),
        repeats="slow-lowers-load",
    ),
    _statement(
        id=_COSTS,
        where="Tables 2 and 3",
        what="The printed costs follow from the printed prices",
        rebuilt=_costs_follow,
        assumptions=_PARTS["total"][1],
        ruled_out=_ratio_is_impossible,
        note=_costs_note,
    ),
    *(_least_cost(mix, "Table 2", f"mostly {mix} charging", TABLE_2[mix]) for mix in TABLE_2),
    _least_cost("independent", "Table 3", "independent", TABLE_3["independent"].total),
    _comparison(
        "slow-is-cheaper", "Table 2", "Slow charging gives a cheaper plan", "fast", _cheaper
    ),
    *(claim for name in TABLE_3 for claim in _column(name)),
    _comparison(
        "plans-differ",
        "Section 5.3",
        "Correlation changes the best plan",
        "independent",
        lambda _, a, b: (a != b).any(),
    ),
    _comparison(
        "same-count",
        "Section 5.3",
        "Both best plans have as many units",
        "independent",
        lambda _, a, b: a.sum() == b.sum(),
    ),
    _statement(
        id="same-running-cost",
        where="Section 5.3",
        what="The printed plans cost the same to build and run",
        rebuilt=_same_expected_cost,
        assumptions=(*_SAMPLE, "year"),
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
    _comparison(
        "correlation-is-cheaper",
        "Abstract, conclusion 3",
        "Allowing for correlation gives a cheaper plan",
        "independent",
        _cheaper,
    ),
)
