"""Timing side by side, and measuring in a fresh process."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

_TURN_S = 0.2
ONE_THREAD = dict.fromkeys(
    ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)


def race(calls: Mapping[str, Callable[[], Any]], rounds: int = 9) -> dict[str, float]:
    """The median time in seconds of each call. They take turns, so all see the same machine."""
    turns: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            # A quick call is averaged over a whole turn. Its best time would flatter it, since it
            # can slip into a quiet moment that is too short for a slow one.
            start, count = time.perf_counter(), 0
            while (elapsed := time.perf_counter() - start) < _TURN_S:
                call()
                count += 1
            turns[name].append(elapsed / count)
    return {name: statistics.median(seconds) for name, seconds in turns.items()}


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
