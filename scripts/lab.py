"""Open a notebook in a real JupyterLab, in a browser, as a reader does who has just got it."""

import json
import os
import secrets
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Page

# All cells are then in the page at once, and no notice asks to fetch news.
_SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@contextmanager
def lab(folder: Path) -> Iterator[str]:
    """Serve a folder on this machine, with none of the user's settings and no trusted notebook.

    Gives the address of a notebook, with ``{}`` in place of its path.
    """
    with TemporaryDirectory() as name:
        home, token = Path(name), secrets.token_hex(16)
        for plugin, values in _SETTINGS.items():
            file = home / f"config/lab/user-settings/@jupyterlab/{plugin}.jupyterlab-settings"
            file.parent.mkdir(parents=True)
            file.write_text(json.dumps(values))
        places = {f"JUPYTER_{k.upper()}_DIR": str(home / k) for k in ("config", "data", "runtime")}
        options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options, "--LabApp.expose_app_in_browser=True"],
            cwd=folder,
            env={**os.environ, **places, "JUPYTER_TOKEN": token},
            stderr=subprocess.DEVNULL,
        )
        try:
            yield f"{_address(server, home / 'runtime')}lab/tree/{{}}?reset&token={token}"
        finally:
            server.terminate()
            server.wait()


def open_notebook(browser: Browser, address: str, *, height: int = 1000) -> Page:
    """The notebook's page, once its title has been rendered."""
    page = browser.new_page(viewport={"width": 1250, "height": height})
    page.set_default_timeout(180_000)
    page.goto(address)
    page.wait_for_selector(".jp-Notebook .myst h1")
    return page


def _address(server: subprocess.Popen[bytes], runtime: Path) -> str:
    while server.poll() is None:
        for file in runtime.glob("jpserver-*.json"):
            if (text := file.read_text()).endswith("}"):
                return json.loads(text)["url"]
        time.sleep(0.2)
    raise SystemExit("JupyterLab did not start.")
