"""Many scenarios reduced to a few typical ones, by K-means."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Floats, Ints, frozen
from distplan.errors import InputError
from distplan.uncertainty._checks import check_count, finite_array


@dataclass(frozen=True, eq=False)
class Reduction:
    """Typical scenarios, in rising order of the sum of their (scaled) values.

    Attributes:
        centres: The mean of each cluster in the scenarios' own units, ``(cluster, feature)``.
        probabilities: The share of the scenarios in each cluster.
        labels: The cluster of each scenario.
        davies_bouldin: The Davies-Bouldin index, where lower is better; NaN for one cluster.
    """

    centres: Floats
    probabilities: Floats
    labels: Ints
    davies_bouldin: float


def reduce_scenarios(
    scenarios: ArrayLike,
    count: int,
    rng: np.random.Generator,
    *,
    normalise: bool = True,
    starts: int = 1,
) -> Reduction:
    """Cluster equally likely scenarios. Every mean survives; the tails do not.

    Args:
        scenarios: ``(scenario, feature)``.
        count: How many clusters. There are fewer if fewer scenarios differ.
        rng: Draws the starting centres.
        normalise: Scale each feature to run from 0 to 1 first. Turn it off when all share a unit,
            as the hours of a load curve do.
        starts: How many times to run K-means; the tightest clustering is kept.
    """
    from sklearn.cluster import KMeans
    from sklearn.metrics import davies_bouldin_score
    from threadpoolctl import threadpool_limits

    check_count(1, count=count, starts=starts)
    values = finite_array(scenarios, "scenarios")
    if values.ndim != 2 or not values.size:
        raise InputError(f"scenarios has shape {values.shape}: give (scenarios, features).")
    span = np.ptp(values, axis=0) if normalise else np.ptp(values, axis=0).max()
    # On a grid, the last bits of the input cannot steer the clustering.
    scaled = np.round((values - values.min(axis=0)) / np.where(span > 0, span, 1.0), 6)
    distinct, labels, repeats = _distinct_rows(scaled)
    seed = int(rng.integers(2**32))
    with threadpool_limits(1):  # Threads would add up their parts in any order.
        if len(distinct) > count:
            k_means = KMeans(count, n_init=starts, random_state=seed)
            labels = k_means.fit(distinct, sample_weight=repeats).labels_[labels]
        labels = np.unique(labels, return_inverse=True)[1]
        order = np.argsort(np.round(_means(scaled, labels).sum(axis=1), 9), kind="stable")
        labels = np.argsort(order)[labels]
        if 1 < len(order) < len(values):
            index = float(davies_bouldin_score(scaled, labels))
        else:
            index = np.nan if len(order) == 1 else 0.0
    shares = np.bincount(labels) / len(values)
    return Reduction(frozen(_means(values, labels)), frozen(shares), frozen(labels), index)


def _distinct_rows(rows: Floats) -> tuple[Floats, Ints, Ints]:
    """As ``np.unique(axis=0)`` with inverse and counts, several times faster."""
    order = np.lexsort(rows.T)
    first = np.r_[True, np.diff(rows[order], axis=0).any(axis=1)]
    inverse = np.empty(len(rows), dtype=np.int64)
    inverse[order] = first.cumsum() - 1
    return rows[order[first]], inverse, np.bincount(inverse)


def _means(values: Floats, labels: Ints) -> Floats:
    sums = np.column_stack([np.bincount(labels, feature) for feature in values.T])
    return sums / np.bincount(labels)[:, None]
