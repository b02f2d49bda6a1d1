"""A reader changes a chapter's inputs. It runs to the end, and no sentence turns false."""

from copy import deepcopy

import pytest
from nbformat import from_dict
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from distplan.papers.lesson import MARK
from distplan.runner.registry import paper_keys
from tests.book.rerunning import faults, prose, rerun, shown

#: A physical input for each paper. Cheng's and Long's leave no feasible plan.
CHANGES = {
    "cheng": {"cars": 900},
    "long": {"min_vm_pu": 0.93},
    "jiang": {"utilisation": 0.12},
    "chen": {"capacitor_buses": [18, 31]},
    "xie": {"initial_share": 1.0},
}


@pytest.mark.rerun
@pytest.mark.parametrize("key", paper_keys())
def test_a_chapter_survives_another_seed_and_another_input(key):
    stored, changed = rerun(key, {"seed": 3, **CHANGES[key]})
    assert not list(faults(stored, changed))
    pairs = list(zip(stored.cells, changed.cells, strict=True))
    assert sum(shown(old) != shown(new) for old, new in pairs if old.cell_type == "code") >= 5
    assert any(MARK in prose(new) for _, new in pairs if new.cell_type == "markdown")


def paragraph(*values):
    results = [{"result": {"data": {"text/plain": value}}} for value in values]
    metadata = from_dict({"user_expressions": results})
    return new_markdown_cell("{eval}`mark` The loss is {eval}`loss`.", metadata=metadata)


def output(source, text, name="stdout"):
    return new_code_cell(source, outputs=[new_output("stream", name=name, text=text)])


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (paragraph("", "5 kW"), paragraph(MARK, "6 kW"), "Marked as the book's"),
        (paragraph("", "5 kW"), paragraph("", "nan kW"), "lacks its number"),
        (output("x", "5"), output("x", "overflow", "stderr"), "It warns"),
        (output("x", "Agrees: True"), output("x", "Agrees: False"), "against the package"),
        (output("lesson.findings()", "5"), output("lesson.findings()", "6"), "must not follow"),
    ],
)
def test_each_kind_of_fault_is_seen(old, new, fault):
    stored = new_notebook(cells=[old])
    (found,) = faults(stored, new_notebook(cells=[new]))
    assert fault in found
    assert not list(faults(stored, deepcopy(stored)))
