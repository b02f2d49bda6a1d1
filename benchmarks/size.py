"""Time and memory to read and solve large feeders and long profiles, each in a fresh process.

Each input is a CSV file made from a fixed seed. A process starts Python, imports distplan, reads
the file, loads the compiled kernel from its cache and solves once. Its time and its peak resident
memory cover all of that.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import peak_mb

BUSES = (10_000, 100_000)
YEAR_STEPS = 365 * 96


def measure() -> dict[str, Any]:
    """For each input: seconds to read, to solve and for the whole process, and its peak memory."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _fresh_process(_feeder_table(folder, 10, "chain"))  # Fills the cache of compiled kernels.
        return {
            "feeders": [
                {"buses": buses, "shape": shape}
                | _fresh_process(_feeder_table(folder, buses, shape))
                for shape in ("chain", "tree")
                for buses in BUSES
            ],
            "profiles": [
                {"feeder": "pge69", "steps": YEAR_STEPS, "columns": len(columns)}
                | _fresh_process("pge69", _year_table(folder, columns))
                for columns in (["factor"], [f"{bus} (kW)" for bus in range(1, 70)])
            ],
        }


def report(measured: dict[str, Any]) -> str:
    """The measurements as a Markdown table."""
    rows = [(f"{row['buses']:,} buses, a {row['shape']}", row) for row in measured["feeders"]]
    for row in measured["profiles"]:
        columns = "one factor" if row["columns"] == 1 else "a column for each bus"
        rows.append((f"A year of quarter hours on {row['feeder']}, {columns}", row))
    return "\n".join(
        [
            "| Input | Reading, s | Solving, s | Whole process, s | Peak memory, MB |",
            "|---|--:|--:|--:|--:|",
            *(
                f"| {name} | {row['read_s']:.1f} | {row['solve_s']:.1f} | {row['process_s']:.1f} "
                f"| {row['peak_mb']} |"
                for name, row in rows
            ),
        ]
    )


def _feeder_table(folder: Path, buses: int, shape: str) -> Path:
    """About 4 MW at 10 kV, along one chain of 2 ohms or on a random tree."""
    rng, to_bus = np.random.default_rng(0), np.arange(2, buses + 1)
    from_bus = to_bus - 1 if shape == "chain" else rng.integers(1, to_bus)
    scale = np.array([2, 2, 4000, 2000]) / buses
    if shape == "tree":
        scale[:2] = 0.3
    table = np.column_stack([from_bus, to_bus, scale * rng.uniform(0.5, 1.5, (buses - 1, 4))])
    path, header = folder / f"{shape}{buses}.csv", "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv"
    np.savetxt(path, table, fmt="%d,%d,%.6g,%.6g,%.6g,%.6g,10", header=header, comments="")
    return path


def _year_table(folder: Path, columns: list[str]) -> Path:
    rng = np.random.default_rng(0)
    times = np.datetime64("2023-01-01T00:00") + np.timedelta64(15, "m") * np.arange(YEAR_STEPS)
    values = rng.uniform(0.3, 1.2, (YEAR_STEPS, len(columns))) * (1 if len(columns) == 1 else 50)
    row = ",".join(["%s", *["%.4f"] * len(columns)])
    lines = (row % (moment, *own) for moment, own in zip(times, values.tolist(), strict=True))
    path = folder / f"year{len(columns)}.csv"
    path.write_text("\n".join([",".join(["time", *columns]), *lines]), encoding="utf-8")
    return path


def _fresh_process(*paths: Path | str) -> dict[str, float]:
    start = time.perf_counter()
    command = [sys.executable, "-m", "benchmarks.size", *map(str, paths)]
    output = subprocess.check_output(command, cwd=Path(__file__).parent.parent)
    return json.loads(output) | {"process_s": round(time.perf_counter() - start, 2)}


def _read_and_solve(feeder_path: str, profile_path: str | None = None) -> dict[str, float]:
    from distplan import power_flow, read_feeder, read_profile, run_profile

    start = time.perf_counter()
    feeder = read_feeder(feeder_path)
    profile = read_profile(profile_path, feeder) if profile_path else None
    read = time.perf_counter()
    result = power_flow(feeder) if profile is None else run_profile(feeder, profile)
    solved = time.perf_counter()
    if not np.all(result.converged):
        raise RuntimeError("The benchmark's power flow did not converge.")
    return {
        "read_s": round(read - start, 2),
        "solve_s": round(solved - read, 2),  # Loading the compiled kernel is part of it.
        "process_cpu_s": round(time.process_time(), 2),
        "peak_mb": round(peak_mb()),
    }


if __name__ == "__main__":
    print(json.dumps(_read_and_solve(*sys.argv[1:])))
