"""One table's columns as labels, numbers and flags, in the feeder's own units."""

import re
from typing import NoReturn

import numpy as np

from distplan._arrays import Floats, listed
from distplan.errors import InputError
from distplan.grid import Label
from distplan.io._notes import note, quoted
from distplan.io._sheets.labels import is_broken, read_label, whole_numbers
from distplan.io._sheets.numbers import NumberReader, tidy
from distplan.io._sheets.sheet import Cell, is_empty, is_number
from distplan.io._sheets.words import squash
from distplan.io._tables.headers import Header
from distplan.io._tables.layout import Block
from distplan.io._tables.vocabulary import FIELDS, UNITS

#: Fields that add up, so that two columns may hold them and a merged cell would count twice.
_ADDITIVE = ("gen_p", "gen_q", "capacitor")
_POWERS = (*_ADDITIVE, "p", "q", "s", "shunt_p", "shunt_q")
_EXAMPLE_UNITS = {"ohm": "ohm", "us": "uS", "kw": "kW", "kva": "kVA", "kv": "kV", "a": "A"}
_COMPLEX = re.compile(r"(.*?[0-9.,])??([+-]?)(?:[ji]([0-9.,].*)|([0-9.,][^+-]*)[ji])")
_LETTER = re.compile(r"[^\W\deE]")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d].{0,12})")


class Columns:
    """The rows of a block that hold data. It remembers which columns nobody asked for."""

    def __init__(self, block: Block, rows: list[int], numbers: NumberReader) -> None:
        self.block, self.rows, self._numbers = block, rows, numbers
        self._used: set[int] = set()

    def has(self, field: str) -> bool:
        return any(header.field == field for _, header in self.block.columns)

    def place(self, at: int) -> str:
        return self.block.sheet.place(self.rows[at])

    def refuse(self, field: str, at: int, cause: str) -> NoReturn:
        """Stop at the cell of this field in the row at this position."""
        column, header = self._find(field)[0]
        (cell,) = self.block.sheet.column(column, [self.rows[at]])
        if is_empty(cell):
            raise InputError(f"In {self.place(at)}, the cell under {quoted(header.text)} {cause}.")
        self._numbers.refuse(cell, self.rows[at], header.text, cause)

    def header(self, field: str) -> Header:
        return self._find(field)[0][1]

    def cells(self, field: str) -> list[Cell]:
        """The cells of a field, all empty if it has no column."""
        if not (found := self._find(field)):
            return [""] * len(self.rows)
        self._used.add(found[0][0])
        return self.block.sheet.column(found[0][0], self.rows)

    def forget(self, field: str) -> None:
        """Count a column as not read after all."""
        self._used -= {column for column, _ in self._find(field)}

    def labels(self, field: str) -> list[Label | None]:
        cells = self.cells(field)
        if not self.has(field):
            return [None] * len(cells)
        if (numbers := whole_numbers(cells)) is not None:
            return list(numbers)
        for at in (at for at, cell in enumerate(cells) if is_broken(cell)):
            self.refuse(field, at, "has no value: open the file in a spreadsheet and correct it")
        return list(map(read_label, cells))

    def words(self, field: str) -> list[str]:
        """The cells of a field as ``squash`` gives them, with 1.0 as 1."""
        cells = self.cells(field)
        known = {cell: _word(cell) for cell in set(cells)}
        return [known[cell] for cell in cells]

    def values(self, field: str, per_unit: Floats | None = None) -> Floats:
        """A field in its dimension's own unit, with NaN where it is empty or has no column."""
        total = np.full(len(self.rows), np.nan)
        for column, header in self._find(field):
            cells, header = self._without_units(self._take(column, header), header)
            values = self._numbers.column(cells, self.rows, header.text)
            values = values * self._scale(header, per_unit)
            total = np.where(np.isnan(total), values, total + np.nan_to_num(values))
        return total

    def complex_values(self, field: str, per_unit: Floats | None) -> tuple[Floats, Floats]:
        """The two parts of cells such as 0.1+j0.2. A plain number has NaN for its second."""
        ((column, header),) = self._find(field)
        parts: tuple[list[Cell], list[Cell]] = [], []
        for cell in self._take(column, header):
            text = tidy(cell).replace(" ", "").strip("()") if isinstance(cell, str) else ""
            found = _COMPLEX.fullmatch(text[:80])
            parts[0].append((found[1] or "0") if found else cell)
            parts[1].append(found[2] + (found[3] or found[4]) if found else "")
        scale = self._scale(header, per_unit)
        first, second = (self._numbers.column(part, self.rows, header.text) for part in parts)
        return first * scale, second * scale

    def unused(self) -> list[str]:
        """The columns that hold something and were not read."""
        return [
            quoted(header.text) if header.text else f"number {column + 1}"
            for column, header in self.block.columns
            if column not in self._used
            and header.field not in ("base", "feeder_name")
            and not all(map(is_empty, self.block.sheet.column(column, self.rows)))
        ]

    def note_blanks(self, field: str, blank: np.ndarray) -> None:
        """Say which of these rows leave a power blank. A dash is a deliberate nothing."""
        if blank.any() and self.has(field):
            cells = self.cells(field)
            if rows := [at for at in np.flatnonzero(blank).tolist() if not str(cells[at]).strip()]:
                name = quoted(self.header(field).text)
                note(f"{name} is blank, and counts as 0, in {listed(map(self.place, rows), 5)}.")

    def _find(self, field: str) -> list[tuple[int, Header]]:
        found = [column for column in self.block.columns if column[1].field == field]
        if field in ("id", "type"):
            return found[:1]
        names = {header.text for _, header in found}
        if len(found) > 1 and (field not in _ADDITIVE or len(names) < len(found)):
            (first, one), (second, other) = found[:2]
            raise InputError(
                f"Columns {first + 1} and {second + 1}, {quoted(one.text)} and "
                f"{quoted(other.text)}, hold the same thing: remove or rename one."
            )
        return found

    def _take(self, column: int, header: Header) -> list[Cell]:
        sheet = self.block.sheet
        self._used.add(column)
        cells = sheet.column(column, self.rows)
        if sheet.merged and header.field in _POWERS:
            for row, cell in zip(self.rows, cells, strict=True):
                if (sheet.numbers[row], column) in sheet.merged and cell and not is_empty(cell):
                    cause = "is merged over several rows, so it may count once or for each: unmerge"
                    self._numbers.refuse(cell, row, header.text, f"{cause} it")
        return cells

    def _without_units(self, cells: list[Cell], header: Header) -> tuple[list[Cell], Header]:
        """Strip a unit that cells repeat, as in "100 kW". It may stand in for the header's."""
        if header.field == "rating":
            cells = ["" if str(c).strip().lower() in ("inf", "∞") else c for c in cells]
        if not _LETTER.search("".join(map(str, cells))):
            return cells, header
        bare, stated = list(cells), header.dimension is not None
        for at, cell in enumerate(cells):
            found = _WITH_UNIT.fullmatch(tidy(cell)[:80]) if isinstance(cell, str) else None
            unit = squash(found[2]) if found else None
            dimension = next((d for d in _dimensions(header.field) if unit in UNITS[d]), None)
            if found and unit and dimension:
                own = header._replace(dimension=dimension, scale=UNITS[dimension][unit])
                if header.dimension is not None and own != header:
                    cause = "is in another unit than its column: use one unit"
                    self._numbers.refuse(cell, self.rows[at], header.text, cause)
                bare[at], header = found[1], own
            elif not stated and not is_empty(cell) and cell not in ("0", 0):
                return cells, header._replace(dimension=None)
        return bare, header

    def _scale(self, header: Header, per_unit: Floats | None) -> Floats | float:
        if header.dimension is None:
            dimension = _dimensions(header.field)[0]
            example = f"{header.text} ({_EXAMPLE_UNITS.get(dimension, dimension)})"
            raise InputError(
                f"Column {quoted(header.text)} has no unit: add it, as in {quoted(example)}."
            )
        if header.dimension.endswith("/km"):
            if not self.has("length"):
                raise InputError(f"Column {quoted(header.text)} needs a column 'length (km)'.")
            length_km = self.values("length")
            for at in np.flatnonzero(length_km < 0).tolist():
                self.refuse("length", at, "is negative")
            return header.scale * length_km
        if header.dimension == "pu" and header.field not in ("vm", "tap", "substation"):
            if per_unit is None:
                raise InputError(
                    f"Column {quoted(header.text)} is in per unit: add a column base_mva with the "
                    "base power, or convert it."
                )
            return per_unit
        return header.scale


def _dimensions(field: str) -> tuple[str, ...]:
    return next(dimensions for name, dimensions, _ in FIELDS if name == field)


def _word(cell: Cell) -> str:
    if (label := read_label(cell)) is None:
        return ""
    return str(label) if is_number(cell) else squash(label) or str(label)
