"""Hosting capacity beside a bisection on power-grid-model."""

import time
import warnings
from typing import Any

import numpy as np

import distplan as dp
from benchmarks.timing import ONE_THREAD, in_fresh_process, race
from distplan._arrays import Floats
from distplan.flow import Profile
from distplan.flow.kernels.hosting import PRECISION
from tests.random_feeders import random_feeder

# The feeders start within these. With no lower limit, a bus could take PV until the flow collapses.
MIN_VM_PU, MAX_VM_PU = 0.9, 1.05


def _bisection(feeder: dp.Feeder, start_kw: Floats, method: str) -> Any:
    """All buses side by side, in one batch a step, to the same precision as ours.

    It is given a bracket within a factor of four of each answer, which ours has to find.
    """
    from benchmarks.peers import varying_power_grid_model

    solve, buses = varying_power_grid_model(feeder, method), feeder.tree.fed

    def capacities() -> Floats:
        low, high = 0.3 * start_kw, 1.2 * start_kw
        while (high - low > PRECISION * low).any():
            middle = (low + high) / 2
            vm_pu = solve(buses, feeder.p_kw[buses] - middle)
            over = (vm_pu.max(axis=1) > MAX_VM_PU) | (vm_pu.min(axis=1) < MIN_VM_PU)
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        return low

    return capacities


def _snapshot(feeder: dp.Feeder) -> dict[str, Any]:
    def ours() -> Floats:
        return dp.hosting_capacity(feeder, min_vm_pu=MIN_VM_PU).capacity_kw[feeder.tree.fed]

    with warnings.catch_warnings(action="ignore"):
        from benchmarks.peers import PGM_METHODS

        methods = {method: _bisection(feeder, ours(), method) for method in PGM_METHODS}
    times = race(methods, rounds=1)
    peer = methods[min(times, key=times.__getitem__)]
    if not np.allclose(peer(), ours(), rtol=3 * PRECISION):
        raise AssertionError("The peer's capacities differ.")
    return {"buses": len(feeder.buses), **race({"ours": ours, "pgm": peer}, rounds=5)}


def _one_thread() -> dict[str, Any]:
    feeders = [dp.read_feeder("ieee33"), random_feeder(0, 100), random_feeder(0, 300)]
    rows = [_snapshot(feeder) for feeder in feeders]
    hour, rng = np.arange(8760), np.random.default_rng(0)
    year = Profile(0.6 + 0.3 * np.sin(2 * np.pi * hour / 24) + 0.05 * rng.normal(size=len(hour)))
    start = time.perf_counter()
    dp.hosting_capacity(feeders[1], profile=year, allowed_share=0.01)
    return {"rows": rows, "year_s": time.perf_counter() - start}


def measure() -> dict[str, Any]:
    return in_fresh_process(_one_thread, ONE_THREAD)


def report(result: dict[str, Any]) -> str:
    lines = ["| Buses | distplan (ms) | power-grid-model (ms) | Ratio |", "|--:|--:|--:|--:|"]
    lines += [
        f"| {row['buses']} | {1e3 * row['ours']:.2f} | {1e3 * row['pgm']:.1f} | "
        f"{row['pgm'] / row['ours']:.0f} |"
        for row in result["rows"]
    ]
    year = f"Every bus of 100, over 8,760 hours with 1 % allowed, takes {result['year_s']:.1f} s."
    return "\n".join([*lines, "", year])
