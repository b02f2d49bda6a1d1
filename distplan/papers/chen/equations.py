"""The paper's equations, and the code that implements each.

Our copy has lost their numbers. They are counted in order, with charging and discharging as one,
which agrees with the only number that the text cites: (7).
"""

from distplan.flow import power_flow
from distplan.papers.paper import Equation
from distplan.search.genetic import reciprocal_fitness
from distplan.studies.reactive_dispatch.inputs import Devices
from distplan.studies.reactive_dispatch.model import Dispatch
from distplan.uncertainty import Sun, Wind
from distplan.uncertainty.flexibility import Battery, PluggedCars, arrival_share

EQUATIONS = (
    Equation([1], "The Weibull density of the wind speed", Wind.ppf),
    Equation(
        [2],
        "The density of a turbine's output. We change the sign of k2, and pass speeds through "
        "the power curve that it implies",
        Wind.output_pu,
    ),
    Equation([3], "The Beta density of PV output. We multiply its gamma functions", Sun.ppf),
    Equation([4], "The charge that a trip leaves", PluggedCars.arrival_soc),
    Equation([5], "Charging and discharging. We subtract what is given up", Battery.soc_after),
    Equation([6, 9], "A car's window of charge, and the power that it allows", Battery.limits_kw),
    Equation([7], "The mean number of cars that plug in", arrival_share),
    Equation([8, 10], "Their Poisson number, and their joint limits", PluggedCars.sample_limits_kw),
    Equation([11, 12, 13], "The efficiency, state of charge and window of storage", Battery),
    Equation([14], "The general form of a problem, which (15) to (25) fill in", None),
    Equation([15, 16, 17], "The loss, the deviation, and their weighted sum", Dispatch.score),
    Equation([18], "The power flow, which we solve in its DistFlow form", power_flow),
    Equation(range(19, 25), "The range of each set-point", Devices),
    Equation([25], "The voltage band", Dispatch.broken_limits),
    Equation([26], "The chromosome", Dispatch.problem),
    Equation([27], "From a gene to a set-point", Dispatch.decode),
    Equation([28], "The fitness, which we also lower for a broken limit", reciprocal_fitness),
)
