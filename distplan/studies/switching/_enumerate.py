"""The proof: solve every radial configuration, or show that it cannot win."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from distplan._repeat import repeat
from distplan.grid import Feeder
from distplan.grid.configurations import count_configurations, radial_configurations
from distplan.studies.switching._ranking import (
    Limits,
    Scored,
    by_preference,
    contenders,
    pooled,
    score,
)

#: Configurations times buses in a shard, enough to dwarf the cost of sending it.
SHARD_SIZE = 8_000_000


def enumerate_best(
    feeder: Feeder,
    limits: Limits,
    rival: Scored,
    executor: Executor | None = None,
    shard_size: int = SHARD_SIZE,
) -> Scored:
    """Every configuration that may be the best. A good ``rival`` only makes that faster."""
    step = max(shard_size // len(feeder.buses), 1)
    task = partial(_shard, feeder, limits, rival, step)
    starts = range(0, count_configurations(feeder), step)
    return pooled(*repeat(task, starts, executor, "Comparing configurations"))


def _shard(feeder: Feeder, limits: Limits, rival: Scored, step: int, start: int) -> Scored:
    rows = radial_configurations(feeder, start=start, stop=start + step)
    kept = by_preference(feeder, contenders(score(feeder, rows, limits, rival)))
    # One of each value is enough: on a feeder with little load, whole shards tie.
    return kept.take(np.unique(kept.loss_kw + 1j * kept.violation, return_index=True)[1])
