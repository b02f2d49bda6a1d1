"""A loop code that is always radial: each loop is traced again after the choices before it.

The paper cites its coding and states two rules of it: one open switch in each loop, and none twice.
On the loops that the ties close at the start, those rules allow plans that are not radial. On loops
that are traced afresh they do not. This is our own way to do that, and not the cited one.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from distplan._arrays import Ints
from distplan.grid import Feeder, builtin_feeder
from distplan.grid.configurations import fundamental_loops, is_radial, switching_of
from distplan.search.problem import Problem


def retraced(problem: Problem, feeder: Feeder) -> Problem:
    """A ``LoopCode``'s problem for fixed periods, in which every period's genes are radial."""
    return replace(
        problem,
        score=lambda genes: problem.score(radial_genes(feeder, genes)),
        decoder=lambda genes: problem.decode(radial_genes(feeder, genes)),
    )


def radial_genes(feeder: Feeder, genes: Ints) -> Ints:
    """The same genes, but with each period that is not radial moved to a near one that is.

    The ties close one by one. Each gene moves to the nearest of its switches that lies on the loop
    as it then runs. There always is one: the tie itself.
    """
    loops = fundamental_loops(feeder)
    codes = genes.reshape(-1, len(loops)).copy()
    rows = np.flatnonzero(~is_radial(feeder, _opened(loops, codes)))
    traced = np.tile(switching_of(feeder).loop_matrix != 0, (len(rows), 1, 1))
    for k, loop in enumerate(loops):
        distance = np.abs(np.arange(len(loop)) - codes[rows, k, None])
        codes[rows, k] = np.where(traced[:, k, loop], distance, len(loop)).argmin(axis=1)
        # A later loop that ran through the opened switch goes round the rest of this loop.
        cut = traced[np.arange(len(rows)), k + 1 :, loop[codes[rows, k]]]
        traced[:, k + 1 :] ^= cut[:, :, None] & traced[:, k, None]
    return codes.reshape(genes.shape)


@cache
def radial_share(feeder_name: str, retrace: bool = False) -> float:
    """Of all codes that open one switch in each loop and none twice, the share that is radial."""
    feeder = builtin_feeder(feeder_name)
    loops = fundamental_loops(feeder)
    codes = np.indices([len(loop) for loop in loops]).reshape(len(loops), -1).T
    choices = np.sort(_opened(loops, radial_genes(feeder, codes) if retrace else codes), axis=1)
    return float(is_radial(feeder, choices[np.diff(choices, axis=1).all(axis=1)]).mean())


def _opened(loops: tuple[Ints, ...], codes: Ints) -> Ints:
    return np.column_stack([loop[gene] for loop, gene in zip(loops, codes.T, strict=True)])
