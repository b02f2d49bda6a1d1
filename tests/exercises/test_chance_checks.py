import numpy as np
import pytest

import distplan as dp
from distplan.exercises import check

FEEDER = dp.read_feeder("ieee33")
# Nine ordinary scenarios, and one that is calm, dark and busy.
SOME = np.array([[0.5, 0.3, 1.0]] * 9 + [[0, 0, 1.2]])


def least_size(risk_of):
    def least_size_kw(scenarios, allowed):
        for kw in range(0, 3001, 100):
            p_kw = scenarios[:, 2:] * FEEDER.p_kw
            p_kw[:, [17, 32]] -= kw * scenarios[:, :2]
            flows = dp.power_flow(FEEDER, p_kw, scenarios[:, 2:] * FEEDER.q_kvar)
            if risk_of(flows.vm_pu < 0.91) <= allowed:
                return kw
        return np.inf

    return least_size_kw


@pytest.mark.parametrize(
    ("label", "answers", "hint"),
    [
        ("average", (0.481, 164), "Average the speed first"),
        ("average", (0.596, 164), "scale is not the mean"),
        ("average", (0.494, 168.8), "mean of the losses"),
        ("none", (0.113, 59), "each side"),
        ("none", (13.7, 72), "percentage"),
        ("none", (0.137, 71), "a little too low"),
        ("impossible", (0.1, -0.915), "is negative"),
        ("impossible", (-0.8, 0.978), "falling order"),
        ("impossible", (-0.8, -1), "not their ranks"),
        ("price", (least_size(lambda low: low.mean(axis=0).max()),), "worst single bus"),
        ("price", (lambda scenarios, allowed: 800,), "for a risk of 4 %"),
        ("measured", (1, 1, 0.3), "alpha and beta"),
        ("tail", (SOME, SOME[:1], [1]), "No centre breaks"),
        ("tail", (SOME, SOME[-2:], [0.5, 0.5]), "risk on the centres is too high"),
        ("tail", (SOME, SOME[-2:], [9, 1]), "add up to 1"),
        ("tail", (SOME, [[1, 1, 0.7], SOME[-1]], [0.9, 0.1]), "loss on the centres is too low"),
        ("tail", (SOME, np.ones((11, 3)), np.ones(11) / 11), "ten are allowed"),
    ],
)
def test_a_typical_slip_gets_its_hint(label, answers, hint):
    feedback = check(f"chance-{label}", *answers)
    assert not feedback and hint in feedback.text


def test_answers_that_differ_from_the_books_can_pass():
    assert check("chance-price", least_size(lambda low: low.any(axis=1).mean()))
    assert check("chance-tail", SOME, SOME[-2:], [0.9, 0.1])
