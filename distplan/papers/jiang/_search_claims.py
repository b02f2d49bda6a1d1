"""What Jiang et al. print about co-evolution and the GA that it is compared with."""

from functools import partial

import numpy as np

from distplan.papers.jiang import printed
from distplan.papers.jiang._race import Race, compare_losses
from distplan.papers.jiang.readings import ASSUMPTIONS
from distplan.papers.jiang.rebuild import Rebuild
from distplan.papers.ledger import Claim, Kind
from distplan.search.coevolution import Block, count_crossover
from distplan.search.statistics import Comparison

ALL_ASSUMPTIONS = tuple(assumption.key for assumption in ASSUMPTIONS)

_statement = partial(Claim[Rebuild], printed=True, kind=Kind.EXACT)


def _counts_survive() -> bool:
    block, rng = Block(32, 4, 6), np.random.default_rng(0)
    children = np.concatenate(count_crossover(block.draw(500, rng), block.draw(500, rng), rng))
    return bool((np.count_nonzero(block.mutate(children, 0.5, rng), axis=1) == 4).all())


def _settled(runs: Race, within: float = 0.0) -> float:
    """The median generation at which a run comes this near to its own last result."""
    return float(np.median(runs.generation_reaching((1 + within) * runs.loss_kwh[:, -1])))


def _medians(r: Rebuild) -> list[float]:
    return [np.median(runs.loss_kwh[:, -1]) for runs in (r.racing.coevolution, r.racing.single)]


def _hits(runs: Race, r: Rebuild) -> int:
    return int(np.isfinite(runs.generation_reaching(r.racing.optimum.objective)).sum())


def _reaches_optimum(key: str, name: str) -> Claim[Rebuild]:
    def note(r: Rebuild) -> str:
        runs = getattr(r.racing, key)
        gap = np.median(runs.loss_kwh[:, -1]) / r.racing.optimum.objective - 1
        return f"{name} does in {_hits(runs, r)} of {len(runs.runs)} runs; median gap {gap:.1%}."

    return _statement(
        id=f"{key}-optimal",
        where="Section 4.3",
        what=f"{name} reaches the optimum (we ask for one run)",
        rebuilt=lambda r: _hits(getattr(r.racing, key), r) > 0,
        assumptions=ALL_ASSUMPTIONS,
        note=note,
    )


def _lead(by_evaluations: bool, r: Rebuild) -> Comparison:
    """Co-evolution against the GA, at the printed generation 60 or at the work it has done then."""
    own, rival = r.racing.coevolution, r.racing.single
    generation = min(int(printed.COEVOLUTION_GENERATION), r.settings.generations)
    rival_kwh = rival.loss_kwh[:, generation]
    if by_evaluations:
        rival_kwh = rival.after(own.evaluations[generation])
    return compare_losses(own.loss_kwh[:, generation], rival_kwh)


def _faster(by_evaluations: bool) -> Claim[Rebuild]:
    measure = "evaluations" if by_evaluations else "generations"
    lead = partial(_lead, by_evaluations)
    boast = "is more efficient" if by_evaluations else "converges sooner"
    return _statement(
        id=f"faster-by-{measure}",
        where="Section 5" if by_evaluations else "Fig. 8",
        what=f"Co-evolution {boast} (we ask for a lead at equal {measure}, with p < 0.05)",
        rebuilt=lambda r: lead(r).leads,
        assumptions=ALL_ASSUMPTIONS,
        note=lambda r: (
            f"At its generation 60 it leads in {lead(r).wins:.0%} of all pairs of runs, with "
            f"p = {lead(r).p:.2f}. The size of the GA is our guess."
        ),
    )


def _seconds(key: str, name: str, seconds: str) -> Claim[Rebuild]:
    return Claim(
        id=f"{key}-time",
        where="Section 4.3",
        what=f"Time taken by {name}",
        printed=seconds,
        unit="s",
        kind=Kind.SAMPLED,
        rebuilt=lambda r: np.nan,
        note="A time belongs to one program on one computer, so we count evaluations instead.",
    )


_generation = partial(
    Claim[Rebuild],
    where="Fig. 8",
    kind=Kind.SAMPLED,
    assumptions=ALL_ASSUMPTIONS,
    note="Ours is the median over the runs, each against its own last result. Near means 1 %.",
)

SEARCH_CLAIMS: tuple[Claim[Rebuild], ...] = (
    _statement(
        id="operators",
        where="Section 3.4",
        what="Crossover and mutation keep the number of sites",
        rebuilt=lambda r: _counts_survive(),
    ),
    Claim(
        id="fitness",
        where="Fig. 8",
        what="Best fitness",
        printed=printed.BEST_FITNESS,
        kind=Kind.SAMPLED,
        rebuilt=lambda r: r.settings.fitness_scale_kwh / r.optimum.objective,
        assumptions=ALL_ASSUMPTIONS,
        note="The printed value is 4000 over the printed loss, and ours is 4000 over ours.",
    ),
    _generation(
        id="coevolution-generation",
        what="Generation at which co-evolution settles",
        printed=printed.COEVOLUTION_GENERATION,
        rebuilt=lambda r: _settled(r.racing.coevolution),
    ),
    _generation(
        id="single-near-generation",
        what="Generation at which the GA is near its result",
        printed=printed.GA_NEAR_GENERATION,
        rebuilt=lambda r: _settled(r.racing.single, 0.01),
    ),
    _generation(
        id="single-generation",
        what="Generation at which the GA settles",
        printed=printed.GA_GENERATION,
        rebuilt=lambda r: _settled(r.racing.single),
    ),
    _reaches_optimum("coevolution", "Co-evolution"),
    _reaches_optimum("single", "The GA"),
    _statement(
        id="same-quality",
        where="Section 4.3",
        what="Both methods end with plans of like quality (we ask for medians within 2 %)",
        rebuilt=lambda r: max(_medians(r)) <= 1.02 * min(_medians(r)),
        note=lambda r: "The medians are {:,.0f} kWh and, for the GA, {:,.0f}.".format(*_medians(r)),
        assumptions=ALL_ASSUMPTIONS,
    ),
    _faster(by_evaluations=False),
    _faster(by_evaluations=True),
    _seconds("coevolution", "co-evolution", printed.COEVOLUTION_S),
    _seconds("single", "the GA", printed.GA_S),
    Claim(
        id="time-saved",
        where="Section 4.3",
        what="Time saved, from the two printed times",
        printed=printed.TIME_SAVED_PERCENT,
        unit="%",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: 100 * (1 - float(printed.COEVOLUTION_S) / float(printed.GA_S)),
    ),
)
