"""Replacing several files of a folder together, so that even a killed process can be undone.

The new files are written into ``new/`` of a draft inside the folder, and then only renames remain:
the earlier files go to ``old/``, and the new ones take their place. One file, the *seal*, is
written last, leaves first and arrives last. So where the seal stands in the folder, the rest is
whole, and while it waits in ``new/``, the swap is unfinished. Undoing it is made of renames too,
and may itself be cut off and begun again.
"""

import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from distplan.errors import InputError
from distplan.io.safe import write_atomically

_PREFIX = ".distplan-"
_DRAFT = re.compile(re.escape(_PREFIX) + "[a-z0-9_]{8}")
#: Beside the new files: the digest of each, which tells it from a user's file of its name.
_DIGESTS = ".digests"


@contextmanager
def settled(folder: Path, seal: str) -> Iterator[None]:
    """Hold the folder against other runs, with any swap that was cut off undone."""
    with ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # There may be no folder yet, or no locks where it lies.
                held.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
                fcntl.flock(descriptor, fcntl.LOCK_EX)  # It ends with the process.
        for draft in sorted(folder.glob(f"{_PREFIX}*")):
            if _is_draft(draft):
                _undo(folder, draft, seal)
        yield


def swap(folder: Path, files: Mapping[str, bytes], earlier: set[str], seal: str) -> None:
    """Put these files in place of the earlier ones. The last of them must be the seal."""
    draft = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=folder))
    new, old = draft / "new", draft / "old"
    written = False
    try:
        new.mkdir()
        old.mkdir()
        digests = {name: _digest(content) for name, content in files.items()}
        write_atomically(new / _DIGESTS, json.dumps(digests))
        for name, content in files.items():
            write_atomically(new / name, content)
        written = True
        for name in sorted(earlier, key=lambda name: name != seal):
            (folder / name).replace(old / name)
        for name in files:
            (new / name).replace(folder / name)
    except BaseException:
        if written and not (new / seal).exists():
            (folder / seal).replace(new / seal)
        _undo(folder, draft, seal)  # Should this fail too, the next run takes it up.
        raise
    shutil.rmtree(draft, ignore_errors=True)


def _is_draft(path: Path) -> bool:
    if not _DRAFT.fullmatch(path.name) or path.is_symlink() or not path.is_dir():
        return False
    parts = list(path.iterdir())
    return all(p.name in ("new", "old") and p.is_dir() and not p.is_symlink() for p in parts)


def _undo(folder: Path, draft: Path, seal: str) -> None:
    new, old = draft / "new", draft / "old"
    if (new / seal).exists():
        for path in _arrived(folder, new):
            path.replace(new / path.name)
        for path in sorted(old.glob("*"), key=lambda path: path.name == seal):
            if os.path.lexists(folder / path.name):
                raise InputError(
                    f"A run was cut off while it wrote to {folder}, and {path.name} there has "
                    "changed since. Move it away, and the earlier result is put back."
                )
            path.replace(folder / path.name)
        (new / seal).unlink()
    shutil.rmtree(draft, ignore_errors=True)


def _arrived(folder: Path, new: Path) -> list[Path]:
    """The files of the folder that came from ``new``, and that nobody has changed since."""
    try:
        digests = dict(json.loads((new / _DIGESTS).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return []
    moved = (p for p in folder.iterdir() if p.name in digests and not (new / p.name).exists())
    return [p for p in moved if p.is_file() and _digest(p.read_bytes()) == digests[p.name]]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
