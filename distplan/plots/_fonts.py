"""Fonts: Matplotlib's own DejaVu Sans, and the machine's Chinese font for what that lacks.

What a machine has or lacks is no fault of a figure, so none of it is reported on standard error.
"""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

FONT = "DejaVu Sans"
CHINESE_FONTS = (
    "Noto Sans CJK SC",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "SimHei",
    "Noto Sans CJK JP",  # Before 3.11, Matplotlib sees only this first face of Noto's file.
)
# Many Chinese fonts come in one weight, and the nearest weight is what we want.
_ABOUT_THE_MACHINE = re.compile(
    f"building the font cache|Failed to find font weight .* for ({'|'.join(CHINESE_FONTS)}),"
)

# For good, since a figure may be drawn long after it was made. Matplotlib builds its font cache
# on import, so this module leaves that import until later.
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: not _ABOUT_THE_MACHINE.search(record.getMessage())
)


@cache
def families() -> tuple[str, ...]:
    """The fonts to draw with, in the order in which a character is looked up."""
    chinese = _first_chinese_font()
    if chinese is None:
        _add_fonts_newer_than_the_cache()
        chinese = _first_chinese_font()
    return (FONT, chinese) if chinese else (FONT,)


@contextmanager
def missing_glyphs_allowed() -> Iterator[None]:
    """Draw a box, with no warning, for a character that no font has."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def with_every_family(svg: str) -> str:
    """Offer the browser all the fonts, and not just those of the machine that wrote the SVG."""
    here, anywhere = (", ".join(map(repr, each)) for each in (families(), (FONT, *CHINESE_FONTS)))
    in_a_style = f'(<[^<>]* style="[^"]*){re.escape(here)}(?=[;"])'
    return re.sub(in_a_style, rf"\g<1>{anywhere}, sans-serif", svg)


def _first_chinese_font() -> str | None:
    from matplotlib.font_manager import FontProperties, fontManager

    listed = set(fontManager.get_font_names())
    for name in filter(listed.__contains__, CHINESE_FONTS):
        with suppress(ValueError):  # The cache may list a font that has since been removed.
            wanted = FontProperties(family=[name])
            fontManager.findfont(wanted, fallback_to_default=False, rebuild_if_missing=False)
            return name
    return None


def _add_fonts_newer_than_the_cache() -> None:
    """Matplotlib lists a machine's fonts once, and never notices one that is installed later."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    for path in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(Exception):  # Matplotlib too skips a font that it cannot read, for any cause.
            fontManager.addfont(path)
