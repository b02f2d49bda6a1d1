"""Cheng, Xu, Sun, Su and Feng (2020): charging stations for voltage stability."""

from distplan.papers.cheng.claims import CLAIMS
from distplan.papers.cheng.equations import EQUATIONS
from distplan.papers.cheng.printed import INPUTS
from distplan.papers.cheng.ranges import HELD, OMITTED
from distplan.papers.cheng.readings import ASSUMPTIONS, FIT, MAIN, VARIANTS
from distplan.papers.cheng.rebuild import rebuild
from distplan.papers.lesson import Lesson
from distplan.papers.paper import Paper
from distplan.papers.standing import standings
from distplan.search.problem import round_significant
from distplan.studies.charger_siting import inputs as sizing
from distplan.studies.charger_siting.model import stability_index

PAPER = Paper(
    key="cheng",
    authors="Cheng et al.",
    subject="charging stations for voltage stability",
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
__all__ = ["PAPER", "Lesson", "round_significant", "sizing", "stability_index", "standings"]
