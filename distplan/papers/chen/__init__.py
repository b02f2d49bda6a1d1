"""Chen, Wu, Guo, Zhao and Xu: reactive power with generation, storage and electric cars."""

from distplan.papers.chen.claims import CLAIMS
from distplan.papers.chen.printed import INPUTS
from distplan.papers.chen.ranges import HELD, OMITTED
from distplan.papers.chen.readings import ASSUMPTIONS, FIT, SETTINGS, VARIANTS
from distplan.papers.chen.rebuild import rebuild, retuned
from distplan.papers.chen.robustness import own_findings
from distplan.papers.paper import Paper
from distplan.papers.standing import standings
from distplan.papers.survey import draw
from distplan.studies.reactive_dispatch.exact import optimise
from distplan.studies.reactive_dispatch.report import summarise

PAPER = Paper(
    key="chen",
    authors="Chen et al.",
    subject="reactive power with generation, storage and cars",
    settings=SETTINGS,
    inputs=INPUTS,
    rebuild=rebuild,
    assumptions=ASSUMPTIONS,
    claims=CLAIMS,
    omitted=OMITTED,
    held=HELD,
    fit=FIT,
    variants=VARIANTS,
)

#: The paper, and the parts of its study that the chapter opens up.
__all__ = ["PAPER", "draw", "optimise", "own_findings", "retuned", "standings", "summarise"]
