"""The course kit, installed outside the repository from a wheel and from a git address.

Only distplan is installed afresh. Its dependencies are borrowed, so no test needs the network.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import nbformat
import pytest
import yaml

from scripts.contents import ROOT, notebooks, pages
from scripts.refresh import EVAL

pytestmark = pytest.mark.slow
PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation")
JUPYTER_BOOK = ("-c", "from jupyter_book.cli.main import main; main()")
PROBE = """import distplan as dp
assert "site-packages" in dp.__file__
print(len(dp.read_feeder("pge69").buses))"""


def run(*command, cwd):
    env = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHONPATH", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    copy = tmp_path / "checkout"
    for folder in ("book", "distplan"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in filter(Path.is_file, ROOT.iterdir()):
        if file.name != ".git":
            shutil.copy(file, copy)
    return copy


def install(requirement, checkout):
    """A new environment with distplan in it, and no checkout left. Gives its scripts folder."""
    home = checkout.parent / "env"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    scripts = Path(paths["scripts"])
    run(scripts / "python", *PIP, "install", "--ignore-installed", *OFFLINE, requirement, cwd=home)
    shutil.rmtree(checkout)
    return scripts


def test_from_a_git_address_the_course_is_the_book(checkout, tmp_path):
    git = ("git", "-c", "user.name=test", "-c", "user.email=test", "-c", "commit.gpgsign=false")
    for step in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Test"]):
        run(*git, *step, cwd=checkout)
    names = run("git", "ls-files", "book", "_config.yml", "_toc.yml", cwd=checkout).splitlines()
    expected = {name: (checkout / name).read_bytes() for name in names}
    address = checkout.as_uri().replace(
        "file://", "git+file://localhost"
    )  # Older pips need a host.
    scripts = install(f"distplan[book] @ {address}", checkout)
    run(scripts / "distplan", "book", "course", cwd=tmp_path)
    course = tmp_path / "course"
    files = filter(Path.is_file, course.rglob("*"))
    assert {path.relative_to(course).as_posix(): path.read_bytes() for path in files} == expected


def test_from_the_wheel_a_course_without_solutions_builds(checkout, tmp_path):
    run(sys.executable, *PIP, "wheel", *OFFLINE, checkout, cwd=tmp_path)
    (wheel,) = tmp_path.glob("distplan-*.whl")
    scripts = install(f"{wheel}[book]", checkout)
    run(scripts / "distplan", "book", "course", "--no-solutions", cwd=tmp_path)
    course = tmp_path / "course"

    # `make book` runs every chapter. Here they keep their stored outputs, and one new page runs.
    for path in notebooks(course):
        notebook = nbformat.read(path, as_version=4)
        notebook.metadata["mystnb"] = {"execution_mode": "off"}
        for cell in notebook.cells:
            cell.source = EVAL.sub("0", cell.source)
        nbformat.write(notebook, path)
    cells = [nbformat.v4.new_markdown_cell("# Mine"), nbformat.v4.new_code_cell(PROBE)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), course / "book/mine.ipynb")
    toc = yaml.safe_load((course / "_toc.yml").read_text(encoding="utf-8"))
    toc["parts"][-1]["chapters"].append({"file": "book/mine"})
    (course / "_toc.yml").write_text(yaml.safe_dump(toc))

    run(scripts / "python", *JUPYTER_BOOK, "build", "course", "-W", "--keep-going", cwd=tmp_path)
    built = {p: (course / f"_build/html/{p}.html").read_text("utf-8") for p in pages(course)}
    assert "</span>69\n" in built["book/mine"]
    assert not [page for page, html in built.items() if 'class="solution' in html]
