"""A table of buses or branches, read by field as labels, words and values in the feeder's units."""

import dataclasses
import re
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Floats
from distplan.errors import InputError
from distplan.grid import Label
from distplan.io._cells.labels import is_broken, read_label, whole_numbers
from distplan.io._cells.numbers import to_ascii
from distplan.io._cells.words import Cell, canonical, is_empty, is_number
from distplan.io._notes import quoted
from distplan.io._tables.table import Column, Table, refuse_twins
from distplan.io._tables.vocabulary import FIELDS, SHEET_FIELDS, units_of

#: Fields that add up, so that two columns may hold them and a merged cell would count twice.
_ADDITIVE = ("gen_p", "gen_q", "capacitor")
_POWERS = (*_ADDITIVE, "p", "q", "s", "shunt_p", "shunt_q")
_EXAMPLE_UNITS = {"ohm": "ohm", "us": "uS", "kw": "kW", "kva": "kVA", "kv": "kV", "a": "A"}
_COMPLEX = re.compile(r"(.*?[0-9.,])??([+-]?)(?:[ji]([0-9.,].*)|([0-9.,][^+-]*)[ji])")
_LETTER = re.compile(r"[^\W\deE]")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d].{0,12})")


@dataclasses.dataclass
class FeederTable(Table):
    """A field that has no column reads as empty. The table remembers which columns were read."""

    of_branches: bool
    #: Rows of the sheet that stand under a heading such as "Tie lines".
    ties: set[int]
    _used: set[Column] = dataclasses.field(default_factory=set)

    def column(self, field: str) -> Column:
        return self._columns(field)[0]

    def raw(self, field: str) -> list[Cell]:
        if not self.has(field):
            return [""] * len(self.rows)
        return self._take(self.column(field))

    def labels(self, field: str) -> list[Label | None]:
        cells = self.raw(field)
        if (numbers := whole_numbers(cells)) is not None:
            return list(numbers)
        cause = "has no value: open the file in a spreadsheet and correct it"
        self.refuse_where(field, list(map(is_broken, cells)), cause)
        return list(map(read_label, cells))

    def words(self, field: str) -> list[str]:
        """The cells of a field in their canonical form, with 1.0 as 1."""
        cells = self.raw(field)
        known = {cell: _word(cell) for cell in set(cells)}
        return [known[cell] for cell in cells]

    def values(self, field: str, per_unit: Floats | float | None = None) -> Floats:
        """A field in its dimension's own unit, with NaN where it is empty."""
        total = np.full(len(self.rows), np.nan)
        for column in self._columns(field):
            cells, column = self._without_units(self._take(column), column)
            values = self.numbers(column, cells) * self._scale(column, per_unit)
            total = np.where(np.isnan(total), values, total + np.nan_to_num(values))
        return total

    def complex_values(self, field: str, per_unit: Floats | float | None) -> tuple[Floats, Floats]:
        """The two parts of cells such as 0.1+j0.2. A plain number has NaN for its second."""
        real: list[Cell] = []
        imaginary: list[Cell] = []
        for cell in self.raw(field):
            text = to_ascii(cell).replace(" ", "").strip("()") if isinstance(cell, str) else ""
            found = _COMPLEX.fullmatch(text[:80])
            real.append((found[1] or "0") if found else cell)
            imaginary.append(found[2] + (found[3] or found[4]) if found else "")
        column = self.column(field)
        scale = self._scale(column, per_unit)
        return self.numbers(column, real) * scale, self.numbers(column, imaginary) * scale

    def refuse(self, field: str, at: int, cause: str) -> NoReturn:
        self.refuse_cell(self.column(field), at, cause)

    def refuse_where(self, field: str, wrong: ArrayLike, cause: str) -> None:
        """Stop at the first row that is ``wrong``, if there is one."""
        if np.any(wrong):
            self.refuse(field, int(np.argmax(wrong)), cause)

    def forget(self, field: str) -> None:
        """Count a column as not read after all."""
        self._used -= set(self._columns(field))

    def unread(self) -> list[str]:
        """The names of the columns that hold something and were not read."""
        others = [c for c in self.columns if c not in self._used and c.field not in SHEET_FIELDS]
        return [column.name for column in others if not self.is_blank(column)]

    def unknown(self) -> list[str]:
        """The names of the columns whose header is not understood."""
        return [column.name for column in self.find("") if column.text]

    def _columns(self, field: str) -> list[Column]:
        found = self.find(field)
        if field in ("id", "type"):
            return found[:1]
        adds_up = field in _ADDITIVE and len({column.text for column in found}) == len(found)
        if len(found) > 1 and not adds_up:
            refuse_twins(found[0], found[1], "hold the same thing: remove or rename one")
        return found

    def _take(self, column: Column) -> list[Cell]:
        self._used.add(column)
        cells = self.cells(column)
        if self.sheet.merged and column.field in _POWERS:
            cause = "is merged over several rows, so it may count once or for each: unmerge it"
            for at, (row, cell) in enumerate(zip(self.rows, cells, strict=True)):
                merged = (self.sheet.row_numbers[row], column.at) in self.sheet.merged
                if merged and cell and not is_empty(cell):
                    self.refuse_cell(column, at, cause)
        return cells

    def _without_units(self, cells: list[Cell], column: Column) -> tuple[list[Cell], Column]:
        """Strip a unit that cells repeat, as in "100 kW". It may stand in for the header's."""
        if column.field == "rating":
            cells = ["" if str(c).strip().lower() in ("inf", "∞") else c for c in cells]
        if not _LETTER.search("".join(map(str, cells))):
            return cells, column
        units = units_of(*_dimensions(column.field))
        bare, stated = list(cells), column.dimension is not None
        for at, cell in enumerate(cells):
            found = _WITH_UNIT.fullmatch(to_ascii(cell)[:80]) if isinstance(cell, str) else None
            spelling = canonical(found[2]) if found else ""
            if found and spelling and spelling in units:
                own = column.in_unit(units[spelling])
                if column.dimension is not None and own != column:
                    self.refuse_cell(column, at, "is in another unit than its column: use one unit")
                bare[at], column = found[1], own
            elif not stated and not is_empty(cell) and cell not in ("0", 0):
                return cells, column._replace(dimension=None)
        return bare, column

    def _scale(self, column: Column, per_unit: Floats | float | None) -> Floats | float:
        if column.dimension is None:
            dimension = _dimensions(column.field)[0]
            example = f"{column.text} ({_EXAMPLE_UNITS.get(dimension, dimension)})"
            raise InputError(f"Column {column.name} has no unit: add it, as in {quoted(example)}.")
        if column.dimension.endswith("/km"):
            if not self.has("length"):
                raise InputError(f"Column {column.name} needs a column 'length (km)'.")
            length_km = self.values("length")
            self.refuse_where("length", length_km < 0, "is negative")
            return column.scale * length_km
        if column.dimension == "pu" and column.field not in ("vm", "tap", "substation"):
            if per_unit is None:
                raise InputError(
                    f"Column {column.name} is in per unit: add a column base_mva with the base "
                    "power, or convert it."
                )
            return per_unit
        return column.scale


def _dimensions(field: str) -> tuple[str, ...]:
    return next(dimensions for name, dimensions, _ in FIELDS if name == field)


def _word(cell: Cell) -> str:
    if (label := read_label(cell)) is None:
        return ""
    return str(label) if is_number(cell) else canonical(label) or str(label)
