"""Xie, Tang, Huang, Xue and Sheng: bi-level reconfiguration over a day."""

from distplan.papers.ledger import Paper
from distplan.papers.xie.claims import CLAIMS
from distplan.papers.xie.rebuild import rebuild
from distplan.papers.xie.settings import ASSUMPTIONS, SETTINGS, VARIANTS
from distplan.studies.reconfiguration import run

PAPER = Paper(
    key="xie",
    authors="Xie et al.",
    subject="bi-level reconfiguration over a day",
    feeder="ieee33",
    settings=SETTINGS,
    run=run,
    rebuild=rebuild,
    assumptions=ASSUMPTIONS,
    claims=CLAIMS,
    variants=VARIANTS,
)

__all__ = ["PAPER"]
