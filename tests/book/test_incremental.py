"""``make book`` runs a notebook again whenever it must, and only then. Shown on a tiny book."""

import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from scripts import runs
from scripts.contents import ROOT, notebooks
from scripts.recording import Replay, steps_of
from scripts.refresh import METADATA

FILES = {
    "_toc.yml": "format: jb-book\nroot: book/index\nparts:\n- caption: Part\n  chapters:\n"
    "  - file: book/one\n  - file: book/two\n",
    "constraints.txt": f"pytest=={version('pytest')}\n",
    "pyproject.toml": "",
    "distplan/__init__.py": '"""Old docstring."""\nLOSS = 101\n',
    "distplan/data/feeder.csv": "1",
    "book/index.md": "# Front\n\n```{eval-rst}\n.. automodule:: distplan\n```\n",
    "book/loads.csv": "201",
    "book/notes.md": "Read by a chapter.",
    "book/references.bib": "",
    "book/_static/book.css": "",
    "book/_static/favicon.svg": "",
}
ONE = [
    "# One",
    ">>> import distplan\nx = distplan.LOSS\nprint(x, open('loads.csv').read())",
    "- First {eval}`x + 1000`, and {eval}`max(x, 2000)`.",
    ">>> x += 1",
    "Then {eval}`x + 1000`.",
]
TWO = ["# Two", ">>> len(open('notes.md').read())"]


def notebook_of(sources):
    cells = [new_code_cell(s[4:]) if s[:4] == ">>> " else new_markdown_cell(s) for s in sources]
    return new_notebook(cells=cells, metadata=nbformat.from_dict(METADATA))


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def edit(path, old, new):
    """Leaves the file's time as it was, so that only its content tells."""
    before, text = path.stat(), path.read_text(encoding="utf-8")
    assert old in text
    write(path, text.replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture
def root(tmp_path, monkeypatch):
    for name, text in FILES.items():
        write(tmp_path / name, text)
    shutil.copy(ROOT / "_config.yml", tmp_path)
    nbformat.write(notebook_of(ONE), tmp_path / "book/one.ipynb")
    nbformat.write(notebook_of(TWO), tmp_path / "book/two.ipynb")
    monkeypatch.chdir(tmp_path)
    return tmp_path


class Kernel:
    """Stands in for the recorder, and notes which notebooks it was given."""

    def __init__(self, root):
        self.root, self.ran, self.outputs, self.meanwhile = root, [], [], lambda: None

    def record(self, notebook, path, timeout):
        self.ran.append(path.stem)
        self.meanwhile()
        answers = [{"count": 1, "outputs": self.outputs} for _ in steps_of(notebook)]
        return nbformat.from_dict({"answers": answers, "metadata": {}})

    def build(self):
        self.ran = []
        runs.recordings(self.root, notebooks(self.root), jobs=1, timeout=1)
        return " ".join(sorted(self.ran))


@pytest.fixture
def kernel(root, monkeypatch):
    kernel = Kernel(root)
    monkeypatch.setattr(runs, "record", kernel.record)
    monkeypatch.setattr("scripts.fingerprint._installed", set)
    return kernel


@pytest.mark.parametrize(
    ("name", "old", "new", "rerun"),
    [
        ("book/index.md", "Front", "Back", ""),
        ("book/one.ipynb", "First", "At first", ""),
        ("book/one.ipynb", "max(x, 2000)", "max(x,\\n  2000)", ""),
        ("book/one.ipynb", '"metadata": {}', '"metadata": {"tags": ["hide-input"]}', ""),
        ("book/one.ipynb", '"execution_count": null', '"execution_count": 7', ""),
        ("book/one.ipynb", '"metadata": {}', '"metadata": {"tags": ["skip-execution"]}', "one"),
        ("book/one.ipynb", "x += 1", "x += 2", "one"),
        ("book/one.ipynb", "2000", "3000", "one"),
        ("book/one.ipynb", "Then", "Then {eval}`x`", "one"),
        ("book/notes.md", "Read", "Seen", "two"),
        ("book/loads.csv", "201", "202", "one two"),
        ("distplan/__init__.py", "101", "102", "one two"),
        ("distplan/data/feeder.csv", "1", "2", "one two"),
        ("constraints.txt", "pytest", "pytesd", "one two"),
        ("_build/recordings/book/two.json", "}", "", "two"),
    ],
)
def test_an_edit(kernel, root, name, old, new, rerun):
    assert kernel.build() == "one two"
    edit(root / name, old, new)
    assert kernel.build() == rerun
    assert kernel.build() == ""


@pytest.mark.parametrize(
    ("name", "rerun"),
    [
        ("book/new.md", ""),
        ("book/new.bib", ""),
        ("book/_static/new.css", ""),
        ("book/.index.md.swp", ""),
        ("book/index.md~", ""),
        ("book/.ipynb_checkpoints/loads-checkpoint.csv", ""),
        ("distplan/__pycache__/kernel.nbi", ""),
        ("book/deep/new.xlsx", "one two"),
        ("distplan/empty.py", "one two"),
        ("distplan/data/README.md", "one two"),
    ],
)
def test_a_file_is_added_moved_and_deleted(kernel, root, name, rerun):
    kernel.build()
    write(path := root / name)
    assert kernel.build() == rerun
    path = path.rename(path.with_stem(f"{path.stem}2"))
    assert kernel.build() == rerun
    path.unlink()
    assert kernel.build() == rerun


def test_prose_may_be_split_but_an_expression_may_not_pass_a_code_cell(kernel, root):
    kernel.build()
    nbformat.write(notebook_of([ONE[0], "More.", *ONE[1:]]), root / "book/one.ipynb")
    assert kernel.build() == ""
    nbformat.write(notebook_of([*ONE[:3], ONE[4], ONE[3]]), root / "book/one.ipynb")
    assert kernel.build() == "one"


def test_times_do_not_count(kernel, root):
    kernel.build()
    for path in root.rglob("*"):
        os.utime(path, (1, 1))
    assert kernel.build() == ""


def test_a_library_counts_only_when_it_is_off_its_pin(kernel, monkeypatch):
    def install(**versions):
        monkeypatch.setattr("scripts.fingerprint._installed", lambda: set(versions.items()))
        return kernel.build()

    kernel.build()
    assert install(pytest=version("pytest"), unpinned="1") == ""
    assert install(pytest="0.1") == "one two"


def test_a_run_with_a_fault_is_not_kept(kernel):
    kernel.outputs = [new_output("stream", name="stderr", text="Careful")]
    assert kernel.build() == kernel.build() == "one two"
    kernel.outputs = [new_output("error", ename="NameError", evalue="", traceback=[])]
    kernel.build()
    assert "one" in kernel.build()


def test_a_run_during_an_edit_is_not_kept(kernel, root):
    kernel.meanwhile = lambda: write(root / "book/loads.csv", str(len(kernel.ran)))
    kernel.build()
    kernel.meanwhile = lambda: None
    write(root / "book/loads.csv", FILES["book/loads.csv"])
    assert kernel.build() == "one two"


def test_an_expression_never_gets_the_value_of_another_point_of_the_run():
    notebook = notebook_of([">>> a", ">>> hidden", "{eval}`x` {eval}`x`", ">>> b", "{eval}`x`"])
    notebook.cells[1].metadata["tags"] = ["remove-cell"]
    answers = [{"count": None, "outputs": []} for _ in range(6)]
    for position in (2, 3, 5):
        answers[position]["outputs"] = [position]
    recording = nbformat.from_dict({"answers": answers, "metadata": {}})
    with Replay(notebook, None, None, None, recording=recording) as replay:
        replay.code_cell_outputs(0)
        assert [replay.eval_variable("x"), replay.eval_variable("x")] == [[2], [3]]
        with pytest.raises(LookupError, match="running text"):
            replay.eval_variable("x")
        replay.code_cell_outputs(3)
        assert replay.eval_variable("x") == [5]


def make_book(*, fails=False):
    """Gives the notebooks that ran to their end, and all that was said."""
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "scripts.book"]
    done = subprocess.run(command, env=env, capture_output=True, errors="replace")
    said = done.stdout + done.stderr
    assert bool(done.returncode) == fails, said
    assert "Starting inline execution" not in said
    return " ".join(sorted(re.findall(r"Ran book/(\w+)", said))), said


def text_of(root, page):
    html = (root / f"_build/html/book/{page}.html").read_text(encoding="utf-8")
    return " ".join(BeautifulSoup(html, "html.parser").article.get_text().split())


@pytest.mark.slow
def test_the_pages_follow_prose_and_package(root):
    assert make_book()[0] == "one two"
    edit(root / "book/one.ipynb", "First", "At first")
    assert make_book()[0] == ""
    assert "101 201 At first 1101, and 2000. x += 1 Then 1102." in text_of(root, "one")
    edit(
        root / "distplan/__init__.py",
        '"""Old docstring."""\nLOSS = 101',
        '"""New docstring."""\nLOSS = 301',
    )
    assert make_book()[0] == "one two"
    assert "301 201 At first 1301, and 2000. x += 1 Then 1302." in text_of(root, "one")
    assert "New docstring." in text_of(root, "index")


@pytest.mark.slow
def test_warnings_standard_error_and_bad_expressions_fail_every_time(root):
    edit(root / "book/index.md", "# Front", "# Front\n\n{ref}`nowhere`")
    edit(root / "book/one.ipynb", "max(x, 2000)", "unknown")
    edit(root / "book/two.ipynb", "len(", "import warnings; warnings.warn('Careful'); len(")
    for _ in range(2):
        _, said = make_book(fails=True)
        assert "nowhere" in said and "NameError" in said and "stderr was found" in said


@pytest.mark.slow
def test_a_cell_that_raises_fails_every_time_and_leaves_no_old_page(root):
    write(old := root / "_build/html/book/one.html", "101")
    edit(root / "book/one.ipynb", "x += 1", "x /= 0")
    for rerun in ("two", ""):
        ran, said = make_book(fails=True)
        assert ran == rerun and "ZeroDivisionError" in said and "book/one.ipynb" in said
    assert not old.exists()
