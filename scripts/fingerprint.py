"""A digest of all that a notebook's results can depend on. Prose is no part of it."""

import hashlib
import json
import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

from packaging.utils import canonicalize_name

from scripts.recording import Step

# A change to the way of recording makes every recording old.
_OWN_SOURCES = (Path(__file__), Path(__file__).with_name("recording.py"))
_FOR_SPHINX = (".md", ".ipynb", ".bib")


def fingerprint(root: Path, steps: list[Step]) -> str:
    """Differs whenever running ``steps`` in the book at ``root`` might give something else."""
    code = "\n".join(step.source for step in steps)
    files = [
        *(root / name for name in ("constraints.txt", "pyproject.toml")),
        *_files(root / "distplan"),
        *(path for path in _files(root / "book") if _is_data(path, root) or path.name in code),
    ]
    parts = [
        [(step.source, step.is_eval, step.tags) for step in steps],
        {path.relative_to(root).as_posix(): _digest(path) for path in files},
        [_digest(path) for path in _OWN_SOURCES],
        sys.version,
        _off_their_pins(root / "constraints.txt"),
    ]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _files(folder: Path) -> Iterable[Path]:
    for path in folder.iterdir():
        if path.is_file():
            yield path
        elif path.is_dir() and path.name not in ("__pycache__", ".ipynb_checkpoints"):
            yield from _files(path)


def _is_data(path: Path, root: Path) -> bool:
    """Not so pages, styles and what an editor leaves beside a page, unless the code names them."""
    left_by_an_editor = path.name.startswith((".", "#")) or path.name.endswith("~")
    for_sphinx = path.suffix in _FOR_SPHINX or path.is_relative_to(root / "book/_static")
    return not (left_by_an_editor or for_sphinx)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _off_their_pins(constraints: Path) -> list[tuple[str, str]]:
    """Libraries installed at another version. To list all would make ``make test`` a change."""
    text = constraints.read_text(encoding="utf-8")
    pins = {(canonicalize_name(n), v) for n, v in re.findall(r"(?m)^([\w.-]+)==([^\s;]+)", text)}
    pinned = {name for name, _ in pins}
    return sorted((name, version) for name, version in _installed() - pins if name in pinned)


@cache
def _installed() -> set[tuple[str, str]]:
    found = (each.metadata for each in distributions())
    return {(canonicalize_name(each.get("Name", "")), each.get("Version", "")) for each in found}
