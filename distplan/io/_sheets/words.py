"""The words by which a row shows that it is not data. A leading apostrophe says that it is."""

import re
import unicodedata

from distplan.io._sheets.sheet import Cell, is_empty

# Brackets that explain a code, as in "status (1 = closed)".
_KEY = re.compile(r"\([^()]*=[^()]*\)")
_TOTAL = re.compile("(?:grand|sub)?total.*|sum|σ|[合总總][计計].*|小计|总和|总负荷|summe|gesamt")
_COMMENT = re.compile(r"\s*(?:#|%|//)(?:\s|$)")
_FOOTNOTE = re.compile(r"\s*(?:[*†]|(?i:notes?|source)\s*[:：]|注|备注|(?:数据)?来源)")


def squash(text: Cell) -> str:
    """The letters and digits of some text, in one case and width."""
    plain = unicodedata.normalize("NFKC", str(text)[:400]).casefold()
    plain = _KEY.sub("", plain).replace("#", "no").replace("°", "deg").replace("\\omega", "ω")
    return re.sub(r"[^\w%√✓]|_", "", plain)


def is_total(row: list[Cell]) -> bool:
    """Whether a row calls itself a sum."""
    first = str(next((cell for cell in row if not is_empty(cell)), ""))
    return not first.startswith("'") and _TOTAL.fullmatch(squash(first)) is not None


def is_comment(cell: Cell) -> bool:
    """Whether a row that starts with this cell is commented out."""
    return isinstance(cell, str) and _COMMENT.match(cell) is not None


def is_remark(cell: Cell) -> bool:
    """Whether a row that starts with this cell is a comment or a footnote."""
    return is_comment(cell) or _FOOTNOTE.match(str(cell)) is not None
