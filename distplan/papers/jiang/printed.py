"""The paper's results, digit for digit. It counts nodes from 0, so its node 6 is bus 7."""

from distplan.studies.pv_ev_siting.model import Plan

STATION_SHARES = ("22.8", "19.5", "20.4", "16.4", "20.9")
PV_SHARES = ("25.7", "15.1", "20.3", "18.9", "20")

#: Capacity in MW by node.
STATIONS_MW = {1: 2.0, 3: 2.4, 11: 1.6, 24: 2.0}
PV_MW = {5: 2.0, 19: 1.0, 26: 1.0, 32: 1.0}
PLAN = Plan(
    stations={node + 1: 1000 * mw for node, mw in STATIONS_MW.items()},
    pv={node + 1: 1000 * mw for node, mw in PV_MW.items()},
)

FIRST_LOSS_KWH, BEST_LOSS_KWH, SAVING_PERCENT, BEST_FITNESS = "3034", "2400", "20.9", "1.667"
COEVOLUTION_GENERATION, GA_NEAR_GENERATION, GA_GENERATION = "60", "76", "123"
COEVOLUTION_S, GA_S, TIME_SAVED_PERCENT = "100", "210", "52.38"

#: Line 5-6 and node 6, by our labels.
BRANCH, BUS = 6, 7
PEAK_A, RATING_A = "58.25", "60.82"
LOWEST_KV, HIGHEST_KV = "12.31", "12.64"
