import numpy as np
import pytest

import distplan as dp
from distplan import plots
from distplan.exercises import check

FEEDER = dp.read_feeder("ieee33")


def scaled(p, q):
    return dp.power_flow(FEEDER, p * FEEDER.p_kw, q * FEEDER.q_kvar)


def linear(accumulate=True, factor=2, power=1.0):
    def lindistflow(parent, r, x, p, q):
        v = np.ones(len(p))
        for j in range(len(p) - 1, 0, -1) if accumulate else ():
            p[parent[j]] += p[j]
            q[parent[j]] += q[j]
        for j in range(1, len(p)):
            v[j] = v[parent[j]] - factor * (r[j] * p[j] + x[j] * q[j])
        return v**power

    return lindistflow


def nose(sign):
    def of(kvar):
        wires = {"from_bus": [1], "to_bus": [2], "r_ohm": 1, "x_ohm": 1, "kv": 10}
        loads = {"p_kw": [0, 1000], "q_kvar": [0, 500], "shunt_kvar": [0, sign * kvar]}
        line = dp.Feeder(buses=[1, 2], substations={1: 1.0}, **wires, **loads)
        most = dp.collapse_factor(line)
        return most, dp.power_flow(line, most * line.p_kw, most * line.q_kvar).vm_pu[1]

    return of


@pytest.mark.parametrize(
    ("label", "answers", "hint"),
    [
        ("thumb", lambda: (5.5, 0.014), "in volts"),
        ("thumb", lambda: (0.01375, 0.01375), "estimate again"),
        ("thumb", lambda: (0.01375, 0.986), "not the drop"),
        ("double", lambda: (4,), "voltages did not change"),
        ("double", lambda: (scaled(2, 1).loss_kw / scaled(1, 1).loss_kw,), "reactive load too"),
        ("units", lambda: (scaled(1e-3, 1e-3), scaled(1e3, 1e3)), "in watts"),
        ("units", lambda: (scaled(1e3, 1e3), scaled(1e-3, 1)), "reactive load too"),
        ("units", lambda: (False, True), "what dp.power_flow returns"),
        ("generator", lambda: (5, 2580), "not its position"),
        ("generator", lambda: (1, 0), "subtract"),
        ("generator", lambda: (18, 850), "another bus"),
        ("generator", lambda: (6, 2600), "a little too high"),
        ("linear", lambda: (linear(accumulate=False),), "every bus beyond it"),
        ("linear", lambda: (linear(factor=1),), "factor of 2"),
        ("linear", lambda: (linear(power=0.5),), "squared voltages"),
        ("meshed", lambda: (202.68,), "ties open"),
        ("meshed", lambda: (0.12329,), "k or M"),
        ("capacitor", lambda: (nose(+1),), "negative shunt_kvar"),
        ("capacitor", lambda: (nose(0),), "no capacitor"),
    ],
)
def test_a_typical_slip_gets_its_hint(label, answers, hint):
    feedback = check(f"flow-{label}", *answers())
    assert not feedback and hint in feedback.text


def test_the_same_functions_pass_without_their_slips():
    assert check("flow-linear", linear()) and check("flow-capacitor", nose(-1))


def test_the_branch_diagram_names_its_views():
    with pytest.raises(dp.InputError, match="'circuit' or 'one-line'"):
        plots.branch_diagram("phasor")
