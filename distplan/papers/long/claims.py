"""Every claim of Long et al. Those about the method are here; costs and plans have their files."""

import numpy as np

from distplan.papers.ledger import Claim, Kind
from distplan.papers.long import printed
from distplan.papers.long._cost_claims import COST_CLAIMS
from distplan.papers.long._grounds import CARS, HAIR, PLANNING, SAMPLE, statement
from distplan.papers.long._plan_claims import PLAN_CLAIMS
from distplan.papers.long.rebuild import THINNING, Rebuild, cars_peak_kw


def _index_margin(r: Rebuild) -> float:
    beyond = (value for k, value in r.thinned_index.items() if k > printed.ENOUGH_CLUSTERS)
    return 1.05 - max(beyond) / min(r.thinned_index.values())


def _spare_risk(r: Rebuild) -> float | None:
    risk = r.risk_before_clustering
    return None if risk is None else r.settings.risk - risk + HAIR


def _represents(r: Rebuild) -> bool | None:
    risk = r.risk_before_clustering
    return None if risk is None else risk <= r.settings.risk


def _confidence(r: Rebuild) -> float | None:
    risk = r.risk_before_clustering
    return None if risk is None else 1 - max(risk, r.settings.risk)


def _swarm_is_optimal(r: Rebuild) -> bool | None:
    return None if r.slow.optimum is None else bool(r.swarms(1).gaps()[0] <= 0)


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
    statement(
        id="correlated-sample",
        where="Fig. 1, conclusion 1",
        what="The sample has the correlation of eq. 27",
        rebuilt=lambda r: np.allclose(r.single_pass_correlation, r.settings.correlation, atol=0.05),
        assumptions=SAMPLE,
        note="Each entry must be within 0.05 after a single reordering.",
    ),
    statement(
        id="cluster-index",
        where="Fig. 2",
        what=f"The Davies-Bouldin index is low beyond {printed.ENOUGH_CLUSTERS} clusters",
        rebuilt=lambda r: _index_margin(r) > 0,
        margin=_index_margin,
        assumptions=(*CARS, *SAMPLE, "experiments"),
        note="Low means within 5 % of the least on the curve, which is drawn from one scenario in "
        f"{THINNING}. Our copy lacks Fig. 2.",
        costly=True,
    ),
    statement(
        id="clusters-represent",
        where="Section 3, conclusion 2",
        what="The typical scenarios are good enough to plan on",
        rebuilt=_represents,
        margin=_spare_risk,
        assumptions=PLANNING,
        note="The cheapest plan on them must be feasible on the scenarios that they stand for. "
        "That test is ours: the paper names none.",
        costly=True,
    ),
    Claim(
        id="confidence",
        where="Section 5.1",
        what="The confidence asked for, against what the cheapest plan has before clustering",
        printed=printed.CONFIDENCE,
        kind=Kind.ARITHMETIC,
        rebuilt=_confidence,
        assumptions=PLANNING,
        note="More than was asked for counts as what was asked for.",
        costly=True,
        repeats="clusters-represent",
    ),
    statement(
        id="swarm-optimal",
        where="Section 4.3",
        what="The swarm does not settle before it finds the optimum",
        rebuilt=_swarm_is_optimal,
        margin=lambda r: HAIR - r.swarms(1).gaps()[0],
        assumptions=(*PLANNING, "swarm"),
        note="One run a reading, at the printed size and length.",
        costly=True,
    ),
    statement(
        id="slow-lowers-load",
        where="Fig. 5, conclusion 3",
        what="Slow charging lowers the load",
        rebuilt=lambda r: cars_peak_kw(r.slow.settings) < cars_peak_kw(r.fast.settings),
        assumptions=CARS,
        note="True of the peak. By eq. 6 the energy is the same.",
    ),
    statement(
        id="fast-loads-lines",
        where="Section 5.3",
        what="Fast charging loads the lines more",
        rebuilt=lambda r: r.peak_current_a(r.fast) > r.peak_current_a(r.slow),
        assumptions=(*CARS, "cars_spread", "reactive"),
        note=lambda r: (
            f"At the cars' peak, {r.peak_current_a(r.fast):.0f} A against "
            f"{r.peak_current_a(r.slow):.0f} A."
        ),
        repeats="slow-lowers-load",
    ),
    *COST_CLAIMS,
    *PLAN_CLAIMS,
)
