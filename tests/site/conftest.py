import pytest

from scripts.browser import chromium
from scripts.contents import ROOT


@pytest.fixture(scope="session")
def site():
    folder = ROOT / "_build/html"
    if not (folder / "book/index.html").exists():
        pytest.fail("The site is not built: run make test-site.")
    return folder


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running
