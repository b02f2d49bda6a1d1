import re
import unicodedata

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from scripts.browser import find_chromium
from scripts.contents import pages


def letters(text):
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text))


@pytest.mark.browser
def test_the_pdf_holds_every_chapter_figure_equation_and_solution(site):
    sheets = PdfReader(site.parent / "distplan.pdf").pages
    texts = [sheet.extract_text() for sheet in sheets]
    # The page number and the bibliography's labels are drawn before the rest.
    tops = [letters(re.sub(r"\A(\[?\d+]?\n)+", "", text)) for text in texts]
    whole = letters("".join(texts))
    figures = 0
    for name in pages():
        html = (site / f"{name}.html").read_text(encoding="utf-8")
        article = BeautifulSoup(html, "html.parser").select_one("article")
        title = letters(article.h1.get_text())
        assert any(top.startswith(title) for top in tops[2:]), f"{name} starts no page"
        figures += len(article.select("figure:has(img[src*=png])"))
        for code in article.select(".solution .cell_input pre"):
            assert letters(code.get_text().splitlines()[0]) in whole
        for label in article.select(".dp-frame:last-child b, .tag_hide-cell thead"):
            assert letters(label.get_text()) in whole
    assert "Hidecodecell" not in whole

    resources = [sheet["/Resources"] for sheet in sheets]
    drawn = [each.get_object() for r in resources for each in r.get("/XObject", {}).values()]
    assert sum(each["/Subtype"] == "/Image" for each in drawn) >= figures > 0
    fonts = [font.get_object() for r in resources for font in r["/Font"].values()]
    assert any(
        "MathJax" in f["/FontDescriptor"]["/FontName"] for f in fonts if "/FontDescriptor" in f
    )
    assert not re.search(r"\\(frac|sum|text)\b", "".join(texts))
    links = [each.get_object() for sheet in sheets for each in sheet.get("/Annots", [])]
    assert not [link for link in links if link.get("/A", {}).get("/URI", "").startswith("file:")]


def test_a_missing_browser_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("CHROMIUM", str(tmp_path / "absent"))
    with pytest.raises(SystemExit, match=r"absent.*apt-get install chromium"):
        find_chromium()
