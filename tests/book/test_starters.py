"""Every solution passes its exercise's check, and no starter does.

These read the stored outputs, which nbval holds to those of a fresh run.
"""

import re

import nbformat
import pytest

from distplan.io.course import write_course
from scripts.contents import ROOT, notebooks
from tests.book.rerunning import shown

each_notebook = pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)


def exercises(path):
    """For each label, the exercise's starter cells and the code cells of its solution."""
    found, label = {}, None
    for cell in nbformat.read(path, as_version=4).cells:
        if match := re.search(r"\{exercise(?:-start)?\}.*\n:label: (\S+)", cell.source):
            label = match[1]
            found[label] = ([], [])
        if label and cell.cell_type == "code":
            found[label]["solution" in cell.metadata.get("tags", ())].append(cell)
    return found


def signs(label, cells):
    checks = [cell for cell in cells if re.search(rf'^check\(\s*"{label}"', cell.source, re.M)]
    return [shown(cell).splitlines()[-1][0] for cell in checks]


@each_notebook
def test_each_computed_exercise_has_a_starter_that_fails_and_a_solution_that_passes(path):
    for label, (starter, solution) in exercises(path).items():
        if starter or solution:
            assert signs(label, starter) in (["○"], ["✗"]), label
            assert signs(label, solution) == ["✓"], label


@pytest.fixture(scope="module")
def students_copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    write_course(folder, solutions=False)
    return folder


@each_notebook
def test_the_students_copy_keeps_each_starter_and_its_check(students_copy, path):
    theirs = exercises(students_copy / path.relative_to(ROOT))
    for label, (starter, _) in exercises(path).items():
        assert [cell.source for cell in theirs[label][0]] == [cell.source for cell in starter]
        assert not theirs[label][1]
