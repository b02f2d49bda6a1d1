"""The claims about plans: those that Table 3 prints, and how the cases' best plans compare."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from distplan._arrays import Ints
from distplan.papers.ledger import Claim, Kind
from distplan.papers.long._grounds import HAIR, PLANNING, RISK, statement
from distplan.papers.long.cases import Case, cost_of, risk_of, totals
from distplan.papers.long.printed import TABLE_3
from distplan.papers.long.rebuild import Rebuild


def _spare_risk(name: str, r: Rebuild) -> float:
    """Above 0 if the printed plan is feasible. Each unit too many takes off 1."""
    case, plan = r.columns[name], r.printed[name]
    excess = int(case.siting.excess_units(plan[None])[0])
    return r.settings.risk - risk_of(case.planning, plan) - excess + HAIR


def _spare_risk_before_clustering(r: Rebuild) -> float:
    return r.settings.risk - risk_of(r.slow.unclustered, r.printed["correlated"]) + HAIR


def _tie_margin(name: str, r: Rebuild) -> float | None:
    """Above 0 if the printed plan ties with the optimum. Each unit between them takes off 1."""
    if (ours := r.columns[name].optimum) is None:
        return None
    apart = np.abs(totals(ours) - totals(r.printed[name])).sum()
    return float(min(_spare_risk(name, r), HAIR) - apart)


def _best_plan(name: str, r: Rebuild) -> Ints | None:
    """Plans with the same totals tie, and of those that tie the printed one is taken."""
    return r.printed[name] if (_tie_margin(name, r) or 0) > 0 else r.columns[name].optimum


def _plan_note(name: str, r: Rebuild) -> str:
    case = r.columns[name]
    if case.optimum is None:
        return "No feasible plan was found."
    gap = cost_of(case, r.printed[name]) / cost_of(case, case.optimum) - 1
    return f"It need only tie with the cheapest plan. It costs {100 * gap:.1f} % more."


def _plan_cell(name: str, kind: int) -> Claim[Rebuild]:
    def rebuilt(r: Rebuild) -> str | None:
        plan = _best_plan(name, r)
        return None if plan is None else r.slow.siting.describe(plan)[kind]

    return Claim(
        id=f"{('wind', 'pv')[kind]}-{name}",
        where="Table 3",
        what=f"Best {('wind', 'PV')[kind]} units as bus(count), {name}",
        printed=TABLE_3[name].text(kind),
        kind=Kind.EXACT,
        rebuilt=rebuilt,
        margin=partial(_tie_margin, name),
        assumptions=PLANNING,
        note=partial(_plan_note, name),
        costly=True,
        repeats=f"wind-{name}" if kind else "",
    )


def _column(name: str) -> Iterator[Claim[Rebuild]]:
    yield from (_plan_cell(name, kind) for kind in (0, 1))
    yield statement(
        id=f"feasible-{name}",
        where="Table 3",
        what=f"The printed plan keeps eq. 21 to 26, {name}",
        rebuilt=lambda r: _spare_risk(name, r) > 0,
        margin=partial(_spare_risk, name),
        assumptions=(*RISK, "totals"),
        costly=True,
    )


def _comparison(
    id: str, where: str, what: str, other: str, lead: Callable[[Rebuild, Case], float]
) -> Claim[Rebuild]:
    """A statement about the main case's optimum and another's, true if ``lead`` is above 0."""

    def margin(r: Rebuild) -> float | None:
        case: Case = getattr(r, other)
        return None if r.slow.optimum is None or case.optimum is None else lead(r, case)

    return statement(
        id=id,
        where=where,
        what=what,
        rebuilt=lambda r: None if (ahead := margin(r)) is None else ahead > 0,
        margin=margin,
        assumptions=(*PLANNING, "experiments"),
        note="The two proved optima are compared, each on its own typical scenarios.",
        costly=True,
    )


def _cheaper(r: Rebuild, other: Case) -> float:
    """Both plans are priced with exact means, so that sampling noise cannot part two equals."""
    ours, theirs = (r.expected(*totals(case.best)).total for case in (r.slow, other))
    return float(theirs / ours - 1)


PLAN_CLAIMS: tuple[Claim[Rebuild], ...] = (
    _comparison(
        "slow-is-cheaper", "Table 2", "Slow charging gives a cheaper plan", "fast", _cheaper
    ),
    *(claim for name in TABLE_3 for claim in _column(name)),
    statement(
        id="printed-holds",
        where="Table 3, Section 5.1",
        what="The printed plan keeps its 95 % before clustering too, correlated",
        rebuilt=lambda r: _spare_risk_before_clustering(r) > 0,
        margin=_spare_risk_before_clustering,
        assumptions=RISK,
        note="The test that the cheapest plan is put to, applied to the paper's own.",
        costly=True,
        repeats="feasible-correlated",
    ),
    _comparison(
        "plans-differ",
        "Section 5.3",
        "Correlation changes the best plan",
        "independent",
        lambda r, other: float(np.abs(r.slow.best - other.best).sum()),
    ),
    _comparison(
        "same-count",
        "Section 5.3",
        "Both best plans have as many units",
        "independent",
        lambda r, other: 0.5 - abs(float(r.slow.best.sum() - other.best.sum())),
    ),
    _comparison(
        "correlation-is-cheaper",
        "Abstract, conclusion 3",
        "Allowing for correlation gives a cheaper plan",
        "independent",
        _cheaper,
    ),
)
