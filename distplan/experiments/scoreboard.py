"""All the papers' standings, side by side."""

from distplan.papers.ledger import Kind
from distplan.papers.standing import Standing, Standings, standings
from distplan.runner.registry import load_paper, paper_keys

__all__ = ["Kind", "Standing", "all_standings", "standings"]


def all_standings() -> dict[str, Standings]:
    """From the stored runs, by key, in the book's order."""
    return {key: standings(load_paper(key)) for key in paper_keys()}
