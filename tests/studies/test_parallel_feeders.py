"""Every study on a feeder with branches in parallel."""

import numpy as np
import pytest

import distplan as dp
from distplan.search import local_search
from tests.studies.test_one_shape import FEEDER, SETTINGS, best_run, each_study

pytestmark = pytest.mark.slow


def doubled(ends, r_ohm, x_ohm, **changes):
    """The village with more branches, the first of which shares the work of its first line."""
    more = {"from_bus": [a for a, _ in ends], "to_bus": [b for _, b in ends]}
    more |= {"r_ohm": r_ohm, "x_ohm": x_ohm, "closed": [True] * len(ends)}
    columns = {name: [*getattr(FEEDER, name), *values] for name, values in more.items()}
    y_left = 1 / (FEEDER.r_ohm[0] + 1j * FEEDER.x_ohm[0]) - 1 / (r_ohm[0] + 1j * x_ohm[0])
    columns["r_ohm"][0], columns["x_ohm"][0] = (1 / y_left).real, (1 / y_left).imag
    same = {"buses": FEEDER.buses, "p_kw": FEEDER.p_kw, "q_kvar": FEEDER.q_kvar}
    return dp.Feeder(substations=FEEDER.substations, kv=10, **same | columns | changes)


@each_study
def test_two_lines_give_the_answer_of_the_one_that_they_equal(study):
    feeder = doubled([("Mill", "Sub")], [4.0], [1.5])
    # Roads are measured along one of the lines, and so would grow with its ohms.
    roads = {"km_per_ohm": 0.0, "branch_km": 2.0} if study == "charger-siting" else {}
    found = dp.run_study(study, feeder, **SETTINGS[study] | roads)
    single = dp.run_study(study, FEEDER, **SETTINGS[study] | roads) if roads else best_run(study)
    assert found.objective == pytest.approx(single.objective, rel=1e-6)
    assert (found.optimality, found.feasible) == (single.optimality, True)
    assert ("in parallel" in found.scope) == (study == "reconfiguration")


@pytest.mark.parametrize(
    ("study", "coupler_a"),
    [
        ("charger-siting", 30),
        ("dg-siting", 35),
        ("pv-ev-siting", 37),
        ("reactive-dispatch", 9.75),
        ("reconfiguration", 20),
    ],
)
def test_a_proof_holds_where_a_coupler_between_two_lines_is_the_limit(study, coupler_a):
    free = doubled(
        [("Sub", "Bar"), ("Bar", "Mill")],
        [4.0, 0.0],
        [1.5, 0.0],
        buses=[*FEEDER.buses, "Bar"],
        p_kw=[*FEEDER.p_kw, 100],
        q_kvar=[*FEEDER.q_kvar, 0],
    )
    tight = free.replace(max_a=[*[np.inf] * 7, coupler_a])
    loose, problem = (dp.problem(study, each, **SETTINGS[study]) for each in (free, tight))
    optimum, found = problem.optimum(), local_search(problem, np.random.default_rng(0), budget=600)
    assert (optimum.optimality, optimum.feasible) == ("proved", True)
    assert optimum.objective > loose.optimum().objective * (1 + 1e-6)
    assert found.violation == 0
    assert optimum.bound * (1 - 1e-9) <= found.objective
