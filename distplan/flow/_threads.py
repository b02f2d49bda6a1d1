"""How a batch is cut into blocks, and the blocks spread over threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numba
from llvmlite import binding

# Of 8, 16 and 32 lanes, 16 did best overall from 33 buses to 10,000.
BLOCK_WIDTH = 16
# Starting a thread costs about as much as solving this many buses.
_BUSES_PER_THREAD = 100_000


def block_width(scenarios: int) -> int:
    """How many scenarios to solve side by side. It never depends on the processor."""
    return 1 if scenarios <= 4 else BLOCK_WIDTH


def fastest_width(scenarios: int) -> int:
    """As ``block_width``, for work that sums nothing across lanes and so is free to choose."""
    return min(block_width(scenarios), _roomy_width())


@cache
def _roomy_width() -> int:
    """Before AVX-512, a full block's running values do not fit the registers."""
    features = vars(numba.config)["CPU_FEATURES"]  # Set at run time, so mypy cannot see it.
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    return BLOCK_WIDTH if "+avx512f" in features else BLOCK_WIDTH // 2


def spread(solve: Callable[[int, int], None], tasks: int, buses_per_task: int) -> None:
    """Call ``solve(first, last)`` over ``range(tasks)``, on as many threads as numba may use."""
    threads = min(tasks, tasks * buses_per_task // _BUSES_PER_THREAD)
    if threads > 1:
        threads = min(threads, numba.get_num_threads())
    if threads <= 1:
        solve(0, tasks)
        return
    edges = [tasks * thread // threads for thread in range(threads + 1)]
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(solve, edges[1:-1], edges[2:])
        solve(edges[0], edges[1])
        list(others)
