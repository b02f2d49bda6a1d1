"""Cheng, Xu, Sun, Su and Feng (2020): charging stations for voltage stability."""

from distplan.papers.cheng.claims import CLAIMS
from distplan.papers.cheng.rebuild import rebuild
from distplan.papers.cheng.settings import ASSUMPTIONS, SETTINGS, VARIANTS
from distplan.papers.ledger import Paper
from distplan.studies.charger_siting import run

PAPER = Paper(
    key="cheng",
    authors="Cheng et al.",
    subject="charging stations for voltage stability",
    feeder="ieee33",
    settings=SETTINGS,
    run=run,
    rebuild=rebuild,
    assumptions=ASSUMPTIONS,
    claims=CLAIMS,
    variants=VARIANTS,
)

__all__ = ["PAPER"]
