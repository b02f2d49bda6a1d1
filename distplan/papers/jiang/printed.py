"""The paper's inputs and results, digit for digit."""

from distplan.grid import Plan

#: The settings that it prints.
INPUTS = {
    "stations": 4,
    "station_total_kw": 8000.0,
    "station_step_kw": 400.0,
    "station_sizes": 6,
    "pv_plants": 4,
    "pv_total_kw": 5000.0,
    "pv_step_kw": 500.0,
    "pv_sizes": 6,
    "min_vm_pu": 0.9,
    "max_vm_pu": 1.1,
    "voltage_risk": 0.05,
    "rating_factor": 1.1,
    "current_risk": 0.05,
    "typical_days": 5,
    "population": 20,
    "generations": 200,
    "crossover_rate": 0.2,
    "mutation_rate": 0.08,
    "fitness_scale_kwh": 4000.0,
    "penalty_weights": (0.5, 0.4, 0.04, 0.7),
}

STATION_SHARES = ("22.8", "19.5", "20.4", "16.4", "20.9")
PV_SHARES = ("25.7", "15.1", "20.3", "18.9", "20")

#: Capacity in MW by node.
STATIONS_MW = {1: 2.0, 3: 2.4, 11: 1.6, 24: 2.0}
PV_MW = {5: 2.0, 19: 1.0, 26: 1.0, 32: 1.0}


def plan(first_node: int) -> Plan:
    """The best plan by our labels, if the paper gives this number to the substation, our bus 1."""
    return Plan.of(
        station={node + 1 - first_node: 1000 * mw for node, mw in STATIONS_MW.items()},
        pv={node + 1 - first_node: 1000 * mw for node, mw in PV_MW.items()},
    )


PLAN = plan(first_node=0)

FIRST_LOSS_KWH, BEST_LOSS_KWH, SAVING_PERCENT, BEST_FITNESS = "3034", "2400", "20.9", "1.667"
COEVOLUTION_GENERATION, GA_NEAR_GENERATION, GA_GENERATION = "60", "76", "123"
COEVOLUTION_S, GA_S, TIME_SAVED_PERCENT = "100", "210", "52.38"

#: The node whose voltage it shows, at the end of the line whose current it shows.
NODE = 6
PEAK_A, RATING_A = "58.25", "60.82"
LOWEST_KV, HIGHEST_KV = "12.31", "12.64"
