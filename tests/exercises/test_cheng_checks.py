"""Each check of the chapter on Cheng et al. passes a right answer, and names a typical slip."""

import math

import numpy as np
import pytest

import distplan as dp
from distplan import search
from distplan.exercises import check

IEEE33 = dp.read_feeder("ieee33")
MEAN_KM = math.exp(3.2 + 0.88**2 / 2)


def erlang_wait_min(arrivals_per_h, chargers, efficiency=0.9):
    """Erlang's C formula, with factorials."""
    hours = 23 / (efficiency * 42.6)
    load = arrivals_per_h * hours
    busy = load**chargers / math.factorial(chargers) * chargers / (chargers - load)
    waits = busy / (busy + sum(load**k / math.factorial(k) for k in range(chargers)))
    return 60 * waits * hours / (chargers - load)


def cut_feeder(share=0.5, middle_kw=0.0, branch=4):
    scale = np.where(np.arange(len(IEEE33.branches)) == branch, share, 1)
    return dp.Feeder(
        buses=[*IEEE33.buses, 34],
        substations={1: 1.0},
        kv=12.66,
        p_kw=[*IEEE33.p_kw, middle_kw],
        q_kvar=[*IEEE33.q_kvar, 0],
        from_bus=[*IEEE33.from_bus, 34],
        to_bus=[*IEEE33.to_bus[:branch], 34, *IEEE33.to_bus[branch + 1 :], IEEE33.to_bus[branch]],
        r_ohm=[*(scale * IEEE33.r_ohm), share * IEEE33.r_ohm[branch]],
        x_ohm=[*(scale * IEEE33.x_ohm), share * IEEE33.x_ohm[branch]],
        closed=[*IEEE33.closed, True],
    )


def mutation(signed=True, scaled=True, keeps_best=True, guarded=True):
    def best_after_mutation(x, r3, beta, v_max, gbest, fitness):
        sign = np.where(r3 > 0.5, 1, -1) if signed else 1
        mutants = x + sign * beta * (v_max if scaled else 1)
        if guarded and not len(mutants):
            return gbest
        top = mutants[np.argmin(fitness(mutants))]
        return gbest if keeps_best and fitness(gbest) <= fitness(top) else top

    return best_after_mutation


@pytest.mark.parametrize(
    ("label", "answers"),
    [
        ("cheng-read", (0.0784, 0.5)),
        ("cheng-mean", (75 * MEAN_KM,)),
        ("cheng-queues", (erlang_wait_min(25, 28), erlang_wait_min(25 / 7, 4))),
        ("cheng-cut", (cut_feeder(),)),
        ("cheng-brute", ([20, 2, 19],)),
        ("cheng-mutation", (mutation(),)),
    ],
)
def test_a_right_answer_passes(label, answers):
    assert check(label, *answers)


@pytest.mark.parametrize(
    ("label", "answers", "hint"),
    [
        ("cheng-read", (0.08, 0.5), "rule of thumb"),
        ("cheng-read", (0.0784, 50), "percentage"),
        ("cheng-read", (0.0784, 1), "no voltage left"),
        ("cheng-mean", (75 * math.exp(3.2),), "median"),
        ("cheng-mean", (0.15 * MEAN_KM,), "one car"),
        ("cheng-queues", (erlang_wait_min(25, 28) / 60, 1), "minutes"),
        ("cheng-queues", (erlang_wait_min(25, 28, 1.0), 1), "efficiency"),
        ("cheng-queues", (erlang_wait_min(25, 28), math.inf), "own cars"),
        ("cheng-cut", (IEEE33,), "one more bus"),
        ("cheng-cut", (0.05,), "feeder itself"),
        ("cheng-cut", (cut_feeder(share=1),), "In series"),
        ("cheng-cut", (cut_feeder(middle_kw=60),), "no load"),
        ("cheng-cut", (cut_feeder(branch=5),), "through the new bus"),
        ("cheng-brute", ([2, 20, 22],), "keeps the spacing rule"),
        ("cheng-brute", ([1, 18, 19],), "positions"),
        ("cheng-brute", ([2, 19, 33],), "1 are missing"),
        ("cheng-reactive", (100,), "too low"),
        ("cheng-mutation", (mutation(signed=False),), "either way"),
        ("cheng-mutation", (mutation(scaled=False),), "speed limit"),
        ("cheng-mutation", (mutation(keeps_best=False),), "only if"),
        ("cheng-mutation", (mutation(guarded=False),), "No particle"),
        ("cheng-project", (lambda p, rng: search.random_search(p, rng, budget=2000),), "more than"),
        ("cheng-project", (lambda p, rng: p.lower,), "breaks a limit"),
    ],
)
def test_a_typical_slip_gets_its_hint(label, answers, hint):
    feedback = check(label, *answers)
    assert not feedback and hint in feedback.text
