"""The one way in which distplan compiles a function."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# numba drops a cached kernel when its own file changes, but not when a file that it calls into
# does. These are the files that other kernels call into, and their digest is in each cache's name.
_SHARED_SOURCES = (
    "_compile.py",
    "flow/_lanes.py",
    "flow/_workspace.py",
    "flow/_rewire.py",
    "flow/_sweep.py",
)


def _digest(package: Path) -> str:
    sources = b"".join((package / name).read_bytes() for name in _SHARED_SOURCES)
    return hashlib.sha256(sources).hexdigest()[:8]


_STAMP = _digest(Path(__file__).parent)


def kernel(function: _Function) -> _Function:
    """Compile on first use, cache on disk, and let other threads run meanwhile.

    There is no ``fastmath`` and no fused multiply-add, so NaN stays visible and every processor
    gives the same bits.
    """
    function.__qualname__ += f"_{_STAMP}"
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
