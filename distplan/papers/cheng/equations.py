"""The paper's 31 equations, and the code that implements each."""

from distplan.flow import PowerFlow, power_flow
from distplan.papers.paper import Equation
from distplan.search.adaptive import adaptive_inertia, adaptive_swarm, learning_factor
from distplan.studies.charger_siting import inputs
from distplan.studies.charger_siting.model import Siting, branch_index, stability_index
from distplan.uncertainty.fleet import daily_distance_km

EQUATIONS = (
    Equation((1,), "The daily distance is log-normal.", daily_distance_km),
    Equation(
        (2, 3), "The energy that one car and the fleet use in a day.", inputs.daily_energy_kwh
    ),
    Equation((4, 5), "The mean wait in an M/M/c queue.", inputs.mean_wait_h),
    Equation((6,), "The time that one charge takes.", inputs.wait_min),
    Equation((7, 8, 9), "The range of the number of stations.", inputs.station_counts),
    Equation((10, 11), "The range left in a car, and the two service radii.", Siting),
    Equation((12,), "The spacing of stations. We read 'adjacent' as nearest.", Siting.assess),
    Equation((13,), "The voltage stability index of a branch.", branch_index),
    Equation((14,), "The objective: the index of the weakest branch.", stability_index),
    Equation((15,), "The annual cost.", inputs.annual_cost),
    Equation((16,), "The budget.", inputs.design_ratios),
    Equation(
        (17,), "The power flow, with one sign corrected. We solve its DistFlow form.", power_flow
    ),
    Equation((18, 19, 21, 22, 25), "Limits on voltage, current, supply, loss.", Siting.electrical),
    Equation(
        (20, 23),
        "A charger's rating. The demand is an energy, so we divide it by a charging window.",
        inputs.charger_kw_for,
    ),
    Equation((24,), "The loss.", PowerFlow.loss_kw),
    Equation((26, 27, 28), "A particle's velocity, position and mutation.", adaptive_swarm),
    Equation((29,), "The adaptive inertia weight.", adaptive_inertia),
    Equation(
        (30, 31),
        "The learning factors. Their end values follow the prose, and not the printed ones.",
        learning_factor,
    ),
)
