"""Rerun a paper's chapter as a reader would, and compare it with the stored one."""

import re
from copy import deepcopy

import nbformat

from distplan.papers.lesson import MARK
from scripts.contents import ROOT
from scripts.refresh import EVAL, run


def rerun(key, changes):
    """The stored chapter, and the same after a run with these changes."""
    path = ROOT / f"book/papers/{key}.ipynb"
    stored = nbformat.read(path, as_version=4)
    changed = deepcopy(stored)
    (cell,) = [c for c in changed.cells if "parameters" in c.metadata.get("tags", ())]
    cell.source = f"changes = {changes!r}"
    run(changed, path.parent)
    return stored, changed


def prose(cell):
    """A Markdown cell as the reader sees it."""
    values = iter(cell.metadata.get("user_expressions", ()))
    return EVAL.sub(lambda _: next(values)["result"]["data"]["text/plain"], cell.source)


def shown(cell):
    """The text of a code cell's outputs."""
    data = [output.get("data", {"text/plain": output.get("text", "")}) for output in cell.outputs]
    return "\n".join(each.get("text/markdown", each["text/plain"]) for each in data)


def faults(stored, changed):
    """All that a machine can see to be wrong with a rerun."""
    for old, new in zip(stored.cells, changed.cells, strict=True):
        if new.cell_type == "markdown":
            for was, now in zip(prose(old).split("\n\n"), prose(new).split("\n\n"), strict=True):
                if MARK in now and now.replace(MARK, "") != was:
                    yield f"Marked as the book's, but it follows the changes: {now}"
                if now.replace(MARK, "") != was and re.search(
                    r"\b(nan|None|inf)\b|np\.|∞|(?<!\S)–", now
                ):
                    yield f"A sentence lacks its number: {now}"
            continue
        if any(output.get("name") == "stderr" for output in new.outputs):
            yield f"It warns: {shown(new)}"
        if shown(new).count("False") > shown(old).count("False"):
            yield f"A check against the package fails: {shown(new)}"
        fixed = "lesson.findings(" in new.source or re.search(r"^check\(", new.source, re.M)
        if fixed and shown(new) != shown(old):
            yield f"It must not follow the changes: {shown(new)}"
