"""Bus and branch labels in cells. Whole numbers become ints, and all else stays text.

As in a spreadsheet, a leading apostrophe keeps text that would be read as something else.
"""

import re
import unicodedata

from distplan.grid import Label
from distplan.io._cells.words import INVISIBLE, Cell, is_empty, is_remark, is_total
from distplan.io.safe import spreadsheet_text

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,99})(?:[.,]0{1,2}|\.0{4,})?")
_INVISIBLE = str.maketrans("", "", INVISIBLE)
_REFERENCE = re.compile(r"=.*\b[A-Z]{1,3}\$?[0-9]|#(REF!|N/A|NAME\?|VALUE!|DIV/0!|NUM!)")


def read_label(cell: Cell) -> Label | None:
    """The label in a cell, or None if it is empty."""
    if not isinstance(cell, str):
        return int(cell) if isinstance(cell, int) or cell.is_integer() else repr(cell)
    if cell.startswith("'") and _needs_apostrophe(cell.lstrip("'")):
        return cell[1:]
    return _plain_label(cell)


def whole_numbers(cells: list[Cell]) -> list[int] | None:
    """The labels of a whole column at once, if all are plain whole numbers."""
    try:
        numbers = list(map(int, cells))
    except (ValueError, OverflowError):
        return None
    plain = numbers == cells or list(map(str, numbers)) == cells
    return numbers if plain and max(map(abs, numbers), default=0) < 10**100 else None


def label_cell(label: Label, *, typed: bool) -> Label:
    """What to write so that ``read_label`` gives this label. ``typed`` cells hold no formulas."""
    if not isinstance(label, str):
        return label
    if typed and not label.startswith("'") and not _could_be_misread(label):
        return label
    return f"'{label}" if _needs_apostrophe(label.lstrip("'")) else label


def is_broken(cell: Cell) -> bool:
    """Whether a cell holds a spreadsheet's error, or a formula that needs other cells."""
    return isinstance(cell, str) and _REFERENCE.match(cell) is not None


def fuzzy_key(label: Label) -> str:
    """A label without its case, width, spaces, leading zeros and footnote marks."""
    text = unicodedata.normalize("NFKC", str(label)).casefold()
    return re.sub(r"[\s*†‡]+|(?<![0-9.])0+(?=[0-9])", "", text)


def _plain_label(text: str) -> Label | None:
    narrow = text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()
        narrow = re.sub("[０-９]", lambda digit: str(int(digit[0])), text)
    if whole := _WHOLE.fullmatch(narrow):
        return int(whole[1])
    return None if is_empty(text) else text


def _needs_apostrophe(text: str) -> bool:
    return spreadsheet_text(text) != text or _could_be_misread(text)


def _could_be_misread(text: str) -> bool:
    return _plain_label(text) != text or is_broken(text) or is_remark(text) or is_total([text])
