from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import distplan as dp
from distplan.exercises import check
from scripts.contents import ROOT

# The checks take their feeder as an argument, so the small one serves for all of them.
FOUND = dp.read_feeder(ROOT / "book/beyond/millbrook.csv", kv=10)
SWITCHED = FOUND.with_open([6, 14])
PV_KW = 500.0 * np.isin(FOUND.buses, "Farm")
SUNNY = FOUND.replace(p_kw=FOUND.p_kw - PV_KW, pv_kw=PV_KW)
NEW_KW = 2000 * np.isin(FOUND.buses, "Quarry")
REQUEST = SUNNY, "Quarry", 2000, 0.3, 0.8
NOON = dp.read_profile(pd.DataFrame({"load": [0.3], "pv": [0.8]}), SUNNY, step_minutes=60)
CANDIDATES = list(FOUND.buses[1:])
SITES = SWITCHED, CANDIDATES, 400


def highest(pv_kw, reactive_share=0.3):
    return dp.power_flow(FOUND, 0.3 * FOUND.p_kw - pv_kw, reactive_share * FOUND.q_kvar).max_vm_pu


def capacity(**options):
    return dp.hosting_capacity(SUNNY, "pv", **options).at("Quarry")["capacity_kw"]


def run(cars, **changes):
    settings = dp.fit_settings("charger-siting", SWITCHED)
    settings |= {"cars": cars, "max_stations": 3, "max_per_station": 200}
    return dp.run_study("charger-siting", SWITCHED, **settings | changes)


def safe():
    count = 0
    for sites in combinations(CANDIDATES, 3):
        flow = dp.power_flow(SWITCHED, FOUND.p_kw + 400 * np.isin(FOUND.buses, sites), FOUND.q_kvar)
        count += flow.min_vm_pu >= 0.95 and all(flow.current_a <= FOUND.max_a)
    return count


@pytest.mark.parametrize(
    ("label", "answers", "hint"),
    [
        ("loop", lambda: (FOUND, [1, 2, 3, 4, 5, 6, 10, 11, 12]), "tie itself"),
        ("loop", lambda: (FOUND, [1, 2, 3, 4, 5, 6, 7, 10, 11, 12, 13]), "1 do not belong"),
        ("request", lambda: (*REQUEST, highest(0.8 * PV_KW)), "Add the new plant"),
        ("request", lambda: (*REQUEST, highest(0.8 * NEW_KW)), "there already"),
        ("request", lambda: (*REQUEST, highest(0.8 * PV_KW + NEW_KW)), "follows the sun"),
        ("request", lambda: (*REQUEST, highest(0.8 * (PV_KW + NEW_KW), 1)), "reactive load"),
        ("request", lambda: (SUNNY, "Moon", 2000, 0.3, 0.8, 1.0), "the feeder's buses"),
        ("inverter", lambda: (SUNNY, NOON, "Quarry", capacity(profile=NOON)), "power factor"),
        ("inverter", lambda: (SUNNY, NOON, "Quarry", capacity(power_factor=0.95)), "bright hour"),
        ("fleet", lambda: (4000,), "the run itself"),
        ("fleet", lambda: (run(5000),), "not feasible"),
        ("fleet", lambda: (run(300),), "steps of 500"),
        ("fleet", lambda: (run(500, min_vm_pu=0.9),), "a larger fleet"),
        ("sites", lambda: (*SITES, 220 - safe()), "that keep the limits"),
        ("sites", lambda: (*SITES, 220), "lowest voltage"),
        ("sites", lambda: (SWITCHED, ["Moon"], 400, 1), "the feeder's buses"),
    ],
)
def test_a_typical_slip_gets_its_hint(label, answers, hint):
    feedback = check(f"own-feeder-{label}", *answers())
    assert not feedback and hint in feedback.text


def test_right_answers_pass_on_a_feeder_other_than_the_chapters():
    assert check("own-feeder-request", *REQUEST, highest(0.8 * (PV_KW + NEW_KW)))
    assert check("own-feeder-sites", *SITES, safe())
