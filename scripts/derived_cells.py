"""The cells that are made from others, so that a chapter reads in JupyterLab as on the site.

JupyterLab shows no caption from a cell's metadata, and resolves no citation from a BibTeX file.
"""

import re
from functools import cache
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pybtex.database import parse_file
from pybtex.style.formatting.unsrt import Style

from scripts.contents import ROOT, notebooks

DERIVED = "derived"
# JupyterLab would otherwise put a number of its own beside each of a paper's.
_OPENING = (
    "---\nnumbering: {equation: false}\n---\n\n"
    "*Click a folded cell to open it. After any change, choose Run All Cells from the Run menu.*"
)
_CITATION = re.compile(r"\{cite(?::p)?\}`([\w-]+)`|\[\[\d+\]\]\(#[\w-]+?-cites-([\w-]+)\)")


def derive(notebook: NotebookNode, path: Path) -> None:
    """Write each figure's caption and the list of references afresh."""
    cells = [cell for cell in notebook.cells if not is_derived(cell)]
    tagged = any(r"\tag{" in cell.source for cell in cells)
    opening = [_cell("opening", _OPENING, ["remove-cell"])] * tagged
    notebook.cells = [*opening, *_with_captions(cells, path), *_references(cells, path.stem)]


def is_derived(cell: NotebookNode) -> bool:
    return DERIVED in cell.metadata.get("tags", ())


def _with_captions(cells: list[NotebookNode], path: Path) -> list[NotebookNode]:
    """The site has its own captions, and drops these. Their numbers are the site's."""
    chapters = [each.stem for each in notebooks()]
    chapter = f"{chapters.index(path.stem) + 1}." if path.stem in chapters else ""
    captioned, count = [], 0
    for cell in cells:
        captioned.append(cell)
        figure = cell.metadata.get("mystnb", {}).get("figure", {})
        if "caption" in figure:
            count += 1
            target = f"({figure['name']})=\n" if "name" in figure else ""
            text = f"{target}**Fig. {chapter}{count}** {figure['caption']}"
            captioned.append(_cell(f"caption-{count}", text, ["remove-cell"]))
    return captioned


def _references(cells: list[NotebookNode], chapter: str) -> list[NotebookNode]:
    """Turn each ``{cite}`` role into a numbered link to a list at the end of the chapter."""
    numbers: dict[str, int] = {}

    def link(match: re.Match[str]) -> str:
        key = match[1] or match[2]
        return f"[[{numbers.setdefault(key, len(numbers) + 1)}]](#{chapter}-cites-{key})"

    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = _CITATION.sub(link, cell.source)
    if unknown := numbers.keys() - _bibliography().keys():
        raise SystemExit(f"book/references.bib lacks {', '.join(sorted(unknown))}.")
    items = [f"({chapter}-cites-{k})=\n\\[{n}\\] {_bibliography()[k]}" for k, n in numbers.items()]
    return [_cell("references", "\n\n".join(["## References", *items]), [])] * bool(items)


@cache
def _bibliography() -> dict[str, str]:
    entries = parse_file(ROOT / "book/references.bib", encoding="utf-8").entries.values()
    return {e.key: e.text.render_as("text") for e in Style().format_entries(entries)}


def _cell(id_: str, source: str, tags: list[str]) -> NotebookNode:
    return new_markdown_cell(source, id=id_, metadata={"tags": [*tags, DERIVED]})
