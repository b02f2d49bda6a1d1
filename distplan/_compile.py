"""The one way in which distplan compiles a function."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _digest(package: Path) -> str:
    """Of this file and the kernels' folder, which numba does not watch for its callers."""
    files = [package / "_compile.py", *sorted((package / "flow" / "kernels").rglob("*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


_STAMP = _digest(Path(__file__).parent)


def kernel(function: _Function) -> _Function:
    """Compile on first use, cache on disk, and let other threads run meanwhile.

    There is no ``fastmath`` and no fused multiply-add, so NaN stays visible and every processor
    gives the same bits.
    """
    function.__qualname__ += f"_{_STAMP}"
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if hasattr(compiled, "enable_caching"):  # It has none under NUMBA_DISABLE_JIT.
        try:
            compiled.enable_caching()
        except RuntimeError:  # Neither the package nor the home folder can be written to.
            with suppress(OSError, RuntimeError):  # Failing this too, each process compiles.
                _cache_in(_private_folder(), compiled)
    return cast(_Function, compiled)


def _cache_in(folder: Path, compiled: Any) -> None:
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        config.CACHE_DIR = usual


def _private_folder() -> Path:
    """A temporary folder that is this user's alone, since whoever writes a cache can run code."""
    if not hasattr(os, "getuid"):  # Windows gives each user a temporary folder of their own.
        return Path(tempfile.gettempdir(), "distplan-kernels")
    folder = Path(tempfile.gettempdir(), f"distplan-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        raise PermissionError(folder)
    return folder
