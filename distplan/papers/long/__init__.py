"""Long et al. (2020): siting and sizing of wind and PV, with correlated inputs and cars."""

from distplan.papers.ledger import Paper
from distplan.papers.long.claims import CLAIMS
from distplan.papers.long.rebuild import rebuild
from distplan.papers.long.settings import ASSUMPTIONS, SETTINGS, VARIANTS
from distplan.studies.dg_siting import run

PAPER = Paper(
    key="long",
    authors="Long et al.",
    subject="DG siting with correlated wind, sun and load",
    feeder="ieee33",
    settings=SETTINGS,
    run=run,
    rebuild=rebuild,
    assumptions=ASSUMPTIONS,
    claims=CLAIMS,
    variants=VARIANTS,
)

__all__ = ["PAPER"]
