"""A contract for import-linter: an underscore makes a module or a name private to its package."""

import ast
from collections.abc import Iterator
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

from importlinter import Contract, ContractCheck, output


class Underscores(Contract):
    def check(self, graph: Any, verbose: bool) -> ContractCheck:
        faults = []
        for package in self.session_options["root_packages"]:
            spec = find_spec(package)
            assert spec is not None and spec.origin is not None
            faults += private_imports(Path(spec.origin).parent)
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for fault in check.metadata["faults"]:
            output.print_error(fault, bold=False)


def private_imports(root: Path) -> Iterator[str]:
    """Each import of something private, by a file that is not in its folder or below."""
    for file in sorted(root.rglob("*.py")):
        here = file.parent.relative_to(root.parent).parts
        for line, parts in _imported(file, ".".join(here)):
            for depth, part in enumerate(parts):
                # A name in a file belongs to the folder of that file.
                owner = (
                    parts[:depth]
                    if root.parent.joinpath(*parts[:depth]).is_dir()
                    else parts[: depth - 1]
                )
                private = part.startswith("_") and not part.endswith("__")
                if parts[0] == root.name and private and here[: len(owner)] != owner:
                    yield f"{file.relative_to(root.parent)}:{line} imports {'.'.join(parts)}"
                    break


def _imported(file: Path, package: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = ""
            if isinstance(node, ast.ImportFrom):
                start = resolve_name("." * node.level + (node.module or ""), package) + "."
            for name in node.names:
                yield node.lineno, tuple(f"{start}{name.name}".split("."))
