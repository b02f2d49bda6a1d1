"""Record what a kernel answers to a notebook's cells and ``{eval}`` roles, and play it back."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

from myst_nb.core.config import NbParserConfig
from myst_nb.core.execute import NotebookClientBase, NotebookClientInline
from nbformat import NotebookNode, from_dict

from scripts.refresh import EVAL

_TAGS_FOR_THE_KERNEL = ("raises-exception", "skip-execution")


@dataclass(frozen=True)
class Step:
    """One request to the kernel: a code cell, or an expression in the prose of a cell."""

    cell: int
    source: str
    is_eval: bool = False
    tags: tuple[str, ...] = ()


def steps_of(notebook: NotebookNode) -> list[Step]:
    """All that the notebook asks of its kernel, in order."""
    steps = []
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == "code":
            tags = tuple(t for t in _TAGS_FOR_THE_KERNEL if t in cell.metadata.get("tags", ()))
            steps.append(Step(index, cell.source, tags=tags))
        elif cell.cell_type == "markdown" and _is_shown(cell):
            steps += [Step(index, _one_line(e), is_eval=True) for e in EVAL.findall(cell.source)]
    return steps


def record(notebook: NotebookNode, path: Path, timeout: int) -> NotebookNode:
    """Run the notebook as MyST-NB would, and give an answer for each step. A cell may raise."""
    config = NbParserConfig(
        execution_timeout=timeout, execution_raise_on_error=True, eval_name_regex=".+"
    )
    answers = []
    with NotebookClientInline(notebook, path, config, logging.getLogger(__name__)) as client:
        for step in steps_of(notebook):
            if step.is_eval:
                count, outputs = None, client.eval_variable(step.source)
            else:
                count, outputs = client.code_cell_outputs(step.cell)
            answers.append({"count": count, "outputs": outputs})
        client.finalise_client()
    metadata = {k: v for k, v in notebook.metadata.items() if k in ("language_info", "widgets")}
    return from_dict({"answers": answers, "metadata": metadata})


def is_clean(notebook: NotebookNode, recording: NotebookNode) -> bool:
    """Whether nothing went to standard error, and no expression raised."""
    return not any(
        output.get("name") == "stderr" or (step.is_eval and output.output_type == "error")
        for step, answer in zip(steps_of(notebook), recording.answers, strict=True)
        for output in answer.outputs
    )


class Replay(NotebookClientBase):
    """Stands in for the kernel while Sphinx reads a page. Takes the keyword ``recording``."""

    def start_client(self) -> None:
        recording = self._kwargs["recording"]
        self.notebook.metadata.update(recording.metadata)
        # Only the expressions between two code cells are on offer at a time, so that none can be
        # given the value that it had at another point of the run.
        self._offered: list[tuple[str, list[NotebookNode]]] = []
        self._offered_after = {}
        stretch = self._offered
        for step, answer in zip(steps_of(self.notebook), recording.answers, strict=True):
            cell = self.notebook.cells[step.cell]
            if step.is_eval:
                stretch.append((step.source, answer.outputs))
                continue
            cell.execution_count, cell.outputs = answer["count"], answer.outputs
            if _is_shown(cell):
                stretch = self._offered_after[step.cell] = []

    def code_cell_outputs(self, cell_index: int) -> tuple[int | None, list[NotebookNode]]:
        self._offered = self._offered_after[cell_index]
        return super().code_cell_outputs(cell_index)

    def eval_variable(self, name: str) -> list[NotebookNode]:
        for position, (source, outputs) in enumerate(self._offered):
            if source.split() == name.split():
                del self._offered[position]
                return outputs
        raise LookupError(f"write {{eval}}`{name}` just so, in the running text of a Markdown cell")


def _is_shown(cell: NotebookNode) -> bool:
    """MyST-NB reads only these cells."""
    removed = {"remove-cell", "remove_cell"}.intersection(cell.metadata.get("tags", ()))
    return bool(cell.source.strip()) and not removed


def _one_line(expression: str) -> str:
    """Wrapping a paragraph anew, even in a list, does not change an expression."""
    return re.sub(r"\n[ \t]*", " ", expression)
