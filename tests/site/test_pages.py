"""The built site, opened from the disk in Chromium as a reader opens it."""

import ast
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from scripts.contents import ROOT, notebooks, pages
from scripts.derived_cells import is_derived

pytestmark = pytest.mark.browser
expect.set_options(timeout=30_000)

PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1300, "height": 900}
# The least contrast between the article's text and what lies behind it, as WCAG measures it.
WORST_CONTRAST = """() => {
    const rgba = colour => [...colour.match(/[\\d.]+/g).map(Number), 1];
    const light = c => c.slice(0, 3).map(v => v / 255)
        .map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4)
        .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05);
    const behind = element => {
        if (!element) return [255, 255, 255];
        const own = rgba(getComputedStyle(element).backgroundColor);
        return behind(element.parentElement).map((v, i) => own[3] * own[i] + (1 - own[3]) * v);
    };
    const texts = 'p, li, td, th, small, b, .dp-verdict, .caption-text';
    return [...document.querySelector('article').querySelectorAll(texts)].map(element => {
        const pair = [light(rgba(getComputedStyle(element).color)), light(behind(element))];
        return [Math.max(...pair) / Math.min(...pair), element.textContent.slice(0, 80)];
    }).sort((a, b) => a[0] - b[0])[0];
}"""


@pytest.fixture
def visit(browser, site):
    """Opens a page. A request for anything but a file is stopped, and fails the test."""
    context, faults = browser.new_context(), []

    def stop(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def open_page(name, viewport=DESKTOP, theme="light"):
        page = context.new_page()
        page.on("pageerror", lambda e: "THEBE_JS_URL" in str(e) or faults.append(str(e)))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=theme)
        page.goto((site / f"{name}.html").as_uri(), timeout=120_000)
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    context.route(re.compile("^(?!file:|data:)"), stop)
    yield open_page
    context.close()
    assert not faults


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {"", *(tag["id"] for tag in parsed(path).select("[id]"))}


@pytest.mark.parametrize("name", pages())
def test_a_page_is_whole_and_readable_on_a_dark_phone(visit, name):
    page = visit(name, PHONE, "dark")
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    images = page.evaluate("[...document.images].map(i => [i.naturalWidth > 0, i.alt])")
    assert all(loaded and alt and not alt.endswith(".png") for loaded, alt in images)

    expect(page.locator("article .math:not(:has(mjx-container))")).to_have_count(0)
    # MathJax shows bad syntax as an error, and an unknown command in red.
    expect(
        page.locator("mjx-merror, mjx-mtext[style*=red], [data-mml-node][fill=red]")
    ).to_have_count(0)

    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    page.evaluate(
        "document.querySelectorAll('.solution .admonition-title').forEach(t => t.click())"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    ratio, text = page.evaluate(WORST_CONTRAST)
    assert ratio >= 4.5, text


@pytest.mark.parametrize("name", pages())
def test_every_link_within_the_site_leads_somewhere(site, name):
    path = site / f"{name}.html"
    for link in parsed(path).select("a[href]"):
        url = urlsplit(urljoin(path.as_uri(), link["href"]))
        if url.scheme == "file":
            target = Path(url2pathname(url.path))
            assert target.is_relative_to(site) and target.is_file(), link
            assert target.suffix != ".html" or unquote(url.fragment) in anchors(target), link


@pytest.mark.parametrize("notebook", notebooks(), ids=lambda path: path.stem)
def test_the_prose_of_a_fresh_build_agrees_with_the_stored_notebook(site, notebook):
    built = parsed(site / notebook.relative_to(ROOT).with_suffix(".html"))
    shown = [tag.get_text() for tag in built.select("article span.output.text_plain")]
    stored = [
        each["result"]["data"]["text/plain"]
        for cell in nbformat.read(notebook, as_version=4).cells
        for each in cell.metadata.get("user_expressions", [])
    ]
    stored = [ast.literal_eval(text) if text.startswith(("'", '"')) else text for text in stored]
    assert [re.findall(r"\w+", text) for text in shown] == [re.findall(r"\w+", t) for t in stored]


@pytest.mark.parametrize("notebook", notebooks(), ids=lambda path: path.stem)
def test_a_figure_has_the_same_number_in_the_site_and_in_jupyterlab(site, notebook):
    built = parsed(site / notebook.relative_to(ROOT).with_suffix(".html"))
    shown = [tag.get_text().strip() for tag in built.select("figcaption .caption-number")]
    cells = filter(is_derived, nbformat.read(notebook, as_version=4).cells)
    assert shown == re.findall(r"^\*\*(Fig\. [\d.]+)\*\*", "\n".join(c.source for c in cells), re.M)


def chapters_with(text):
    found = (path for path in notebooks() if text in path.read_text(encoding="utf-8"))
    return [path.relative_to(ROOT).with_suffix("").as_posix() for path in found]


@pytest.mark.parametrize("name", chapters_with("dp-slider"))
def test_a_slider_moves(visit, name):
    sliders = visit(name).locator(".dp-slider:not(.solution *)").all()
    assert sliders
    for slider in sliders:
        frames, showing = slider.locator(".dp-frame"), slider.locator(".dp-frame:visible")
        pictures = []
        for key, frame in (("End", frames.last), ("Home", frames.first)):
            slider.locator("input").press(key)
            expect(frame).to_be_visible()
            expect(showing).to_have_count(1)
            pictures.append(showing.locator("img").get_attribute("src"))
        assert pictures[0] != pictures[1]


def test_a_solution_unfolds(visit):
    solution = visit(chapters_with("{solution-start}")[0]).locator(".solution").first
    body = solution.locator("> :not(.admonition-title)").last
    expect(body).to_be_hidden()
    solution.locator(".toggle-button").click()
    expect(body).to_be_visible()


def test_search_finds_a_term(visit):
    page = visit("book/index")
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[name=q]:visible").fill("feeder")
    page.keyboard.press("Enter")
    page.wait_for_url("**/search.html?q=feeder")
    expect(page.locator("#search-results a[href*='reference/api.html']").first).to_be_visible()


def test_the_menu_opens_on_a_phone(visit):
    page = visit("book/index", PHONE)
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-sidebar-primary").get_by_role("link", name="Bibliography").click()
    page.wait_for_url("**/bibliography.html")
