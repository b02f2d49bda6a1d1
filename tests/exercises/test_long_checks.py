"""Typical wrong answers to the exercises on Long et al. get the hint that is meant for them."""

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import davies_bouldin_score

from distplan.exercises import check


def index(points, labels, *, power=1, over_clusters=np.mean, own_distance=np.inf):
    groups = [points[labels == k] for k in np.unique(labels)]
    centres = np.array([group.mean(axis=0) for group in groups])
    away = [np.linalg.norm(g - c, axis=1) for g, c in zip(groups, centres, strict=True)]
    size = np.array([np.mean(each**power) ** (1 / power) for each in away])
    apart = np.linalg.norm(centres[:, None] - centres, axis=2)
    np.fill_diagonal(apart, own_distance)
    with np.errstate(divide="ignore"):
        return over_clusters(((size[:, None] + size) / apart).max(axis=1))


def ring(offsets=(-1, 0, 1), *, wraps=True, by_violation=True):
    def leaders(cost, violation):
        count = len(cost)
        return [
            min(
                ((i + k) % count for k in offsets if wraps or 0 <= i + k < count),
                key=lambda j: (violation[j] * by_violation, cost[j]),
            )
            for i in range(count)
        ]

    return leaders


def rate_that_repays(share_a_year):
    rates = np.arange(1, 20_000) / 100_000
    return rates[rates / (1 - (1 + rates) ** -20) < share_a_year].max()


@pytest.mark.parametrize(
    ("label", "answers"),
    [
        ("long-joint", (0.04, 0.07)),
        ("long-pays", (rate_that_repays(8760 * 0.4806 * 0.02 / 1500),)),
        ("long-exact", (0.086,)),
        ("long-index-code", (davies_bouldin_score,)),
        ("long-index-code", (index,)),
        ("long-ring", (ring(),)),
    ],
)
def test_an_answer_from_elsewhere_passes(label, answers):
    assert check(label, *answers)


@pytest.mark.parametrize(
    ("label", "answers", "hint"),
    [
        ("long-joint", (0.03, 0.07), "either bus"),
        ("long-joint", (0.04, 1 - 0.96 * 0.97), "Independent"),
        ("long-joint", (4, 7), "percentage"),
        ("long-pays", (rate_that_repays(8760 * 0.4806 * 0.05 / 1500),), "running cost"),
        ("long-pays", (rate_that_repays(8760 * 0.02 / 1500),), "all year"),
        ("long-pays", (8760 * 0.4806 * 0.02 / 1500,), "lifetime"),
        ("long-exact", (stats.norm.cdf(1.366),), "limit holds"),
        ("long-exact", (0.172,), "one tail"),
        ("long-index-code", (lambda *a: index(*a, power=2),), "no squares"),
        ("long-index-code", (lambda *a: index(*a, over_clusters=np.sum),), "Divide"),
        ("long-index-code", (lambda *a: index(*a, over_clusters=np.max),), "then average"),
        ("long-index-code", (lambda *a: index(*a, own_distance=0),), "with itself"),
        ("long-ring", (ring(by_violation=False),), "smaller violation"),
        ("long-ring", (ring((-1, 1)),), "its own leader"),
        ("long-ring", (ring(wraps=False),), "first particle and the last"),
        ("long-ring", (ring(range(50)),), "two neighbours"),
        ("long-ring", (lambda cost, _: np.zeros(len(cost)),), "wrong leader"),
        ("long-project", (lambda problem, _: problem.lower,), "breaks a limit"),
        ("long-project", (lambda problem, _: [2, 3, 3, 3, 3, 3] + [2] * 6,), "mean objective"),
        ("long-project", (lambda p, rng: p.evaluate(p.sample(1001, rng)),), "1,000 plans"),
    ],
)
def test_a_slip_gets_its_hint(label, answers, hint):
    feedback = check(label, *answers)
    assert not feedback and hint in feedback.text
