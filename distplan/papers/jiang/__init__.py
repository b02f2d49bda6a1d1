"""Jiang et al.: joint siting of PV plants and charging stations, by co-evolution."""

from distplan.papers.jiang.claims import CLAIMS
from distplan.papers.jiang.equations import EQUATIONS
from distplan.papers.jiang.printed import INPUTS
from distplan.papers.jiang.ranges import HELD, OMITTED
from distplan.papers.jiang.readings import ASSUMPTIONS, DEFAULTS, FIT, VARIANTS
from distplan.papers.jiang.rebuild import rebuild
from distplan.papers.lesson import Lesson
from distplan.papers.paper import Paper
from distplan.papers.standing import standings
from distplan.studies.pv_ev_siting.exact import holds, validated_plan
from distplan.studies.pv_ev_siting.heuristic import paper_search
from distplan.studies.pv_ev_siting.inputs import pv_days, station_days

PAPER = Paper(
    key="jiang",
    authors="Jiang et al.",
    subject="joint siting of PV plants and charging stations",
    settings=DEFAULTS,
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
    "PAPER",
    "Lesson",
    "holds",
    "paper_search",
    "pv_days",
    "standings",
    "station_days",
    "validated_plan",
]
