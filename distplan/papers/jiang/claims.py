"""Every result and conclusion that Jiang et al. print."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from distplan._arrays import Floats
from distplan.flow.plans import Assessment
from distplan.grid.plan import Kind as DeviceKind
from distplan.papers.jiang import printed
from distplan.papers.jiang._search_claims import ALL_ASSUMPTIONS, SEARCH_CLAIMS, if_feasible
from distplan.papers.jiang.readings import SETTINGS
from distplan.papers.jiang.rebuild import NOMINAL_KV, Rebuild
from distplan.papers.ledger import Claim, Kind
from distplan.search.runs import TOLERANCE
from distplan.studies.pv_ev_siting.inputs import pv_days
from distplan.uncertainty.reduction import Reduction

_FLOW = ("feeder", "load", "charging", "sun")
_PLANNING = (*_FLOW, "risk", "floor")
_CURVES = "It rests on the load, charging and PV curves, and ours are not the paper's."

_statement = partial(Claim[Rebuild], printed=True, kind=Kind.EXACT)


def _share(kind: str, rank: int, r: Rebuild) -> float:
    shares = np.sort(getattr(r.days, kind).probabilities)[::-1]
    return 100 * shares[rank] if rank < len(shares) else np.nan


def _explained(days: Floats, clusters: Reduction) -> float:
    """The share of the variance between days that their typical days keep."""
    return float(1 - (days - clusters.centres[clusters.labels]).var(0).sum() / days.var(0).sum())


def _scenarios(kind: str, name: str, shares: tuple[str, ...]) -> Iterator[Claim[Rebuild]]:
    assumptions = ("charging",) if kind == "station" else ("sun",)
    for rank, share in enumerate(sorted(shares, key=float, reverse=True)):
        yield Claim(
            id=f"{kind}-share-{rank + 1}",
            where="Section 4.2",
            what=f"Probability of typical {name} day {rank + 1}, likeliest first",
            printed=share,
            unit="%",
            kind=Kind.SAMPLED,
            rebuilt=partial(_share, kind, rank),
            assumptions=assumptions,
            repeats=f"{kind}-share-1" if rank else "",
            unchecked="It is one clustering of days that we lack. Five clusters of almost anything "
            "hold about a fifth each, so a match is a coincidence. We check instead how much of "
            "the variance five days keep.",
        )

    def kept(r: Rebuild) -> float:
        days = r.station_days if kind == "station" else r.settings.pv_yield * pv_days()
        return _explained(days, getattr(r.days, kind))

    yield _statement(
        id=f"{kind}-cover",
        where="Section 4.2",
        what=f"Five {name} days cover the usual ones",
        rebuilt=lambda r: kept(r) >= 0.5,
        margin=lambda r: kept(r) - 0.5,
        assumptions=assumptions,
        note=lambda r: f"We ask that they keep half of the variance, and they keep {kept(r):.0%}.",
    )


def _by_node(built: Mapping[Any, float], first_node: int = 0) -> str:
    sites = sorted(built.items())
    return ", ".join(f"{bus - 1 + first_node}:{kw / 1000:g}" for bus, kw in sites)


def _best_sites(kind: str, name: str) -> Iterator[Claim[Rebuild]]:
    device: DeviceKind = "station" if kind == "stations" else "pv"
    sites = printed.PLAN.sizes_kw(device)
    yield Claim(
        id=f"best-{kind}",
        where="Fig. 9",
        what=f"Best {name}, as node:MW",
        printed=_by_node(sites),
        kind=Kind.EXACT,
        rebuilt=if_feasible(
            lambda r: _by_node(r.best.plan.sizes_kw(device), r.settings.first_node)
        ),
        assumptions=_PLANNING,
        costly=True,
        repeats="least-loss",
        margin=lambda r: _lead(r, _with_printed(r, device), within=TOLERANCE),
        note=_against_optimum,
    )
    yield Claim(
        id=f"total-{kind}",
        where="Section 4.4",
        what=f"The printed {name} add up to the required total",
        printed="8" if kind == "stations" else "5",
        unit="MW",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: sum(sites.values()) / 1000,
        self_check=True,
    )


def _with_printed(r: Rebuild, kind: DeviceKind) -> Assessment:
    """Our best plan, with the printed stations or the printed plants in place of its own."""
    return r.model.assess(r.best.plan.with_sizes(**{kind: r.printed_plan.sizes_kw(kind)}))


def _lead(r: Rebuild, found: Assessment, within: float) -> float:
    """Above 0 if a plan is feasible and this near the least loss. Either fault lowers it."""
    gap = max(found.daily_loss_kwh / r.best.objective - 1, 0.0)
    excess = r.excess_risk(found)
    return within - gap if excess <= 0 else min(within - gap, 0.0) - excess


def _against_optimum(r: Rebuild) -> str:
    if not r.best.feasible:
        return "We find no plan that keeps the limits."
    ours = "the proved optimum" if r.best.proved else "our best plan"
    excess = r.printed.daily_loss_kwh / r.best.objective - 1
    keeps = "keeps" if r.printed_is_feasible else "breaks"
    return (
        f"On our curves, the printed plan {keeps} the limits, and its loss differs from that of "
        f"{ours} by {excess:+.0%}."
    )


def _saving(before: float | str, after: float | str) -> float:
    return 100 * (1 - float(after) / float(before))


def _overload_note(r: Rebuild) -> str:
    def overloads(floor_a: float) -> str:
        risks = r.varied(min_rating_a=floor_a).printed.branch_risk
        return f"{np.count_nonzero(risks)} lines, the worst {risks.max():.0%} of the time"

    floor_a = SETTINGS.min_rating_a
    return (
        f"Under the printed rule it overloads {overloads(0.0)}. With a floor "
        f"of {floor_a:g} A it overloads {overloads(floor_a)}."
    )


def _rating_note(r: Rebuild) -> str:
    exact, nominal = (
        r.varied(rating_current=way).line_rating_a for way in ("power flow", "nominal voltage")
    )
    return (
        f"The rule gives {exact:.2f} A from the power flow's current, and {nominal:.2f} A from the "
        "line's power at nominal voltage. We took the numbering of nodes from this figure."
    )


def _voltage(name: str, kv: str) -> Claim[Rebuild]:
    return Claim(
        id=f"{name}-voltage",
        where="Fig. 11",
        what=f"The {name} voltage at node 6, printed as {kv} kV",
        printed=f"{float(kv) / NOMINAL_KV:.4f}",
        unit="p.u.",
        kind=Kind.VOLTAGE,
        rebuilt=lambda r: r.node_pu.min() if name == "lowest" else r.node_pu.max(),
        assumptions=_FLOW,
        note=_CURVES,
    )


_PLAN: tuple[Claim[Rebuild], ...] = (
    *_best_sites("stations", "stations"),
    *_best_sites("pv", "PV plants"),
    Claim(
        id="first-loss",
        where="Section 4.4",
        what="Daily loss of the first ecosystem",
        printed=printed.FIRST_LOSS_KWH,
        unit="kWh",
        kind=Kind.SAMPLED,
        rebuilt=lambda r: r.first_loss_kwh,
        assumptions=ALL_ASSUMPTIONS,
        note="That plan is only in the lost Fig. 9. Ours is a random one, so a match shows only "
        "that the printed figure is a possible one.",
    ),
    Claim(
        id="best-loss",
        where="Section 4.4",
        what="Daily loss of the printed plan",
        printed=printed.BEST_LOSS_KWH,
        unit="kWh",
        kind=Kind.SAMPLED,
        rebuilt=lambda r: r.printed.daily_loss_kwh,
        assumptions=_FLOW,
        note=_CURVES,
    ),
    Claim(
        id="loss-saved",
        where="Section 4.4",
        what="Loss saved, from the two printed losses",
        printed=printed.SAVING_PERCENT,
        unit="%",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: _saving(printed.FIRST_LOSS_KWH, printed.BEST_LOSS_KWH),
        self_check=True,
    ),
    Claim(
        id="search-saves",
        where="Section 4.4",
        what="Loss saved by co-evolution, from its first ecosystem",
        printed=printed.SAVING_PERCENT,
        unit="%",
        kind=Kind.SAMPLED,
        rebuilt=if_feasible(lambda r: _saving(r.first_loss_kwh, r.coevolution.loss_kwh[0, -1])),
        assumptions=ALL_ASSUMPTIONS,
        costly=True,
        repeats="first-loss",
        note="One run. It depends mostly on how poor the random start was.",
    ),
    _statement(
        id="least-loss",
        where="Section 4.4",
        what="The printed plan is the best feasible one (within 1 %)",
        rebuilt=if_feasible(lambda r: _lead(r, r.printed, within=0.01) > 0),
        margin=lambda r: _lead(r, r.printed, within=0.01),
        costly=True,
        assumptions=_PLANNING,
        note=_against_optimum,
    ),
)

_LIMITS: tuple[Claim[Rebuild], ...] = (
    Claim(
        id="rating",
        where="Fig. 10",
        what="Rating of line 5-6",
        printed=printed.RATING_A,
        unit="A",
        kind=Kind.POWER_FLOW,
        rebuilt=lambda r: r.line_rating_a,
        assumptions=("feeder",),
        calibrated=True,
        note=_rating_note,
    ),
    Claim(
        id="peak-current",
        where="Fig. 10",
        what="Highest current in line 5-6",
        printed=printed.PEAK_A,
        unit="A",
        kind=Kind.SAMPLED,
        rebuilt=lambda r: r.line_a.max(),
        assumptions=_FLOW,
        note=_CURVES,
    ),
    _statement(
        id="line-within",
        where="Fig. 10",
        what="Line 5-6 is never overloaded",
        rebuilt=lambda r: r.line_a.max() <= r.line_rating_a,
        calibrated=True,  # The fit aims at both the peak and the rating.
        assumptions=_FLOW,
        note=_CURVES,
    ),
    _statement(
        id="no-overload",
        where="Section 4.4",
        what="No line is ever overloaded",
        rebuilt=lambda r: not r.printed.any_branch,
        margin=lambda r: 1 - (r.counted_a / r.rated.max_a).max(),
        assumptions=_PLANNING,
        note=_overload_note,
    ),
    _voltage("lowest", printed.LOWEST_KV),
    _voltage("highest", printed.HIGHEST_KV),
    _statement(
        id="voltages-within",
        where="Section 4.4",
        what="No node ever leaves its voltage limits",
        rebuilt=lambda r: not r.printed.any_bus,
        assumptions=_FLOW,
        note=lambda r: f"The lowest voltage is {r.printed_flows.min_vm_pu.min():.3f} p.u.",
    ),
    _statement(
        id="printed-feasible",
        where="Section 5",
        what="The printed plan keeps both chance constraints",
        rebuilt=lambda r: r.printed_is_feasible,
        margin=lambda r: -r.excess_risk(r.printed),
        assumptions=_PLANNING,
        note=_overload_note,
    ),
    _statement(
        id="model-feasible",
        where="Section 5",
        what="The model yields a plan that keeps the limits",
        rebuilt=lambda r: r.best.feasible,
        assumptions=_PLANNING,
        costly=True,
        calibrated=True,
        note="The main reading's stations are lightly used so that it does.",
    ),
)

CLAIMS = (
    *_scenarios("station", "station", printed.STATION_SHARES),
    *_scenarios("pv", "PV", printed.PV_SHARES),
    *SEARCH_CLAIMS,
    *_PLAN,
    *_LIMITS,
)
