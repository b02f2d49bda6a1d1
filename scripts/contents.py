"""The book's pages, as ``_toc.yml`` orders them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parents[1]


def pages(root: Path = ROOT) -> dict[str, str]:
    """Each page's path without its suffix, and the caption of its part."""
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    found = {page: part["caption"] for part in toc["parts"] for page in _files(part["chapters"])}
    return {toc["root"]: ""} | found


def notebooks(root: Path = ROOT) -> list[Path]:
    """The pages that are notebooks."""
    return [path for page in pages(root) if (path := root / f"{page}.ipynb").exists()]


def _files(entries: list[dict[str, Any]]) -> Iterator[str]:
    for entry in entries:
        yield entry["file"].removesuffix(".md").removesuffix(".ipynb")
        yield from _files(entry.get("sections", []))
