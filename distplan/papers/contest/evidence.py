"""The few runs of the contest that a ledger cites. They are always made on the book's settings."""

from functools import cache, partial

from distplan.papers.contest.arenas import arena
from distplan.papers.contest.racing import PAPER, SEEDS, Runs, run_method
from distplan.papers.contest.statistics import Duel, duel


@cache
def paper_runs(key: str, seeds: int = SEEDS) -> Runs:
    """The runs of a paper's own algorithm."""
    return run_method(arena(key), arena(key).search, PAPER, seeds=seeds)


@cache
def worth_of(key: str, improvement: str, seeds: int) -> Duel:
    """A paper's algorithm against itself without an improvement."""
    field = arena(key)
    plain = partial(field.search, **field.improvements[improvement])
    without = run_method(field, plain, f"without {improvement}", seeds=seeds)
    return duel(paper_runs(key, seeds), without)
