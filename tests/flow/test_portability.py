"""The engine gives the same bits on any processor, and starts without heavy imports."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import distplan
from distplan import _compile

FINGERPRINT = """
import hashlib, sys
import numpy as np
import distplan as dp
feeder = dp.read_feeder("pge69")
factors = np.random.default_rng(0).uniform(-1, 3, (100, 69))
flow = dp.power_flow(feeder, factors * feeder.p_kw, factors * feeder.q_kvar)
assert not {"pandas", "matplotlib", "pydantic", "sklearn", "cvxpy"} & sys.modules.keys()
print(hashlib.sha256(flow.vm_pu.tobytes() + flow.loss_kw.tobytes()).hexdigest())
"""


@pytest.mark.slow
def test_a_generic_processor_gives_the_same_bits():
    def fingerprint(**environment):
        command = [sys.executable, "-c", FINGERPRINT]
        return subprocess.check_output(command, env=os.environ | environment, text=True)

    assert fingerprint() == fingerprint(NUMBA_CPU_NAME="generic", NUMBA_NUM_THREADS="1")


SOLVE = """
import sys
import numpy as np
import distplan as dp
feeder = dp.read_feeder("ieee33")
for count in map(int, sys.argv[1:]):
    flow = dp.power_flow(feeder, np.tile(feeder.p_kw, (count, 1)))
    assert np.abs(flow.loss_kw - 202.677).max() < 1e-3
"""


@pytest.mark.slow
def test_widths_that_were_cached_by_different_processes_work_together(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for counts in (["1"], ["40"], ["1", "40"], ["40", "1"]):
        subprocess.run([sys.executable, "-c", SOLVE, *counts], env=environment, check=True)


@pytest.mark.parametrize("changed", _compile._SHARED_SOURCES)
def test_changing_a_shared_kernel_file_renames_every_cache(tmp_path, changed):
    package = Path(distplan.__file__).parent
    for name in _compile._SHARED_SOURCES:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes((package / name).read_bytes() + b"#" * (name == changed))
    assert _compile._digest(tmp_path) != _compile._digest(package)
