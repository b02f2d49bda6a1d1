"""Write out the book's sources as a course folder, never over a file that is there."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distplan.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
_SOLUTION = re.compile(
    r"^(`{3,}|:{3,})\{solution\}.*?^\1[ \t]*$\n?"
    r"|^(?:`{3,}|:{3,})\{solution-start\}.*?\{solution-end\}\s*(?:`{3,}|:{3,})\n?",
    re.MULTILINE | re.DOTALL,
)


@dataclass(frozen=True)
class Course:
    """What became of each file, by its path within the folder.

    Attributes:
        written: It was missing, and is now there.
        unchanged: It was there already, as it would have been written.
        kept: It was there with other contents, and was left alone.
    """

    written: tuple[Path, ...]
    unchanged: tuple[Path, ...]
    kept: tuple[Path, ...]


def write_course(folder: Path, *, solutions: bool = True, source: Path | None = None) -> Course:
    """Give ``folder`` each file of the book that it lacks.

    Args:
        folder: Where the course goes. It is made if need be.
        solutions: False leaves out the solutions to the exercises.
        source: The folder with ``_toc.yml`` to copy from; by default the installed book.
    """
    source = source or _installed_book()
    if folder.resolve().is_relative_to((source / "book").resolve()):
        raise InputError(f"{folder} lies within the book's own sources: choose another folder.")
    written, unchanged, kept = [], [], []
    for name in _files(source):
        content, target = _content(source / name, solutions), folder / name
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if _create(target, content):
                written.append(name)
            elif target.is_file() and target.read_bytes() == content:
                unchanged.append(name)
            else:
                kept.append(name)
        except OSError as error:
            raise InputError(
                f"Cannot write {target} ({error.strerror}): choose a folder that you can write to."
            ) from error
    return Course(tuple(written), tuple(unchanged), tuple(kept))


def _installed_book() -> Path:
    """The copy in the wheel, or else the checkout that an editable install points to."""
    for folder in (_PACKAGE / "_course", _PACKAGE.parent):
        if (folder / "_toc.yml").is_file():
            return folder
    raise InputError("This copy of distplan lacks the book's sources: install it again.")


def _files(source: Path) -> list[Path]:
    inside = (path.relative_to(source) for path in (source / "book").rglob("*") if path.is_file())
    clean = (p for p in inside if not any(part.startswith((".", "__")) for part in p.parts))
    return [Path("_config.yml"), Path("_toc.yml"), *sorted(clean)]


def _create(target: Path, content: bytes) -> bool:
    try:
        file = target.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        target.unlink()  # Half a file would pass for a student's work next time.
        raise
    return True


def _content(path: Path, solutions: bool) -> bytes:
    if solutions or path.suffix not in (".ipynb", ".md"):
        return path.read_bytes()
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return _SOLUTION.sub("", text).encode()
    notebook = json.loads(text)
    notebook["cells"] = _without_solutions(notebook["cells"])
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _without_solutions(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    cells = [cell for cell in cells if "solution" not in cell["metadata"].get("tags", ())]
    for count, cell in enumerate((cell for cell in cells if cell["cell_type"] == "code"), 1):
        for numbered in (cell, *cell["outputs"]):
            if "execution_count" in numbered:
                numbered["execution_count"] = count
    return cells
