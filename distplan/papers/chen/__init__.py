"""Chen, Wu, Guo, Zhao and Xu: reactive power with generation, storage and electric cars."""

from distplan.papers.chen.claims import CLAIMS
from distplan.papers.chen.equations import EQUATIONS
from distplan.papers.chen.printed import INPUTS
from distplan.papers.chen.ranges import HELD, OMITTED
from distplan.papers.chen.readings import ASSUMPTIONS, FIT, SETTINGS, VARIANTS
from distplan.papers.chen.rebuild import rebuild
from distplan.papers.chen.robustness import own_findings, retuned
from distplan.papers.lesson import Lesson
from distplan.papers.paper import Paper
from distplan.studies.reactive_dispatch.exact import optimise
from distplan.studies.reactive_dispatch.model import Dispatch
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
    equations=EQUATIONS,
    omitted=OMITTED,
    held=HELD,
    fit=FIT,
    variants=VARIANTS,
)

#: The paper, and the parts of its study that the chapter opens up.
__all__ = ["PAPER", "Dispatch", "Lesson", "optimise", "own_findings", "retuned", "summarise"]
