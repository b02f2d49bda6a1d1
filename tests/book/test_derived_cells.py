"""The captions and references that JupyterLab shows."""

from copy import deepcopy
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from scripts.contents import notebooks
from scripts.derived_cells import derive
from scripts.refresh import prepare


def sources(notebook):
    return [cell.source for cell in notebook.cells]


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_a_chapters_derived_cells_are_current(path):
    stored = nbformat.read(path, as_version=4)
    again = deepcopy(stored)
    prepare(again, path)
    assert sources(again) == sources(stored), "run make refresh"


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_a_chapter_uses_no_role_that_jupyterlab_leaves_unresolved(path):
    text = "\n".join(sources(nbformat.read(path, as_version=4)))
    for role in ("{cite", "{numref}", "{ref}", "{doc}", "{term}"):
        assert role not in text


def test_a_citation_that_is_put_first_renumbers_the_others():
    one, other = "savier2007", "holm1979"
    notebook = new_notebook(cells=[new_markdown_cell(f"See {{cite:p}}`{one}`.")])
    derive(notebook, Path("page.ipynb"))
    notebook.cells[0].source = f"{{cite:p}}`{other}` {notebook.cells[0].source}"
    derive(notebook, Path("page.ipynb"))
    text, references = sources(notebook)
    assert text == f"[[1]](#page-cites-{other}) See [[2]](#page-cites-{one})."
    assert references.index("Holm") < references.index("Savier")


def test_an_unknown_citation_is_refused():
    notebook = new_notebook(cells=[new_markdown_cell("{cite:p}`nobody`")])
    with pytest.raises(SystemExit, match="lacks nobody"):
        derive(notebook, Path("page.ipynb"))


def test_a_caption_follows_its_figure_and_takes_its_links():
    figure = {"mystnb": {"figure": {"caption": "Volts.", "name": "volts"}}}
    notebook = new_notebook(cells=[new_code_cell("fig", metadata=figure), new_code_cell("1")])
    derive(notebook, notebooks()[1])
    assert sources(notebook) == ["fig", "(volts)=\n**Fig. 2.1** Volts.", "1"]
