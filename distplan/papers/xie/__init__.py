"""Xie, Tang, Huang, Xue and Sheng: bi-level reconfiguration over a day."""

from distplan.grid.configurations import count_configurations, fundamental_loops
from distplan.papers.lesson import Lesson
from distplan.papers.paper import Paper
from distplan.papers.standing import standings
from distplan.papers.xie._day import draws_of
from distplan.papers.xie._race import GENETIC, IMPROVED, PLAIN
from distplan.papers.xie._retracing import radial_share
from distplan.papers.xie.claims import CLAIMS
from distplan.papers.xie.equations import EQUATIONS
from distplan.papers.xie.printed import INPUTS
from distplan.papers.xie.ranges import HELD, OMITTED
from distplan.papers.xie.readings import ASSUMPTIONS, FIT, MAIN, VARIANTS
from distplan.papers.xie.rebuild import rebuild
from distplan.studies.reconfiguration import best_dispatch
from distplan.studies.reconfiguration.exact import cost_table
from distplan.studies.reconfiguration.heuristic import LoopCode, paper_search
from distplan.studies.reconfiguration.inputs import sample_day
from distplan.studies.reconfiguration.model import operate

PAPER = Paper(
    key="xie",
    authors="Xie et al.",
    subject="bi-level reconfiguration over a day",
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
__all__ = [
    "GENETIC",
    "IMPROVED",
    "PAPER",
    "PLAIN",
    "Lesson",
    "LoopCode",
    "best_dispatch",
    "cost_table",
    "count_configurations",
    "draws_of",
    "fundamental_loops",
    "operate",
    "paper_search",
    "radial_share",
    "sample_day",
    "standings",
]
