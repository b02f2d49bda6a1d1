"""The check on stored outputs can fail, and fails for the right cells."""

import re
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from scripts.contents import ROOT
from scripts.refresh import refresh

SHOWN = {
    "printed": "print(202.7)",
    "table": "plots.table({'Loss (kW)': [202.7]})",
    "findings": "plots.findings('It loses 202.7 kW.')",
    "slider": "plots.slider(lambda _: plots.figure()[0], [202.7], label='{} kW', alt='Axes.')",
}


def tampered(cell, old, new):
    """A copy whose stored output differs only where a reader would see it."""
    cell = nbformat.from_dict(cell | {"id": nbformat.v4.new_code_cell().id})
    (output,) = cell.outputs
    holder = output.get("data", output)
    (key,) = {"text", "text/html", "text/markdown"} & holder.keys()
    assert old in holder[key]
    holder[key] = holder[key].replace(old, new)
    return cell


@pytest.mark.slow
def test_a_changed_digit_fails_and_a_changed_picture_does_not(tmp_path):
    path = tmp_path / "chapter.ipynb"
    code = map(new_code_cell, ["from distplan import plots", *SHOWN.values()])
    nbformat.write(new_notebook(cells=[*code, new_markdown_cell("{eval}`6 * 7`")]), path)
    notebook = refresh(path)
    *honest, prose = notebook.cells
    assert prose.metadata.user_expressions[0]["result"]["data"] == {"text/plain": "42"}
    notebook.cells = [
        *honest,
        tampered(honest[-1], "base64,iVBOR", "base64,AAAAA"),
        *(tampered(cell, "202.7", "202.8") for cell in honest[1:]),
    ]
    nbformat.write(notebook, path)

    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    options = re.search("^NBVAL := (.*)", makefile, re.MULTILINE)[1].split()
    options += ["--color=no", "-p", "no:cacheprovider"]
    command = [sys.executable, "-m", "pytest", "-v", *options, path]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, errors="replace").stdout
    results = re.findall(r"Cell \d+ (PASSED|FAILED)", report)
    assert results == ["PASSED"] * (len(honest) + 1) + ["FAILED"] * len(SHOWN), report
