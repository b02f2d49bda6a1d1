"""The paper's 35 equations, and the code that implements each."""

from distplan.flow import power_flow
from distplan.papers.paper import Equation
from distplan.search import harmony_search
from distplan.studies.reconfiguration import best_dispatch
from distplan.studies.reconfiguration.heuristic import divide_day, membership, periods_of
from distplan.studies.reconfiguration.inputs import Day, draw_hours, sample_day
from distplan.studies.reconfiguration.model import Operation, day_cost, violation_of
from distplan.uncertainty import Fleet, LoadFactor, Sun, Wind, latin_hypercube, reorder

EQUATIONS = (
    Equation([1], "The Weibull wind speed", Wind.ppf),
    Equation([2], "A turbine's output", Wind.output_pu),
    Equation([3], "The Beta irradiance, which we read as the density of r / r_max", Sun.ppf),
    Equation([4], "A PV plant's output", sample_day),
    Equation([5], "The generators' reactive power, at a power factor of 0.9", Day.loads),
    Equation([6, 7], "A car's distance and arrival, in the usual densities", Fleet.sessions),
    Equation([8], "Its charging time", Fleet.sessions),
    Equation([9, 10], "The normal active and reactive load", LoadFactor.ppf),
    Equation([11], "The Latin hypercube of midpoints", latin_hypercube),
    Equation([12, 13, 14, 15], "Cholesky reordering, on the ranks' normal scores", reorder),
    Equation([16, 17], "The sample of wind, sun and load", draw_hours),
    Equation([18, 19, 20, 21], "The upper level's cost: loss, switching and energy", day_cost),
    Equation([22, 23], "The power flow, solved in its branch form (DistFlow)", power_flow),
    Equation([24], "The caps on switching", Day.rules),
    Equation([25], "The lower level's voltage spread", Operation.spread_pu),
    Equation([26], "The voltage limits, which we keep on both levels", violation_of),
    Equation([27, 28], "The generators' limits, which eq. 5 ties together", best_dispatch),
    Equation([29], "The loss that reconfiguration saves in an hour", periods_of),
    Equation([30, 31], "The falling and the rising membership function", membership),
    Equation([32, 33], "An hour's membership of the peak, and its rate of change", divide_day),
    Equation([34, 35], "The drifting rates of the improved harmony search", harmony_search),
)
