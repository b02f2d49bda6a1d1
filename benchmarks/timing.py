"""Timing side by side, and measuring in a fresh process."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

ONE_THREAD = dict.fromkeys(
    ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)


def race(calls: Mapping[str, Callable[[], Any]], rounds: int = 7) -> dict[str, float]:
    """The best time in seconds of each call. They take turns, so all see the same machine."""
    best = dict.fromkeys(calls, float("inf"))
    for _ in range(rounds):
        for name, call in calls.items():
            # A quick call is repeated, so that it gets as many quiet moments as a slow one.
            turn_ends = time.perf_counter() + 0.1
            while (start := time.perf_counter()) < turn_ends:
                call()
                best[name] = min(best[name], time.perf_counter() - start)
    return best


def in_fresh_process(function: Callable[[], Any], environment: Mapping[str, str]) -> Any:
    """Call a module's function in a new interpreter. It must return what JSON can hold."""
    code = (
        f"import json; from {function.__module__} import {function.__name__} as f; "
        "print(json.dumps(f()))"
    )
    # A forced OpenBLAS kernel would handicap the peer that multiplies matrices.
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
    output = subprocess.check_output([sys.executable, "-c", code], env=inherited | environment)
    return json.loads(output.splitlines()[-1])


def peak_mb() -> float:
    """The most memory that this process has held so far. Linux only."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
