"""Find and start the Chromium that prints the PDF and tests the site."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

_NAMES = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)


def find_chromium() -> str:
    """The program that ``CHROMIUM`` names, or else the first browser of that family."""
    chosen = os.environ.get("CHROMIUM")
    for name in (chosen,) if chosen else _NAMES:
        if path := shutil.which(name):
            return path
    raise SystemExit(
        (f"CHROMIUM names {chosen}, which is not a program. " if chosen else "Found no browser. ")
        + "Install Chromium or Chrome (Debian: sudo apt-get install chromium; macOS: brew install "
        "--cask google-chrome), or set CHROMIUM to the path of one."
    )


@contextmanager
def chromium() -> Iterator[Browser]:
    """A headless browser."""
    path = find_chromium()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


if __name__ == "__main__":
    print(f"Using {find_chromium()}")
