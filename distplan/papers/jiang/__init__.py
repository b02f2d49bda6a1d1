"""Jiang et al.: joint siting of PV plants and charging stations, by co-evolution."""

from distplan.papers.jiang.claims import CLAIMS
from distplan.papers.jiang.rebuild import rebuild
from distplan.papers.jiang.settings import ASSUMPTIONS, SETTINGS, VARIANTS
from distplan.papers.ledger import Paper
from distplan.studies.pv_ev_siting import run

PAPER = Paper(
    key="jiang",
    authors="Jiang et al.",
    subject="joint siting of PV plants and charging stations",
    feeder="ieee33",
    settings=SETTINGS,
    run=run,
    rebuild=rebuild,
    assumptions=ASSUMPTIONS,
    claims=CLAIMS,
    variants=VARIANTS,
)

__all__ = ["PAPER"]
