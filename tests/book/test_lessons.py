"""The shape that every paper's chapter has, checked on the stored files."""

import re

import nbformat
import pytest

from distplan.runner.registry import load_paper, paper_keys
from scripts.contents import ROOT

pytestmark = pytest.mark.parametrize("key", paper_keys())


def cells_of(key):
    return nbformat.read(ROOT / f"book/papers/{key}.ipynb", as_version=4).cells


def text_of(key):
    return "\n".join(cell.source for cell in cells_of(key))


def test_one_visible_cell_holds_the_changes_and_suggests_valid_ones(key):
    (cell,) = [c for c in cells_of(key) if "parameters" in c.metadata.get("tags", ())]
    assert cell.metadata.tags == ["parameters"]
    assert [line for line in cell.source.splitlines() if line[:1] not in "#"] == ["changes = {}"]
    suggestions = re.findall(r'\{".*\}', cell.source)
    assert len(suggestions) >= 3
    paper = load_paper(key)
    for suggestion in suggestions:
        assert paper.settings_for(eval(suggestion)) != paper.settings


def test_every_equation_in_use_is_on_the_page_under_the_papers_number(key):
    equations = load_paper(key).equations
    numbers = sorted(number for each in equations for number in each.numbers)
    assert numbers == list(range(1, max(numbers) + 1))
    used = {number for each in equations if each.code for number in each.numbers}
    assert not used - {int(n) for n in re.findall(r"\\tag\{(\d+)", text_of(key))}
    assert "{eq}" not in text_of(key), "the site would number these by itself"


@pytest.mark.parametrize(
    "part",
    [
        "| Symbol |",
        "lesson.findings(",
        "lesson.status()",
        "lesson.equations()",
        "{exercise} Implement:",
        "{exercise} Project:",
        "dp.problem(",
    ],
)
def test_it_has_each_part(key, part):
    assert part in text_of(key)


def test_no_cell_can_stop_a_rerun_with_an_assertion(key):
    assert not re.search(r"^\s*assert ", text_of(key), re.M)
