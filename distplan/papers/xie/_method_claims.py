"""What Xie et al. claim for their coding and their search."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from distplan.grid.configurations import fundamental_loops
from distplan.papers.ledger import Claim, Kind
from distplan.papers.xie._race import GENETIC, IMPROVED, PLAIN, Heat
from distplan.papers.xie.printed import CONVERGED_AT, QUOTED_SAVING_PERCENT
from distplan.papers.xie.rebuild import Rebuild, radial_share

_EARLY = 5  # The iteration that stands for "early in the search": a tenth of the way.
_ONE_RUN = "Like Fig. 8, each reading has one run of each search."


def _heat(r: Rebuild) -> Heat:
    return r.cases["ieee33"].heat


def _is_sooner(rival: str, r: Rebuild) -> bool:
    return _heat(r).is_sooner(rival)


def method_claims(assumptions: tuple[str, ...]) -> Iterator[Claim[Rebuild]]:
    """``assumptions`` are those on which a reconfigured day rests."""
    holds = partial(Claim[Rebuild], printed=True, kind=Kind.EXACT)
    yield Claim(
        id="quoted-saving",
        where="Table 3",
        what="Saving of Wu et al. (2016), as quoted",
        printed=QUOTED_SAVING_PERCENT,
        unit="%",
        kind=Kind.SAMPLED,
        rebuilt=lambda _: None,
        unchecked="It is another paper's result, on inputs that this one does not give. We check "
        "instead whether the saving here lies above it.",
    )
    yield holds(
        id="beats-quoted",
        where="Table 3",
        what="The saving is above that of Wu et al.",
        rebuilt=lambda r: 100 * r.cases["ieee33"].saving > float(QUOTED_SAVING_PERCENT),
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
        rebuilt=lambda r: _heat(r).costs[IMPROVED][_EARLY] < _heat(r).costs[GENETIC][_EARLY],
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
            what=f"It gets there sooner than the {rival} search",
            rebuilt=partial(_is_sooner, rival),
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
        what="Opening one switch in each loop, none twice, avoids infeasible plans",
        rebuilt=lambda _: radial_share("ieee33") == 1,
        assumptions=("coding",),
        unchecked="The paper credits this to a coding that it cites and does not spell out. We "
        "check instead the two rules that it states.",
        note=lambda _: (
            f"With the loops that the ties close, {radial_share('ieee33'):.0%} of such choices "
            "are radial on 33 buses."
        ),
    )
