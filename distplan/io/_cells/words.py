"""What a cell looks like: empty, a number, or a word that shows that its row is not data.

A leading apostrophe says that it is data all the same.
"""

import re
import unicodedata

#: Text as it was typed, or a number that a workbook or a DataFrame held as a number.
Cell = str | float
INVISIBLE = "\u200b\u200e\u200f\u2060"

_EMPTY = frozenset(("", "-", "--", "---", "—", "——", "–", "−", "－", "/", "／"))
_NUMBER_LIKE = re.compile(r"\s*+[-+−－(]?[.,．]?\d[\d\s.,'’．，]*+(?:[eE][-+]?\d+)?[%)]?\s*")
# Brackets that explain a code, as in "status (1 = closed)".
_LEGEND = re.compile(r"\([^()]*=[^()]*\)")
_TOTAL = re.compile("(?:grand|sub)?total.*|sum|σ|[合总總][计計].*|小计|总和|总负荷|summe|gesamt")
_COMMENT = re.compile(r"\s*(?:#|%|//)(?:\s|$)")
_FOOTNOTE = re.compile(r"\s*(?:[*†]|(?i:notes?|source)\s*[:：]|注|备注|(?:数据)?来源)")


def is_empty(cell: Cell) -> bool:
    """Whether a cell is blank, or holds the dash that tables print for nothing."""
    return isinstance(cell, str) and cell.strip() in _EMPTY


def is_number(cell: Cell) -> bool:
    """Whether a cell looks like a number in any country's spelling."""
    return not isinstance(cell, str) or _NUMBER_LIKE.fullmatch(cell) is not None


def cell_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it, with 1.0 as 1."""
    return cell.strip() if isinstance(cell, str) else str(cell).removesuffix(".0")


def canonical(text: Cell) -> str:
    """The letters and digits of some text, in one case and width."""
    plain = unicodedata.normalize("NFKC", str(text)[:400]).casefold()
    plain = _LEGEND.sub("", plain).replace("#", "no").replace("°", "deg").replace("\\omega", "ω")
    return re.sub(r"[^\w%√✓]|_", "", plain)


def is_total(row: list[Cell]) -> bool:
    """Whether a row calls itself a sum."""
    first = str(next((cell for cell in row if not is_empty(cell)), ""))
    return not first.startswith("'") and _TOTAL.fullmatch(canonical(first)) is not None


def is_comment(cell: Cell) -> bool:
    """Whether a row that starts with this cell is commented out."""
    return isinstance(cell, str) and _COMMENT.match(cell) is not None


def is_remark(cell: Cell) -> bool:
    """Whether a row that starts with this cell is a comment or a footnote."""
    return is_comment(cell) or _FOOTNOTE.match(str(cell)) is not None
