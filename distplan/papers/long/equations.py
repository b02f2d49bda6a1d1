"""The 27 equations of Long et al., each with the code that implements it."""

from distplan.papers.paper import Equation
from distplan.studies.dg_siting import Settings
from distplan.studies.dg_siting.inputs import scenarios_of
from distplan.studies.dg_siting.model import CostModel, Planning, Siting
from distplan.uncertainty import Fleet, LoadFactor, Sun, Wind, nataf, reduce_scenarios, reorder

EQUATIONS = (
    Equation([1], "A turbine's output", Wind.output_pu),
    Equation([2], "A PV unit's output", Sun.output_pu),
    Equation([3], "The normal load. One factor moves every bus", LoadFactor),
    Equation(
        [4, 5, 6],
        "A car's distance, time of return and time to charge. We take the distance out of the "
        "root in (4), and wrap (5) by 24 h and not 12",
        Fleet.sessions,
    ),
    Equation([7], "The fleet's load. We sum over the cars, at each step of a day", Fleet.load_kw),
    Equation([8, 27], "The correlations, without the minus before (27)", Settings.correlation),
    Equation([9, 10], "Nataf's transformation. We give (10) its determinant and inverse", nataf),
    Equation([11, 12], "The reordering. We add the step that imposes the target", reorder),
    Equation([13, 14], "Scaling for K-means, and the Davies-Bouldin index", reduce_scenarios),
    Equation([15], "A typical scenario", scenarios_of),
    Equation(
        range(16, 21),
        "The annual cost. In (20) we move the probability inside its sum, and multiply by 8760 h",
        CostModel.__call__,
    ),
    Equation([21, 22], "The power flow, solved in its DistFlow form", Siting.flow),
    Equation([23, 24], "The limits on voltage and current, as chance constraints", Planning.risk),
    Equation([25, 26], "The caps on capacity and on the number of units", Siting.excess_units),
)
