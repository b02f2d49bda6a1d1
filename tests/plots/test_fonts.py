"""Figures on machines with other fonts. Each test sets up the fonts of its own machine."""

import io
import logging
import warnings
from pathlib import Path

import matplotlib as mpl
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.font_manager import fontManager

from distplan import plots
from distplan.plots import _fonts, style


def write_font(path, weight):
    """A Chinese font of one weight, in which every character is a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 900))
    pen.lineTo((1000, 0))
    pen.closePath()
    names = [".notdef", "triangle"]
    font = FontBuilder(1000)
    font.setupGlyphOrder(names)
    font.setupCharacterMap(dict.fromkeys(map(ord, "母线Bus"), "triangle"))
    font.setupGlyf(dict.fromkeys(names, pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    font.setupHorizontalHeader(ascent=1500, descent=-600)
    font.setupNameTable({"familyName": "WenQuanYi Micro Hei", "styleName": "Regular"})
    font.setupOS2(usWeightClass=weight)
    font.setupPost()
    font.save(path)
    return str(path)


def forget():
    for cached in (_fonts.families, style._settings, fontManager._findfont_cached):
        cached.cache_clear()


@pytest.fixture
def machine(monkeypatch, caplog):
    """Sets the fonts on the disk and those in Matplotlib's cache. Nothing may be reported."""
    own = [f for f in fontManager.ttflist if Path(f.fname).is_relative_to(mpl.get_data_path())]
    monkeypatch.delenv("MPL_IGNORE_SYSTEM_FONTS", raising=False)

    def set_up(installed=(), cached=()):
        monkeypatch.setattr(font_manager, "findSystemFonts", lambda: list(installed))
        monkeypatch.setattr(fontManager, "ttflist", list(own))
        for path in cached:
            fontManager.addfont(path)
        forget()

    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield set_up
    forget()
    assert not [r.getMessage() for r in caplog.get_records("call") if r.levelno >= logging.WARNING]


def drawn(label):
    fig, ax = plots.figure(height=1)
    ax.set_axis_off()
    style.styled(ax.text)(0, 0, label)
    style.styled(ax.set_title)(label, weight="bold")
    fig.savefig(io.BytesIO(), dpi=20)
    return style.png(fig, dpi=50), style.svg(fig)


@pytest.mark.parametrize("weight", [400, 300])
def test_a_font_of_one_weight_draws_chinese_and_changes_nothing_else(machine, tmp_path, weight):
    machine()
    latin, boxes = drawn("Bus"), drawn("母线")
    font = write_font(tmp_path / "font.ttf", weight)
    machine(installed=[font], cached=[font])
    assert drawn("Bus") == latin
    assert drawn("母线")[0] != boxes[0]


def test_a_font_that_is_newer_than_the_cache_is_found(machine, tmp_path):
    (broken := tmp_path / "broken.ttf").write_bytes(b"not a font")
    machine(installed=[str(broken), write_font(tmp_path / "font.ttf", 400)])
    assert _fonts.families() == ("DejaVu Sans", "WenQuanYi Micro Hei")


def test_a_font_that_is_only_in_the_cache_is_passed_over(machine, tmp_path):
    machine(cached=[write_font(tmp_path / "font.ttf", 400)])
    (tmp_path / "font.ttf").unlink()
    drawn("母线")


def test_the_browser_is_offered_fonts_that_this_machine_lacks(machine):
    machine()
    _, svg = drawn("'DejaVu Sans'")
    assert "'PingFang SC'" in svg and ">'DejaVu Sans'<" in svg


def test_a_slow_font_cache_is_not_reported_but_a_mistaken_font_is(caplog):
    log = logging.getLogger("matplotlib.font_manager")
    log.warning("Matplotlib is building the font cache; this may take a moment.")
    assert not caplog.records
    font_manager.findfont("No Such Font")
    assert "No Such Font" in caplog.text
