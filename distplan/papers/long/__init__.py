"""Long et al. (2020): siting and sizing of wind and PV, with correlated inputs and cars."""

from distplan.papers.lesson import Lesson
from distplan.papers.long.cases import Case
from distplan.papers.long.claims import CLAIMS
from distplan.papers.long.equations import EQUATIONS
from distplan.papers.long.printed import INPUTS
from distplan.papers.long.ranges import HELD, OMITTED
from distplan.papers.long.readings import ASSUMPTIONS, FIT, MAIN, VARIANTS
from distplan.papers.long.rebuild import rebuild
from distplan.papers.paper import Paper
from distplan.papers.standing import standings
from distplan.studies.dg_siting import inputs
from distplan.studies.dg_siting.exact import cheapest_plan

PAPER = Paper(
    key="long",
    authors="Long et al.",
    subject="DG siting with correlated wind, sun and load",
    settings=MAIN,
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
__all__ = ["PAPER", "Case", "Lesson", "cheapest_plan", "inputs", "standings"]
