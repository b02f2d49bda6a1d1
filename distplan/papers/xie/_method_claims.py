"""What Xie et al. claim for their coding and their search."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from distplan.grid.configurations import fundamental_loops
from distplan.papers.ledger import Claim, Kind
from distplan.papers.xie._claiming import by_margin
from distplan.papers.xie._race import GENETIC, IMPROVED, PLAIN, Heat
from distplan.papers.xie._retracing import radial_share
from distplan.papers.xie.printed import CONVERGED_AT, QUOTED_SAVING_PERCENT, RESULTS
from distplan.papers.xie.rebuild import Rebuild

_EARLY = 5  # The iteration that stands for "early in the search": a tenth of the way.
_ONE_RUN = "Like Fig. 8, each reading has one run of each search."


def _heat(r: Rebuild) -> Heat:
    return r.cases["ieee33"].heat


def _lead_over(rival: str, r: Rebuild) -> float:
    return _heat(r).lead_over(rival)


def _early_lead(r: Rebuild) -> float:
    own, other = (_heat(r).costs[method][: _EARLY + 1][-1] for method in (IMPROVED, GENETIC))
    return 0.0 if own == other else float(other - own)


def _above_quoted(r: Rebuild) -> float:
    return 100 * r.cases["ieee33"].saving - float(QUOTED_SAVING_PERCENT)


def method_claims(assumptions: tuple[str, ...]) -> Iterator[Claim[Rebuild]]:
    """``assumptions`` are those on which a reconfigured day rests."""
    holds = partial(Claim[Rebuild], printed=True, kind=Kind.EXACT)
    yield holds(
        id="quoted-saving",
        where="Table 3",
        what=f"The printed saving is above the {QUOTED_SAVING_PERCENT} % quoted from Wu et al.",
        rebuilt=lambda _: float(RESULTS["ieee33"].saving_percent) > float(QUOTED_SAVING_PERCENT),
        note="The quoted figure is another paper's result, and no claim of this one.",
        self_check=True,
    )
    yield holds(
        id="beats-quoted",
        where="Table 3",
        what="The saving is above that of Wu et al.",
        **by_margin(_above_quoted),
        assumptions=assumptions,
        note="The two savings are of different days, so neither order ranks the methods.",
        costly=True,
        repeats="saving-33",
    )
    race = partial(holds, where="Fig. 8", assumptions=assumptions, note=_ONE_RUN, costly=True)
    yield race(
        id="same-cost",
        what="The three searches end at the same cost",
        rebuilt=lambda r: _heat(r).ends_level,
    )
    yield race(
        id="early-lead",
        what=f"The improved search leads the GA early on (iteration {_EARLY})",
        **by_margin(_early_lead),
    )
    yield race(
        id="converged-at",
        what="Iteration in which the improved search reaches its best",
        printed=CONVERGED_AT,
        kind=Kind.SAMPLED,
        rebuilt=lambda r: float(_heat(r).settles_in(IMPROVED)),
    )
    for name, rival in {"plain": PLAIN, "genetic": GENETIC}.items():
        yield race(
            id=f"faster-than-{name}",
            what=f"The improved search beats the {rival} search",
            **by_margin(partial(_lead_over, rival)),
            note=f"{_ONE_RUN} Of two that end apart, the cheaper wins.",
        )
    yield holds(
        id="shorter-code",
        where="Section 3.1",
        what="The loop code is shorter than one bit for each switch",
        rebuilt=lambda r: all(
            sum(np.log2(len(loop)) for loop in fundamental_loops(feeder)) < len(feeder.branches)
            for feeder in (case.sampled.feeder for case in r.cases.values())
        ),
        assumptions=("coding",),
        self_check=True,
    )
    yield holds(
        id="always-radial",
        where="Section 3.1",
        what="The coding gives only radial networks",
        rebuilt=lambda r: radial_share("ieee33", r.settings.retraced_loops) == 1,
        assumptions=("coding",),
        note=lambda _: (
            "The paper cites its coding, and states two rules: one open switch in each loop, and "
            f"none twice. On the loops that the ties close, {radial_share('ieee33'):.0%} of such "
            "choices are radial on 33 buses. On loops that are traced afresh, all are."
        ),
    )
