"""Build the site, running only the notebooks that a change can affect: ``python -m scripts.book``.

Only what the kernels answered is kept between builds. Sphinx reads every page afresh, so each
warning is given again, and the API page follows the docstrings.
"""

import argparse
import os
import shutil
from pathlib import Path
from typing import Any
from unittest.mock import patch

import yaml
from jupyter_book.cli.main import main as jupyter_book
from myst_nb.core.config import NbParserConfig
from myst_nb.core.execute import NotebookClientBase, create_client
from nbformat import NotebookNode

from scripts.contents import notebooks
from scripts.fingerprint import fingerprint
from scripts.recording import Replay, steps_of
from scripts.runs import recordings


def build(root: Path, jobs: int) -> None:
    """Write ``_build/html``, as ``jupyter-book build -W --keep-going --all`` would."""
    # Neither a page that was deleted nor a build that fails may leave an old number behind.
    for folder in ("html", ".doctrees", "jupyter_execute"):
        shutil.rmtree(root / "_build" / folder, ignore_errors=True)
    # The kernels must import the package that the fingerprint saw, wherever another is installed.
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(root), os.getenv("PYTHONPATH")]))
    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    recorded = recordings(root, notebooks(root), jobs=jobs, timeout=config["execute"]["timeout"])

    def client(
        notebook: NotebookNode, source: str, settings: NbParserConfig, logger: Any, *rest: Any
    ) -> NotebookClientBase:
        recording = recorded.get(Path(source))
        # A notebook that was saved again since its run gets a kernel, as a Markdown one does.
        if recording and recording.fingerprint == fingerprint(root, steps_of(notebook)):
            return Replay(notebook, Path(source), settings, logger, recording=recording)
        return create_client(notebook, source, settings, logger, *rest)

    # MyST-NB has no setting for a client of one's own.
    with patch("myst_nb.sphinx_.create_client", client):
        jupyter_book(["build", str(root), "-W", "--keep-going", "--all"], standalone_mode=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Build the book in this folder.")
    parser.add_argument("--jobs", type=int, default=2, help="notebooks to run at once")
    build(Path.cwd().resolve(), parser.parse_args().jobs)
