"""A chapter in a real JupyterLab, before it has been run or trusted."""

import re
import shutil

import nbformat
import pytest
from playwright.sync_api import expect

from scripts.contents import ROOT
from scripts.lab import lab, open_notebook

pytestmark = pytest.mark.browser


def test_a_chapter_reads_whole_before_its_first_run(browser, tmp_path):
    path = shutil.copy(ROOT / "book/papers/cheng.ipynb", tmp_path)
    cells = nbformat.read(path, as_version=4).cells
    shown = [cell for cell in cells if "solution" not in cell.metadata.get("tags", ())]
    figures = sum("figure" in cell.metadata.get("mystnb", {}) for cell in shown)
    with lab(tmp_path) as address:
        page = open_notebook(browser, address.format("cheng.ipynb"))
        page.wait_for_selector(".myst h2:has-text('References')")
        notebook = page.locator(".jp-Notebook")
        captions = notebook.locator(".myst strong:visible").filter(
            has_text=re.compile(r"^Fig. 4\.")
        )
        expect(captions).to_have_count(figures, timeout=60_000)

        text = "\n".join(notebook.locator(".myst:visible").all_inner_texts())
        assert not re.search(r"\{(eval|cite|numref|exercise)|\\(tag|frac|begin)|Unknown", text)
        assert notebook.locator(".katex-display").count() > 10
        assert notebook.locator(".katex-error").count() == 0

        # Without its script, a slider is a strip of all its frames.
        frames = notebook.locator(".dp-slider").first.locator("img:visible")
        assert frames.count() > 1

        notebook.locator(".myst a[href*='-cites-']").first.click()
        expect(notebook.locator(".myst [id*='-cites-']").first).to_be_in_viewport()
        page.close()
