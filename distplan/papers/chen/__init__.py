"""Chen, Wu, Guo, Zhao and Xu: reactive power with generation, storage and electric cars."""

from distplan.papers.chen.claims import CLAIMS
from distplan.papers.chen.rebuild import rebuild
from distplan.papers.chen.settings import ASSUMPTIONS, SETTINGS, VARIANTS
from distplan.papers.ledger import Paper
from distplan.studies.reactive_dispatch import run

PAPER = Paper(
    key="chen",
    authors="Chen et al.",
    subject="reactive power with generation, storage and cars",
    feeder="ieee33",
    settings=SETTINGS,
    run=run,
    rebuild=rebuild,
    assumptions=ASSUMPTIONS,
    claims=CLAIMS,
    variants=VARIANTS,
)

__all__ = ["PAPER"]
