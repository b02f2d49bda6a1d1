"""What an executor costs for each task, and how long a task must be for two workers to pay.

A task is one local search on the reactive dispatch problem, which is sent with it; its budget
sets its length. Each batch is timed here, on a pool of two processes and on a Dask cluster of two
local workers, in turn, and the best of two rounds counts. Start-up runs from the executor's
creation to the end of a first batch, so it includes the workers' imports.
"""

import time
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np

import distplan as dp
from distplan._repeat import repeat
from distplan.search.local import local_search
from distplan.search.problem import Problem
from tests.clusters import local_cluster

WORKERS = 2
#: The number of tasks in a batch, for each budget of a task.
BATCHES = {64: 60, 256: 40, 1024: 20, 4096: 8, 16_384: 4}
EMPTY_TASKS = 100
HERE, POOL, DASK = "this process", "process pool", "Dask"
# A smaller gain is within the noise of two rounds.
_PAYS = 1.1


def _search(problem: Problem, budget: int, seed: int) -> float:
    return local_search(problem, np.random.default_rng(seed), budget=budget).objective


def _seconds_a_task(task: Any, count: int, executors: dict[str, Any]) -> dict[str, float]:
    best, results = dict.fromkeys(executors, np.inf), set()
    for _ in range(2):
        for name, executor in executors.items():
            start = time.perf_counter()
            results.add(tuple(repeat(task, range(count), executor, "Timing")))
            best[name] = min(best[name], (time.perf_counter() - start) / count)
    if len(results) > 1:
        raise RuntimeError("The executors gave different results.")
    return best


def measure() -> dict[str, Any]:
    problem = dp.problem("reactive-dispatch")
    executors: dict[str, Executor | None] = {HERE: None}
    start_s = {}
    with ExitStack() as stack:
        for name in POOL, DASK:
            start = time.perf_counter()
            if name == POOL:
                pool = ProcessPoolExecutor(WORKERS, get_context("spawn"))
                executors[name] = stack.enter_context(pool)
            else:
                executors[name] = stack.enter_context(local_cluster(WORKERS)).get_executor()
            repeat(partial(_search, problem, 32), range(8), executors[name], "Starting")
            start_s[name] = time.perf_counter() - start
        empty_s = _seconds_a_task(abs, EMPTY_TASKS, executors)
        batches = [
            _seconds_a_task(partial(_search, problem, budget), count, executors)
            for budget, count in BATCHES.items()
        ]
    return {"start_s": start_s, "empty_s": empty_s, "batches": batches}


def report(measured: dict[str, Any]) -> str:
    batches = sorted(measured["batches"], key=lambda batch: batch[HERE])

    def row(title: str, cell: Any) -> str:
        return f"| {title} | {cell(POOL)} | {cell(DASK)} |"

    def pays_from(name: str) -> str:
        paying = [batch[HERE] >= _PAYS * batch[name] for batch in batches]
        from_here_on = [batch for k, batch in enumerate(batches) if all(paying[k:])]
        return f"{1000 * from_here_on[0][HERE]:.3g} ms" if from_here_on else "none of these"

    return "\n".join(
        [
            f"| {WORKERS} workers on this machine | Process pool | Dask |",
            "|---|--:|--:|",
            row("Start-up, paid once", lambda name: f"{measured['start_s'][name]:.1f} s"),
            row("Cost of an empty task", lambda name: f"{1000 * measured['empty_s'][name]:.2g} ms"),
            *(
                row(
                    f"Speed-up on tasks of {1000 * batch[HERE]:.3g} ms",
                    lambda name, batch=batch: f"{batch[HERE] / batch[name]:.2f}×",
                )
                for batch in batches
            ),
            row("Gains a tenth or more on tasks from", pays_from),
        ]
    )
