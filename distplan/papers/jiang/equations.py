"""The paper's equations. All eight are lost from our copy, and are rebuilt from its prose."""

from distplan.papers.paper import Equation
from distplan.search.coevolution import Block
from distplan.studies.pv_ev_siting.heuristic import fitness
from distplan.studies.pv_ev_siting.model import Siting

EQUATIONS = (
    Equation((1,), "The objective: the energy that is lost in a day, on average", Siting.score),
    Equation((2, 3), "The counts of stations and of plants, which the operators keep", Block),
    Equation((4, 5), "Their total capacities, which penalties enforce", Siting.problem),
    Equation((6, 7), "The chance constraints on voltage and on current", Siting.score),
    Equation((8,), "Fitness. Its five constants are printed, and its form is ours", fitness),
)
