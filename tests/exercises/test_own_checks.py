import numpy as np
import pytest

import distplan as dp
from distplan.exercises import check
from scripts.contents import ROOT

FOUND = dp.read_feeder(ROOT / "book/beyond/millbrook.csv", kv=10)
SWITCHED = FOUND.with_open([6, 14])
STATIONS_KW = 383 * np.isin(FOUND.buses, ["Market", "Depot", "Lake"])


def run(feeder, substation_pu):
    limits = {"min_vm_pu": 0.95, "max_vm_pu": 1.05, "max_stations": 3}
    return dp.run_study("charger-siting", feeder, substation_pu=substation_pu, **limits)


def room(stations_kw):
    scale = np.arange(1, 2, 0.001)[:, None]
    grown = dp.power_flow(SWITCHED, scale * FOUND.p_kw + stations_kw, scale * FOUND.q_kvar)
    return scale[grown.min_vm_pu >= 0.95].max() - 1


@pytest.mark.parametrize(
    ("label", "answers", "hint"),
    [
        ("loop", lambda: (FOUND, [1, 2, 3, 4, 5, 6, 10, 11, 12]), "tie itself"),
        ("loop", lambda: (FOUND, [1, 2, 3, 4, 5, 6, 7, 10, 11, 12, 13]), "1 do not belong"),
        ("growth", lambda: (SWITCHED, STATIONS_KW, room(0)), "Add the stations"),
        ("growth", lambda: (SWITCHED, STATIONS_KW, 1 + room(STATIONS_KW)), "not the factor"),
        ("tap", lambda: (FOUND, run(FOUND, 1.01)), "not feasible"),
        ("tap", lambda: (FOUND, run(FOUND, 1.05)), "A lower voltage"),
        ("tap", lambda: (FOUND, run(SWITCHED, 1.01)), "before any switching"),
        ("tap", lambda: (FOUND, 1.03), "the run itself"),
        ("joint", lambda: (FOUND, [run(SWITCHED, 1.0)]), "are missing"),
        ("joint", lambda: (FOUND, [run(FOUND, 1.0)]), "Leave out"),
    ],
)
def test_a_typical_slip_gets_its_hint(label, answers, hint):
    feedback = check(f"own-feeder-{label}", *answers())
    assert not feedback and hint in feedback.text
