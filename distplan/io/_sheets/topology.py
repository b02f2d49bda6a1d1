"""The ends of branches, from a matrix of ones that shows how they are joined."""

import numpy as np

from distplan._arrays import Ints


def ends_in(matrix: object) -> Ints | None:
    """A row for each branch, if this is an incidence matrix or the path matrix of a tree."""
    if not isinstance(matrix, np.ndarray) or min(matrix.shape) < 4:
        return None
    if not np.isin(matrix, (-1, 0, 1)).all():
        return None
    read = _incidence if (matrix.real < 0).any() else _paths
    # A chain fits either way round, and then the substation is at its first branch.
    found = [ends for own in (matrix.real, matrix.real.T) if (ends := read(own)) is not None]
    return min(found, key=lambda ends: ends[0, 0], default=None)


def _incidence(matrix: np.ndarray) -> Ints | None:
    """A row a branch, with 1 and -1 at its buses. These count from 1, and one left out is 0."""
    plus, minus = (matrix > 0).sum(axis=1), (matrix < 0).sum(axis=1)
    if max(plus.max(), minus.max()) > 1 or not (plus + minus).all():
        return None
    ends = np.column_stack([plus * (matrix.argmax(1) + 1), minus * (matrix.argmin(1) + 1)])
    # Authors differ on the sign. A bus is fed once, and may feed several.
    starts, arrivals = (len(set(own.tolist()) - {0}) for own in ends.T)
    turned = starts > arrivals or (starts == arrivals and ends[0, 0] > ends[0, 1])
    return ends[:, ::-1] if turned else ends


def _paths(matrix: np.ndarray) -> Ints | None:
    """Row k marks the branches on the way to bus k, which branch k feeds. The source is bus 0."""
    count = len(matrix)
    if matrix.shape[1] != count or not matrix.diagonal().all():
        return None
    above = (matrix > 0) & ~np.eye(count, dtype=bool)
    parent = np.where(above.any(axis=1), (above * (matrix > 0).sum(axis=1)).argmax(axis=1) + 1, 0)
    expected = np.vstack([np.zeros(count, dtype=bool), matrix > 0])[parent]
    if not parent.any() or (above != expected).any():
        return None
    return np.column_stack([parent, np.arange(count) + 1])
