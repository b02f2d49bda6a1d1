"""Numbers as people type them, with either decimal mark and any thousands mark.

Only a cell such as 1,234 or 1.234 can be read in two ways. The other cells of its sheet decide.
"""

import re
import unicodedata
from functools import cached_property
from typing import Any

import numpy as np

from distplan._arrays import Floats
from distplan.io._cells.words import INVISIBLE, Cell, is_empty
from distplan.io._lacks import lacking
from distplan.io._notes import note, quoted

_PLAIN = re.compile(r"[0-9eE+\-. ]*")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_SPELLING = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]++|[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_POWER_OF_TEN = re.compile(r" ?[×x*·] ?10\^?(?=[+-]?[0-9]+$)")
_SIGNS = str.maketrans("−–’", "--'", INVISIBLE)


class NumberReader:
    """Reads the numbers of one sheet, once it has been given the ``samples``."""

    def __init__(self, decimal: str | None, delimiter: str | None) -> None:
        #: The columns that should hold numbers, which show the decimal mark.
        self.samples: list[list[Cell]] = []
        self._decimal, self._delimiter, self._noted = decimal, delimiter, False

    def one(self, cell: Cell, place: str) -> float:
        """One cell as a finite number, or NaN if it is empty. A ``ValueError`` says why not."""
        if is_empty(cell):
            return np.nan
        if isinstance(cell, str):
            text = to_ascii(cell)
            marks = [self._decimal] if self._decimal else _marks_that_fit(text)
            if not marks or not _SPELLING[marks[0]].fullmatch(text):
                raise ValueError(_why_not_a_number(text))
            ambiguous = len(marks) > 1 and _AMBIGUOUS.fullmatch(text)
            mark = self._settle(text, ambiguous[1], place) if ambiguous else marks[0]
            value = float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(",", "."))
        else:
            value = float(cell) if abs(cell) < 1e308 else np.inf
        if not np.isfinite(value):
            raise ValueError("is not finite")
        return value

    def at_once(self, cells: list[Cell]) -> Floats | None:
        """The cells as numbers, or None if any needs a second look."""
        texts = _texts(cells)
        joined = "".join(texts)
        if "." in joined and not self._point_is_decimal:
            return None
        if "," in joined and len(texts) == len(cells) and self._marks == {","}:
            cells, joined = [text.replace(",", ".") for text in texts], joined.replace(",", ".")
        if not _PLAIN.fullmatch(joined):
            return None
        try:
            values = np.fromiter(map(float, cells), np.float64, len(cells))
        except (ValueError, OverflowError):
            return None
        return values if np.isfinite(values).all() else None

    @cached_property
    def _point_is_decimal(self) -> bool:
        return self._marks == {"."} or (not self._marks and self._delimiter == ",")

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks of the cells that can be read in one way only."""
        if self._decimal:
            return {self._decimal}
        found: set[str] = set()
        for cells in self.samples:
            texts = _texts(cells)
            joined = "".join(texts)
            if joined.isascii() and {mark for mark in ".," if mark in joined} <= found - {","}:
                continue
            for text in texts:
                if len(marks := _marks_that_fit(to_ascii(text).rstrip("%"))) == 1:
                    found.add(marks[0])
                    if ("," if marks[0] == "." else ".") not in joined:
                        break
        return found

    def _settle(self, text: str, used: str, place: str) -> str:
        """The decimal mark that holds for a cell such as 1,234."""
        point_is_likely = self._delimiter == "," or (used == "." and self._delimiter != ";")
        if len(self._marks) == 1:
            (mark,) = self._marks
        elif not self._marks and point_is_likely:
            mark = "."
        else:
            raise lacking(
                "decimal",
                f"could be {text.replace(used, '')} or {float(text.replace(',', '.')):g}: say "
                "whether '.' or ',' is the decimal mark, with decimal (--decimal)",
                "," if self._delimiter == ";" else ".",
            )
        if not self._noted and (mark != used or not (self._marks or self._point_is_decimal)):
            self._noted = True
            value = float(text.replace(used, "." if mark == used else ""))
            note(
                f"In {place}, {quoted(text)} was read as {value:g}. If the decimal mark is not "
                f"{mark!r}, give decimal (--decimal)."
            )
        return mark


def to_ascii(cell: str) -> str:
    """A number's text in ASCII, from full-width digits, typeset signs and powers of ten."""
    if not cell.isascii():
        # A bare superscript is a footnote mark, which must not turn into a digit.
        cell = re.sub("(?<=10)([⁻⁺]?[⁰¹²³⁴-⁹]+)", r"^\1", cell)
        cell = cell if "^" in cell else re.sub("[⁰¹²³⁴-⁹①-⑳]", "*", cell)
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    cell = cell.strip().removeprefix("'")
    return _POWER_OF_TEN.sub("e", cell) if "10^" in cell else cell


def _texts(cells: list[Any]) -> list[str]:
    kinds = set(map(type, cells))
    return cells if kinds == {str} else [cell for cell in cells if isinstance(cell, str)]


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(text)]


def _why_not_a_number(text: str) -> str:
    if text.startswith("="):
        return "is a formula with no saved value: open the file in a spreadsheet and save it"
    if text.startswith("#"):
        return "is a spreadsheet's error, and not a number: correct its formula"
    if re.fullmatch(r"\d{4}-\d\d-\d\d 00:00:00", text):
        return "is a date, which a spreadsheet may have made of a number: type it again"
    return "is not a number"
