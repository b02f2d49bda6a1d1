import numpy as np
import pytest

from distplan.exercises import check


def mccormick(floor, ceiling):
    def envelope(x, y, x0, x1, y0, y1):
        return (
            floor(x0 * y + y0 * x - x0 * y0, x1 * y + y1 * x - x1 * y1),
            ceiling(x1 * y + y0 * x - x1 * y0, x0 * y + y1 * x - x0 * y1),
        )

    return envelope


def lost_swarm(rng, inertia):
    return [(None, 100.0)]


@pytest.mark.parametrize(
    ("label", "answers", "hint"),
    [
        ("count", (33**3 * 1000, 0.12), "substation"),
        ("count", (4960 * 1000, 0.12), "any order"),
        ("count", (32**3 * 1000, 0.036), "fewer than ten"),
        ("best", (0.107,), "every run misses"),
        ("best", (2,), "expected number"),
        ("inertia", (lost_swarm, [0, 30, 0]), "1 of 3 values"),
        ("greedy", ([17] * 10,), "placed so far"),
        ("greedy", (list(range(10)),), "from 2 to 33"),
        ("greedy", (list(range(10, 20)),), "later unit"),
        ("weights", ([1600, 1800, 2800],), "on the Pareto front"),
        ("weights", ([],), "are missing"),
        ("check", (lambda candidates, count, kw: (16, 31),), "negative size"),
        ("check", (lambda candidates, count, kw: candidates[:count],), "do not belong"),
        ("mccormick", (mccormick(min, max),), "tighter"),
        ("mccormick", (lambda *box: mccormick(max, min)(*box)[::-1],), "least first"),
        ("encoding", (np.ones(34), 0.04), "each bus once"),
        ("encoding", (np.r_[0, 1, 33:1:-1], 0.5), "too high"),
    ],
)
def test_a_typical_slip_gets_its_hint(label, answers, hint):
    feedback = check(f"search-{label}", *answers)
    assert not feedback and hint in feedback.text
