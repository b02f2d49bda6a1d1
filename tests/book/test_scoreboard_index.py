"""The scoreboard's index leads to a rebuild of each figure and table of each paper."""

import re

import nbformat
import pytest

from scripts.contents import ROOT

PRINTED = {"cheng": (9, 1), "long": (5, 3), "jiang": (11, 0), "chen": (2, 1), "xie": (10, 5)}


def cells(page):
    return nbformat.read(ROOT / "book" / f"{page}.ipynb", as_version=4).cells


def outputs_by_section(page):
    sections, anchor = {}, None
    for cell in cells(page):
        if cell.cell_type == "markdown":
            for title in re.findall(r"^##+ (.*)", cell.source, re.MULTILINE):
                anchor = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
        for output in cell.get("outputs", []):
            html = output.get("data", {}).get("text/html", "")
            sections[anchor] = sections.get(anchor, "") + html
    return sections


@pytest.mark.parametrize("key", PRINTED)
def test_each_entry_points_at_its_counterpart(key):
    text = "\n".join(cell.source for cell in cells("beyond/scoreboard"))
    row = re.search(rf"^\| \[{key.title()}\].*?\|(.*)\|(.*)\|$", text, re.MULTILINE)
    figures, tables = (re.findall(r"\[(\d+)\]\(.*?#(.*?)\)", part) for part in row.groups())
    for links, count in zip((figures, tables), PRINTED[key], strict=True):
        assert [int(number) for number, _ in links] == list(range(1, count + 1))

    drawn = (cell.metadata.get("mystnb", {}).get("figure") for cell in cells(f"papers/{key}"))
    captions = {figure["name"]: figure["caption"] for figure in drawn if figure}
    for number, label in figures:
        assert re.search(rf"paper's Fig\. {number}\b", captions[label])
    sections = outputs_by_section(f"papers/{key}")
    for number, anchor in tables:
        assert re.search(rf"Tables? (\d and )?{number}\b|paper's table", sections[anchor])
