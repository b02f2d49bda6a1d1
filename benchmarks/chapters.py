"""How long each notebook takes, from starting its kernel to its last cell."""

import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

BOOK = Path(__file__).parent.parent / "book"


def measure() -> dict[str, float]:
    seconds = {}
    for path in sorted(BOOK.rglob("[!.]*.ipynb")):
        if ".ipynb_checkpoints" in path.parts:
            continue
        notebook, start = nbformat.read(path, as_version=4), time.perf_counter()
        NotebookClient(notebook, resources={"metadata": {"path": path.parent}}).execute()
        seconds[path.relative_to(BOOK).with_suffix("").as_posix()] = time.perf_counter() - start
    return seconds


def report(measured: dict[str, float]) -> str:
    rows = [f"| `{name}` | {seconds:.0f} |" for name, seconds in measured.items()]
    return "\n".join(["| Notebook | Seconds |", "|---|--:|", *rows])
