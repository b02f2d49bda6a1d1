"""Run notebooks and store their outputs: ``python -m scripts.refresh NOTEBOOK...``.

Besides the outputs of cells it stores the value of each ``{eval}``, which JupyterLab then shows
before the first run. It stores no timings, so an unchanged notebook stays unchanged. A solution
must start a cell and end one: its cells are tagged, so that a course can leave them out.
"""

import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

from scripts.derived_cells import DERIVED, derive

EVAL = re.compile(r"\{eval\}`([^`]+)`")
_FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def refresh(path: Path) -> NotebookNode:
    """Run a notebook from the top, and write it back if every cell and expression succeeds."""
    notebook = nbformat.read(path, as_version=4)
    prepare(notebook, path)
    run(notebook, path.parent)
    nbformat.write(notebook, path)
    return notebook


def prepare(notebook: NotebookNode, path: Path) -> None:
    """All of a refresh that needs no kernel."""
    notebook.metadata.update(nbformat.from_dict(METADATA))
    derive(notebook, path)
    _fold(notebook)


def run(notebook: NotebookNode, folder: Path) -> None:
    """Fill in the outputs and expressions, as "Run All Cells" does in JupyterLab."""
    client = NotebookClient(
        notebook,
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
    )
    client.reset_execution_trackers()
    with client.setup_kernel():
        for index, cell in enumerate(notebook.cells):
            cell.metadata.pop("execution", None)
            cell.metadata.pop("user_expressions", None)
            if cell.cell_type == "code":
                client.execute_cell(cell, index, execution_count=client.code_cells_executed + 1)
            elif expressions := EVAL.findall(cell.source):
                cell.metadata["user_expressions"] = [_evaluate(client, e) for e in expressions]


def _fold(notebook: NotebookNode) -> None:
    """Tag the cells of each solution, and fold in JupyterLab what the site folds or hides."""
    inside = False
    for cell in notebook.cells:
        prose = cell.cell_type == "markdown"
        starts = prose and "{solution-start}" in cell.source
        inside |= starts
        tags = [tag for tag in cell.metadata.pop("tags", []) if tag != "solution"]
        if tags := tags + ["solution"] * inside:
            cell.metadata["tags"] = tags
        cell.metadata.pop("jupyter", None)
        if inside or (_FOLDED.intersection(tags) and DERIVED not in tags):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if not prose and (inside or "hide-cell" in tags):
            cell.metadata["jupyter"]["outputs_hidden"] = True
        # JupyterLab shows a folded cell's first line, so that must not be the answer.
        if inside and not prose and not cell.source.startswith("# Solution"):
            cell.source = f"# Solution\n{cell.source}"
        if inside and prose:
            if not cell.source.startswith("% Solution"):
                comment = "% Solution: click to unfold" if starts else "% Solution, continued"
                cell.source = f"{comment}\n\n{cell.source}"
            inside = "{solution-end}" not in cell.source


def _evaluate(client: NotebookClient, source: str) -> dict[str, object]:
    expression = source.replace("\n", " ")
    request = client.kc.execute("", silent=True, user_expressions={"value": expression})
    result = client.wait_for_reply(request)["content"]["user_expressions"]["value"]
    if result["status"] != "ok":
        raise SystemExit(f"{{eval}}`{expression}` failed: {result['ename']}: {result['evalue']}")
    return {"expression": expression, "result": result}


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(f"Running {name}", flush=True)
        refresh(Path(name))
