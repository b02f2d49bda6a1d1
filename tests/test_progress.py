import io
import sys
import time
from types import SimpleNamespace

import pytest

from distplan import _progress
from distplan._progress import track, working


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(_progress, "_DELAY_S", 0)
    monkeypatch.setattr(_progress, "_REFRESH_S", 1e-3)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("DISTPLAN_NO_PROGRESS", raising=False)


def test_piped_output_has_no_bar(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert list(track("abc", "Spelling")) == ["a", "b", "c"]
    assert capsys.readouterr() == ("", "")


def test_a_terminal_shows_nested_bars_and_wipes_them(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with working("Outer"):
        for step in track(range(2), "Inner [red]"):
            give_up = time.monotonic() + 10
            while f"{step}/2" not in screen.getvalue() and time.monotonic() < give_up:
                time.sleep(1e-3)
    assert "Outer" in screen.getvalue()
    assert "Inner [red] [############------------] 1/2" in screen.getvalue()
    assert screen.getvalue().endswith("\x1b[2K")


def test_a_loop_that_fails_gives_the_terminal_back(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with pytest.raises(ZeroDivisionError):
        for step in track(range(3), "Dividing"):
            1 / step
    assert "\x1b[?25h" in screen.getvalue()
    assert sys.stderr is screen


@pytest.mark.parametrize("live", [True, False])
def test_a_notebook_shows_a_bar_only_to_a_person(monkeypatch, live):
    display = pytest.importorskip("IPython.display")
    frames = []

    def show(bundle, **_):
        frames.append(bundle["text/plain"])
        return SimpleNamespace(update=show)

    shell = SimpleNamespace(kernel=SimpleNamespace(_allow_stdin=live))
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    monkeypatch.setattr(display, "display", show)
    list(track([0], "Counting"))
    assert [frame[:8] for frame in frames] == (["Counting", ""] if live else [])
