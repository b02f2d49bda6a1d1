import pytest


@pytest.fixture(autouse=True)
def usual_terminal(monkeypatch):
    """Progress bars and help pages rightly fit the terminal, so every test gets the same one."""
    for name, value in {"COLUMNS": "80", "LINES": "24", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    for name in ("FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)
