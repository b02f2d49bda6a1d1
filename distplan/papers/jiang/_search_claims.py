"""What Jiang et al. print about co-evolution and the GA that it is compared with."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from distplan._arrays import Ints
from distplan.papers.jiang import printed
from distplan.papers.jiang._race import Race
from distplan.papers.jiang.readings import ASSUMPTIONS
from distplan.papers.jiang.rebuild import Rebuild
from distplan.papers.ledger import Claim, Kind, Value
from distplan.search.coevolution import Block, count_crossover
from distplan.search.runs import TOLERANCE

ALL_ASSUMPTIONS = tuple(assumption.key for assumption in ASSUMPTIONS)

_statement = partial(Claim[Rebuild], printed=True, kind=Kind.EXACT)
_of_runs = partial(
    _statement,
    assumptions=ALL_ASSUMPTIONS,
    costly=True,
    note="One run in each reading that has a feasible plan.",
)


@cache
def _counts_survive() -> bool:
    block, rng = Block(32, 4, 6), np.random.default_rng(0)
    children = np.concatenate(count_crossover(block.draw(500, rng), block.draw(500, rng), rng))
    return bool((np.count_nonzero(block.mutate(children, 0.5, rng), axis=1) == 4).all())


def if_feasible(value: Callable[[Rebuild], Value]) -> Callable[[Rebuild], Value]:
    """A reading in which we find no plan that keeps the limits has no optimum to race to."""
    return lambda r: value(r) if r.best.feasible else None


def _end_kwh(run: Race) -> float:
    return float(run.loss_kwh[0, -1])


def _settled(run: Race, within: float = 0.0) -> float:
    """The generation at which a run comes this near to its own last result."""
    return float(run.generation_reaching((1 + within) * _end_kwh(run))[0])


def _reaches_optimum(key: str, name: str) -> Claim[Rebuild]:
    def margin(r: Rebuild) -> float:
        return 1 + TOLERANCE - _end_kwh(getattr(r, key)) / r.best.objective

    return _of_runs(
        id=f"{key}-optimal",
        where="Section 4.3",
        what=f"{name} reaches the optimum",
        rebuilt=if_feasible(lambda r: margin(r) > 0),
        margin=margin,
    )


def _progress(run: Race, clock: Ints, until: int) -> tuple[float, float]:
    """The best loss by then, and when it was first reached."""
    loss_kwh = run.loss_kwh[0, clock <= until].round(4)
    if not np.isfinite(loss_kwh).any():
        return np.inf, np.inf
    return loss_kwh.min(), clock[loss_kwh.argmin()]


def leads(own: Race, rival: Race, *, by_evaluations: bool) -> bool | None:
    """Whether one run is ahead at the printed generation 60, or at the work that it has done then.

    Of equal losses, the one reached sooner is ahead. None is a dead heat.
    """
    generations = np.arange(len(own.evaluations))
    clocks = (own.evaluations, rival.evaluations) if by_evaluations else (generations, generations)
    until = clocks[0][min(int(printed.COEVOLUTION_GENERATION), generations[-1])]
    until = min(until, clocks[1][-1])
    first, second = _progress(own, clocks[0], until), _progress(rival, clocks[1], until)
    return None if first == second else bool(first < second)


def _faster(by_evaluations: bool) -> Claim[Rebuild]:
    measure = "evaluations" if by_evaluations else "generations"
    return _of_runs(
        id=f"faster-by-{measure}",
        where="Section 5" if by_evaluations else "Fig. 8",
        what="Co-evolution is more efficient (we count evaluations)"
        if by_evaluations
        else "Co-evolution leads the GA at equal generations",
        rebuilt=if_feasible(
            lambda r: leads(r.coevolution, r.single, by_evaluations=by_evaluations)
        ),
        note="One run of each, compared at co-evolution's generation 60. Two equal methods would "
        "each lead in half of the races.",
    )


def _alike(r: Rebuild) -> float:
    """Above 0 if the two runs end within 2 % of each other."""
    low, high = sorted(map(_end_kwh, (r.coevolution, r.single)))
    return 1.02 - high / low if np.isfinite(high) else -np.inf


def _seconds(key: str, name: str, seconds: str, repeats: str = "") -> Claim[Rebuild]:
    return Claim(
        id=f"{key}-time",
        where="Section 4.3",
        what=f"Time taken by {name}",
        printed=seconds,
        unit="s",
        kind=Kind.SAMPLED,
        rebuilt=lambda r: None,
        repeats=repeats,
        unchecked="A time belongs to one program on one computer, so we count evaluations instead.",
    )


_generation = partial(
    Claim[Rebuild],
    where="Fig. 8",
    kind=Kind.SAMPLED,
    assumptions=ALL_ASSUMPTIONS,
    costly=True,
    note="One run, against its own last result; near means 1 %. It varies widely with the seed, "
    "so a match shows only that the printed figure is a possible one.",
)

SEARCH_CLAIMS: tuple[Claim[Rebuild], ...] = (
    _statement(
        id="operators",
        where="Section 3.4",
        what="Crossover and mutation keep the number of sites",
        rebuilt=lambda r: _counts_survive(),
        self_check=True,
    ),
    Claim(
        id="fitness",
        where="Fig. 8",
        what="Best fitness",
        printed=printed.BEST_FITNESS,
        kind=Kind.SAMPLED,
        rebuilt=if_feasible(lambda r: r.settings.fitness_scale_kwh / r.best.objective),
        assumptions=ALL_ASSUMPTIONS,
        costly=True,
        repeats="best-loss",
        note="The printed value is 4000 over the printed loss, and ours is 4000 over ours.",
    ),
    _generation(
        id="coevolution-generation",
        what="Generation at which co-evolution settles",
        printed=printed.COEVOLUTION_GENERATION,
        rebuilt=if_feasible(lambda r: _settled(r.coevolution)),
    ),
    _generation(
        id="single-near-generation",
        what="Generation at which the GA is near its result",
        printed=printed.GA_NEAR_GENERATION,
        rebuilt=if_feasible(lambda r: _settled(r.single, 0.01)),
        repeats="single-generation",
    ),
    _generation(
        id="single-generation",
        what="Generation at which the GA settles",
        printed=printed.GA_GENERATION,
        rebuilt=if_feasible(lambda r: _settled(r.single)),
    ),
    _reaches_optimum("coevolution", "Co-evolution"),
    _reaches_optimum("single", "The GA"),
    _of_runs(
        id="same-quality",
        where="Section 4.3",
        what="Both methods end alike (we ask for 2 %)",
        rebuilt=if_feasible(lambda r: _alike(r) > 0),
        margin=_alike,
    ),
    _faster(by_evaluations=False),
    _faster(by_evaluations=True),
    _seconds("coevolution", "co-evolution", printed.COEVOLUTION_S),
    _seconds("single", "the GA", printed.GA_S, repeats="coevolution-time"),
    Claim(
        id="time-saved",
        where="Section 4.3",
        what="Time saved, from the two printed times",
        printed=printed.TIME_SAVED_PERCENT,
        unit="%",
        kind=Kind.ARITHMETIC,
        rebuilt=lambda r: 100 * (1 - float(printed.COEVOLUTION_S) / float(printed.GA_S)),
        self_check=True,
    ),
)
