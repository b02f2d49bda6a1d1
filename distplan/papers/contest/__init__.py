"""Each paper's algorithm on its own problem, beside three baselines and the proved optimum."""

from distplan.papers.contest.arenas import Arena, arena
from distplan.papers.contest.racing import (
    LOCAL,
    METHODS,
    PAPER,
    RANDOM,
    SPRINT,
    STOCK,
    Runs,
    hold_contest,
    run_method,
)
from distplan.papers.contest.statistics import Duel, duel, holm, median_interval

__all__ = [
    "LOCAL",
    "METHODS",
    "PAPER",
    "RANDOM",
    "SPRINT",
    "STOCK",
    "Arena",
    "Duel",
    "Runs",
    "arena",
    "duel",
    "hold_contest",
    "holm",
    "median_interval",
    "run_method",
]
