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
    SWARM_SEEDS,
    Case,
    Rebuild,
    cars_peak_kw,
    cost_of,
)

_CARS = ("distance", "return")
_SAMPLE = ("scenarios", "reordering")
_RISK = (*_CARS, *_SAMPLE, "cars_spread", "chance")
_PLANNING = (*_RISK, "discount_rate", "totals", "year")
_PARTS = {
    "investment": ("Annual investment", ("discount_rate",)),
    "running": ("Running cost", ("year",)),
    "purchases": ("Purchases", ("distance", "year")),
    "total": ("Annual cost", ("discount_rate", "distance", "year")),
}
_UNITS = {1e5: "10⁵ USD", 1e6: "10⁶ USD", 1e7: "10⁷ USD"}
_RATIO = TABLE_3["independent"].usd("total") / TABLE_3["correlated"].usd("total")

_Test = Callable[[Rebuild, Ints, Ints], bool]
_statement = partial(Claim[Rebuild], printed=True, kind=Kind.EXACT)


def _totals(plan: Ints) -> Ints:
    return plan.reshape(2, -1).sum(axis=1)


def _out_of_reach(text: str, most_usd: float, part: str) -> bool:
    return most_usd / SCALE[part] < float(text) - tolerance(text, Kind.SAMPLED)


def _dearest_usd(r: Rebuild) -> float:
    """Cost is linear in the two totals, so it is greatest at a corner."""
    most = len(r.slow.siting.buses) * r.settings.units_at_a_bus
    return max(r.ceiling(*corner).total for corner in ((0, 0), (most, 0), (0, most)))


def _total_note(r: Rebuild) -> str:
    return (
        f"No plan costs over {_dearest_usd(r) / 1e6:.1f} million dollars, even at 100 % interest "
        "and with the slow mix's chargers flat out all day. By eq. 6 the fast mix draws the same."
    )


def _part_ceiling_usd(r: Rebuild, name: str, part: str) -> float:
    return getattr(r.ceiling(*_totals(r.printed[name])), part)


def _part_note(name: str, part: str, r: Rebuild) -> str:
    most = _part_ceiling_usd(r, name, part) / 1e6
    return {
        "investment": f"Even at 100 % interest, eq. 17 gives {most:.2f} million dollars.",
        "running": "The printed distributions fix eq. 18. But its text also names the upkeep of "
        "charging stations, which has no printed price and could be the rest.",
        "purchases": f"Even if the slow mix's chargers run flat out all day, eq. 20 gives "
        f"{most:.2f} million dollars.",
        "total": _total_note(r),
    }[part]


def _plan_note(name: str, r: Rebuild) -> str:
    case = r.columns[name]
    gap = cost_of(case, r.printed[name]) / cost_of(case, case.best) - 1
    return f"The printed plan costs {100 * gap:.1f} % more than ours."


def _feasible(name: str, r: Rebuild) -> bool:
    case, plan = r.columns[name], r.printed[name][None]
    return not case.siting.excess_units(plan)[0] and not case.planning.violation(plan)[0]


def _both_ways(other: str, test: _Test, r: Rebuild) -> bool:
    """Compare the main case's optimum with another's, so that lucky clusters decide nothing."""
    case: Case = getattr(r, other)
    if not test(r, r.slow.best, case.best):
        return False
    ours, theirs = r.unclustered(r.slow), r.unclustered(case)
    return ours is not None and theirs is not None and test(r, ours, theirs)


def _both_ways_note(other: str, test: _Test, r: Rebuild) -> str:
    if not test(r, r.slow.best, getattr(r, other).best):
        return "False on the cluster centres."
    if _both_ways(other, test, r):
        return "True on the cluster centres, and without clustering."
    return (
        "True on the cluster centres, but not without clustering. We came to require both "
        "after seeing results."
    )


def _comparison(id: str, where: str, what: str, other: str, test: _Test) -> Claim[Rebuild]:
    return _statement(
        id=id,
        where=where,
        what=what,
        rebuilt=partial(_both_ways, other, test),
        assumptions=_PLANNING,
        note=partial(_both_ways_note, other, test),
    )


def _cheaper(r: Rebuild, plan: Ints, other: Ints) -> bool:
    return r.expected(*_totals(plan)).total < r.expected(*_totals(other)).total


def _saving_percent(r: Rebuild) -> float:
    without, with_it = (cost_of(r.columns[name], r.printed[name]) for name in TABLE_3)
    return round(100 * (without / with_it - 1), 2) + 0.0


def _same_expected_cost(r: Rebuild) -> bool:
    without, with_it = (r.expected(*_totals(plan)).total for plan in r.printed.values())
    return without == with_it


def _same_capital_and_running(r: Rebuild) -> bool:
    without, with_it = (r.columns[name].planning.costs(r.printed[name]) for name in TABLE_3)
    return np.allclose(without[:2], with_it[:2], rtol=1e-4)


def _index_is_low(r: Rebuild) -> bool:
    beyond = (k for k in CLUSTER_COUNTS if k > printed.ENOUGH_CLUSTERS)
    index = r.davies_bouldin
    return all(index(many) <= 1.05 * index(k) for many in beyond for k in CLUSTER_COUNTS)


def _mix(name: str) -> Claim[Rebuild]:
    def rebuilt(r: Rebuild) -> float:
        case = getattr(r, name)
        return cost_of(case, case.best) / SCALE["total"]

    return Claim(
        id=f"cost-{name}",
        where="Table 2",
        what=f"Least annual cost, mostly {name} charging",
        printed=TABLE_2[name],
        unit=_UNITS[SCALE["total"]],
        kind=Kind.SAMPLED,
        rebuilt=rebuilt,
        assumptions=_PLANNING,
        ruled_out=lambda r: _out_of_reach(TABLE_2[name], _dearest_usd(r), "total"),
        note=_total_note,
    )


def _cost_cell(name: str, part: str) -> Claim[Rebuild]:
    text = getattr(TABLE_3[name], part)
    return Claim(
        id=f"{part}-{name}",
        where="Table 3",
        what=f"{_PARTS[part][0]} of the printed plan, {name}",
        printed=text,
        unit=_UNITS[SCALE[part]],
        kind=Kind.SAMPLED,
        rebuilt=lambda r: (
            getattr(r.columns[name].planning.costs(r.printed[name]), part) / SCALE[part]
        ),
        assumptions=_PARTS[part][1],
        # The stations' upkeep is unknown, so nothing caps the running cost.
        ruled_out=None
        if part == "running"
        else lambda r: _out_of_reach(text, _part_ceiling_usd(r, name, part), part),
        note=partial(_part_note, name, part),
    )


def _plan_cell(name: str, kind: int) -> Claim[Rebuild]:
    return Claim(
        id=f"{('wind', 'pv')[kind]}-{name}",
        where="Table 3",
        what=f"Best {('wind', 'PV')[kind]} units as bus(count), {name}",
        printed=", ".join(f"{bus}({n})" for bus, n in TABLE_3[name][:2][kind].items()),
        kind=Kind.EXACT,
        rebuilt=lambda r: r.slow.siting.describe(r.columns[name].best)[kind],
        assumptions=_PLANNING,
        note=partial(_plan_note, name),
    )


def _column(name: str) -> Iterator[Claim[Rebuild]]:
    yield from (_plan_cell(name, kind) for kind in (0, 1))
    yield _statement(
        id=f"feasible-{name}",
        where="Table 3",
        what=f"The printed plan keeps eq. 21 to 26, {name}",
        rebuilt=partial(_feasible, name),
        assumptions=(*_RISK, "totals"),
    )
    yield from (_cost_cell(name, part) for part in _PARTS)
    yield Claim(
        id=f"sum-{name}",
        where="Table 3",
        what=f"Sum of the three printed costs, {name}",
        printed=TABLE_3[name].total,
        unit=_UNITS[SCALE["total"]],
        kind=Kind.ARITHMETIC,
        rebuilt=lambda _: (
            sum(TABLE_3[name].usd(part) for part in _PARTS if part != "total") / SCALE["total"]
        ),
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
    ),
    Claim(
        id="load-kvar",
        where="Section 5.1",
        what="Reactive load",
        printed=printed.LOAD_KVAR,
        unit="kvar",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: r.feeder.q_kvar.sum(),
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
        assumptions=(*_CARS, *_SAMPLE),
        note=f"Low means within 5 % of the least on our curve, which starts at {CLUSTER_COUNTS[0]} "
        "clusters. Our copy lacks Fig. 2, whose curve may start later.",
    ),
    _statement(
        id="clusters-represent",
        where="Section 3, conclusion 2",
        what="The typical scenarios are representative enough to plan on",
        rebuilt=lambda r: r.risk_before_clustering <= r.settings.risk,
        assumptions=_PLANNING,
        note=lambda r: (
            "The cheapest plan on them must be feasible on the scenarios that they stand for. "
            f"Its risk there is {100 * r.risk_before_clustering:.1f} %."
        ),
    ),
    _statement(
        id="swarm-optimal",
        where="Section 4.3",
        what="The swarm does not settle before it finds the optimum",
        rebuilt=lambda r: np.median(r.swarms().gaps()) <= 0,
        assumptions=(*_PLANNING, "swarm"),
        note=lambda r: (
            f"It must find it in most runs, and does in {np.sum(r.swarms().gaps() <= 0)} of "
            f"{SWARM_SEEDS}. In the contest, on the book's settings, it does in "
            f"{np.sum(r.contest_runs.gaps() == 0)} of {len(r.contest_runs)}."
        ),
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
    ),
    *map(_mix, TABLE_2),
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
        rebuilt=_same_capital_and_running,
        assumptions=(*_SAMPLE, "year"),
    ),
    Claim(
        id="saving-from-table",
        where="Section 5.3",
        what="Saving, from the two printed totals",
        printed=printed.SAVING_PERCENT,
        unit="%",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda _: 100 - 100 / _RATIO,
        note="A small slip of base. The text compares with the larger total, and the gap is "
        f"{100 * (_RATIO - 1):.1f} % of the smaller.",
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
