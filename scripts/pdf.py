"""Print the built site as one PDF: ``python -m scripts.pdf SITE PDF``.

The pages are joined as they were built, so no notebook runs again.
"""

import posixpath
import sys
from html import escape
from pathlib import Path
from urllib.parse import unquote, urlsplit

import yaml
from bs4 import BeautifulSoup, Tag

from scripts.browser import chromium
from scripts.contents import ROOT, pages

_READY = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    // Paper cannot scroll, so what is too wide is shrunk.
    const scrolling = '.dp-table, div.math, .pst-scrollable-table-container';
    for (const box of document.querySelectorAll(scrolling))
        if (box.scrollWidth > box.clientWidth + 1)
            box.style.zoom = 0.98 * box.clientWidth / box.scrollWidth;
    return [...document.images].filter(image => !image.naturalWidth).map(image => image.src);
}"""
_TEXT_WIDTH_PX = 657  # A4 less the margins of print.css


def join(site: Path, root: Path = ROOT) -> str:
    """The whole book as one page that stands at the top of the site."""
    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    parts = pages(root)
    head: dict[str, None] = {}
    contents, articles, last_part = [], [], ""
    for page, part in parts.items():
        soup = BeautifulSoup((site / f"{page}.html").read_text(encoding="utf-8"), "html.parser")
        # Of the scripts only MathJax is kept. With no script to fold them, solutions stay open.
        for tag in soup.select("head link[rel=stylesheet], head script"):
            if tag.name == "link" or "mathjax" in str(tag).lower():
                _rebase(tag, page, parts)
                head[str(tag)] = None
        article = _article(soup, page, parts)
        if part != last_part:
            contents.append(f'<p class="part">{escape(last_part := part)}</p>')
        contents.append(f'<p><a href="#{page}:">{escape(article.h1.get_text())}</a></p>')
        articles.append(str(article))
    title = escape(config["title"])
    css = (ROOT / "scripts/print.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html><html lang="en" data-theme="light"><head><meta charset="utf-8">
<title>{title}</title>{"".join(head)}<style>{css}</style>
</head><body><div id="main-content" class="bd-content">
<header class="cover"><p class="name">{title}</p><p>By {escape(config["author"])}</p></header>
<div class="chapters"><p class="name">Contents</p>{"".join(contents)}</div>
{"".join(articles)}</div></body></html>"""


def _article(soup: BeautifulSoup, page: str, parts: dict[str, str]) -> Tag:
    article = soup.select_one("article.bd-article")
    for tag in article.select("a.headerlink, script, .toctree-wrapper, details.hide > summary"):
        tag.decompose()
    # Folded code is left out, but for the first cell, which names all that the rest uses.
    for tag in article.select("details.hide.above-input > .cell_input")[1:]:
        tag.decompose()
    for tag in article.select("details.hide"):
        tag.unwrap()
    for slider in article.select(".dp-slider"):
        _as_stills(slider)
    for tag in article.select("details"):
        tag["open"] = ""
    for tag in article.select("[id]"):
        tag["id"] = f"{page}:{tag['id']}"
    for tag in article.select("[href], [src]"):
        _rebase(tag, page, parts)
    article["id"] = f"{page}:"
    return article


def _as_stills(slider: Tag) -> None:
    """Paper has no slider, so it shows the first frame, the last and one between."""
    frames = slider.select(".dp-frame")
    for position, frame in enumerate(frames):
        if position in (0, len(frames) // 2, len(frames) - 1):
            frame.attrs = {"class": "dp-still"}
        else:
            frame.decompose()


def _rebase(tag: Tag, page: str, parts: dict[str, str]) -> None:
    """Make an address hold from the top of the site, and a link stay within the PDF."""
    for key in {"href", "src"} & tag.attrs.keys():
        url = urlsplit(tag[key])
        if url.scheme:
            continue
        path = posixpath.normpath(posixpath.join(posixpath.dirname(page), url.path))
        target = path.removesuffix(".html") if url.path else page
        if tag.name != "a":
            tag[key] = path
        elif target in parts:
            tag[key] = f"#{target}:{unquote(url.fragment)}"
        else:
            del tag[key]  # It would point into the folder where the PDF was made.


def print_book(site: Path, pdf: Path, root: Path = ROOT) -> None:
    """Write the PDF, or stop if a figure is missing."""
    joined = site.resolve() / "_print.html"
    joined.write_text(join(site, root), encoding="utf-8")
    try:
        with chromium() as browser:
            page = browser.new_page(viewport={"width": _TEXT_WIDTH_PX, "height": 1000})
            page.emulate_media(media="print", color_scheme="light")
            page.goto(joined.as_uri(), timeout=300_000)
            if missing := page.evaluate(_READY):
                raise SystemExit(f"These figures did not load: {missing}")
            options = {"print_background": True, "outline": True, "tagged": True}
            page.pdf(path=pdf, prefer_css_page_size=True, **options)
    finally:
        joined.unlink()


if __name__ == "__main__":
    site_folder, pdf_file = map(Path, sys.argv[1:])
    print_book(site_folder, pdf_file)
    print(f"Wrote {pdf_file}")
