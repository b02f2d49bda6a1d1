"""Run the notebooks that have no recording for today's fingerprint, and keep the recordings."""

import json
import sys
import time
from multiprocessing.pool import ThreadPool
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from scripts.fingerprint import fingerprint
from scripts.recording import is_clean, record, steps_of


def recordings(
    root: Path, paths: list[Path], *, jobs: int, timeout: int
) -> dict[Path, NotebookNode]:
    """A recording of each notebook as it now is. Stops, after trying all, if any failed."""
    found = {path: _stored(root, path) for path in paths}
    # The later chapters are the longer ones, and short ones at the end keep every job busy.
    stale = [path for path in reversed(paths) if found[path] is None]
    print(f"Running {len(stale)} of {len(paths)} notebooks.", flush=True)
    if stale:
        # Python trusts bytecode whose source has the same size and second. We trust only content.
        for bytecode in (root / "distplan").rglob("*.pyc"):
            bytecode.unlink(missing_ok=True)
    with ThreadPool(jobs) as pool:
        ran = pool.map(lambda path: _run(root, path, timeout), stale, chunksize=1)
    found.update(zip(stale, ran, strict=True))
    if failed := [path.relative_to(root).as_posix() for path in paths if found[path] is None]:
        raise SystemExit(f"Failed: {', '.join(failed)}. Look above for the cause.")
    return found


def _file(root: Path, path: Path) -> Path:
    return root / "_build/recordings" / path.relative_to(root).with_suffix(".json")


def _stored(root: Path, path: Path) -> NotebookNode | None:
    try:
        stored = nbformat.from_dict(json.loads(_file(root, path).read_bytes()))
        steps = steps_of(nbformat.read(path, as_version=4))
    except (OSError, ValueError):  # No file, half a file, or a notebook that the run will refuse.
        return None
    return stored if stored.fingerprint == fingerprint(root, steps) else None


def _run(root: Path, path: Path, timeout: int) -> NotebookNode | None:
    name, start = path.relative_to(root).as_posix(), time.monotonic()
    try:
        notebook = nbformat.read(path, as_version=4)
        steps = steps_of(notebook)
        before = fingerprint(root, steps)
        recording = record(notebook, path, timeout)
    except Exception as error:
        print(f"{name} failed:\n{error.__cause__ or error}", file=sys.stderr, flush=True)
        return None
    print(f"Ran {name} in {time.monotonic() - start:.0f} s", flush=True)
    recording["fingerprint"] = before
    # A fault may have been the machine's, and a run during an edit belongs to neither version.
    if is_clean(notebook, recording) and fingerprint(root, steps) == before:
        _file(root, path).parent.mkdir(parents=True, exist_ok=True)
        _file(root, path).write_text(json.dumps(recording), encoding="utf-8")
    return recording
