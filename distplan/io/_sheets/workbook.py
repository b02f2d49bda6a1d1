"""Excel workbooks (.xlsx), streamed from their XML.

One pass sees a cell's saved value, its formula and the merged ranges, for which openpyxl needs
three, and nothing is allocated for the empty space between cells.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import lru_cache
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.io import limits
from distplan.io._notes import note
from distplan.io._sheets.sheet import Cell, Sheet

_Attributes = dict[str, str]
_EAST_ASIAN_DATES = frozenset((*range(27, 37), *range(50, 59)))
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError),
    *(LookupError, ValueError, TypeError, OverflowError),
)


def read_workbook(data: bytes, wanted: list[str] | None) -> list[Sheet]:
    """The sheets that are wanted, or else all that are not hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _Workbook(archive).sheets(wanted)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"The workbook is damaged, or is not an .xlsx file ({str(error)[:100]}): open it in a "
            "spreadsheet and save it as .xlsx or CSV."
        ) from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        # zipfile never unpacks more than an entry declares, so this bounds the work.
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.check_limit(
            unpacked, limits.MAX_UNPACKED_BYTES, "bytes in the unpacked workbook", "save it as CSV"
        )
        self._archive, self._cells = archive, 0
        main = dict(self._links("").values())["officeDocument"]
        self._parts = self._links(main)
        by_kind = dict(self._parts.values())
        self._book = self._elements(main)
        self._strings = self._shared(by_kind["sharedStrings"]) if "sharedStrings" in by_kind else []
        self._formats = self._number_formats(by_kind["styles"]) if "styles" in by_kind else {}
        from_1904 = any(tag.get("date1904") in ("1", "true") for _, tag in self._book)
        self._epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH

    def sheets(self, wanted: list[str] | None) -> list[Sheet]:
        tags = {tag["name"]: tag for name, tag in self._book if name == "sheet"}
        if missing := [name for name in wanted or () if name not in tags]:
            raise InputError(
                f"There is no sheet {missing[0]!r}: the workbook has {listed(map(repr, tags))}."
            )
        shown = [name for name, tag in tags.items() if tag.get("state", "visible") == "visible"]
        if wanted is None and (hidden := [name for name in tags if name not in shown]):
            note(f"Hidden sheet {listed(map(repr, hidden))} was not read.")
        sheets = []
        for name in wanted or shown:
            link = next(value for key, value in tags[name].items() if key.endswith(":id"))
            sheets.append(self._sheet(self._parts[link][1], name if len(tags) > 1 else ""))
        return sheets

    def _parse(
        self,
        part: str,
        start: Callable[[str, _Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        def refuse_entities(*_: object) -> None:
            raise ValueError("it declares a document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse_entities
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        with self._archive.open(part) as file:
            while chunk := file.read(1 << 20):
                parser.Parse(chunk, False)
        parser.Parse(b"", True)

    def _elements(self, part: str) -> list[tuple[str, _Attributes]]:
        found: list[tuple[str, _Attributes]] = []

        def start(name: str, tag: _Attributes) -> None:
            self._spend(10)
            found.append((_local(name), tag))

        self._parse(part, start)
        return found

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to."""
        folder, file = posixpath.split(part)
        return {
            tag["Id"]: (
                tag["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, tag["Target"])).lstrip("/"),
            )
            for name, tag in self._elements(posixpath.join(folder, "_rels", f"{file}.rels"))
            if name == "Relationship"
        }

    def _shared(self, part: str) -> list[str]:
        strings: list[str] = []
        text = _Text()

        def end(name: str) -> None:
            text.end(name := _local(name))
            if name == "si":
                self._spend(1)
                strings.append(_unescaped(text.take("t")))

        self._parse(part, lambda name, _: text.start(_local(name)), end, text.add)
        return strings

    def _number_formats(self, part: str) -> dict[str, str]:
        """The styles that show a number as a date or as a percentage."""
        codes, kinds, count = dict(BUILTIN_FORMATS), {}, None
        for name, tag in self._elements(part):
            if name == "numFmt" and count is None:
                codes[int(tag["numFmtId"])] = tag["formatCode"]
            elif name == "cellXfs":
                count = 0
            elif name == "xf" and count is not None:
                code = codes.get(number := int(tag.get("numFmtId", 0)), "")[:255]
                if is_date_format(code) or (not code and number in _EAST_ASIAN_DATES):
                    kinds[str(count)] = "date"
                elif "%" in re.sub(r'"[^"]*"|\\.', "", code):
                    kinds[str(count)] = "percent"
                count += 1
        return kinds

    def _sheet(self, part: str, title: str) -> Sheet:
        rows: dict[int, list[Cell]] = {}
        merges: list[str] = []
        hidden: list[int] = []
        text, number, column = _Text(), 0, 0
        cell: _Attributes = {}

        def start(name: str, tag: _Attributes) -> None:
            nonlocal cell, number, column
            if (name := _local(name)) == "c":
                cell = tag
                column = _column(tag["r"].rstrip("0123456789")) if "r" in tag else column + 1
            elif name == "row":
                number, column = int(tag.get("r", number + 1)), 0
                if tag.get("hidden") in ("1", "true"):
                    hidden.append(number)
            elif name == "mergeCell":
                merges.append(tag["ref"])
            else:
                text.start(name)

        def end(name: str) -> None:
            if (name := _local(name)) != "c":
                text.end(name)
            elif (value := self._value(cell, text)) != "":
                self._put(rows.setdefault(number, []), column - 1, value)

        self._parse(part, start, end, text.add)
        sheet = Sheet(title)
        for merge in merges:
            self._fill_down(rows, merge, sheet)
        for number in sorted(rows):
            sheet.add(number, rows[number])
        if hidden := [number for number in hidden if number in rows]:
            note(f"Hidden row {listed(hidden)} was read like any other.")
        return sheet

    def _value(self, cell: _Attributes, text: "_Text") -> Cell:
        kind, saved = cell.get("t", "n"), text.take("v")
        uncalculated = text.has("f") and kind != "str"
        formula, inline = text.take("f"), text.take("t")
        if not saved:  # A shared formula has no text of its own.
            return f"={formula or 'A1'}" if uncalculated else _unescaped(inline)
        if kind == "s":
            return self._strings[int(saved)]
        if kind == "b":
            return "false" if saved == "0" else "true"
        if kind != "n":
            return _unescaped(saved)
        shown_as = self._formats.get(cell.get("s", "0"))
        if shown_as == "percent":
            return f"{100 * float(saved):.15e}%"
        if shown_as == "date" and 0 <= (days := float(saved)) < 2_900_000:
            if days < 60:  # A time of day, or a duration such as 24:00.
                minutes, seconds = divmod(round(days * 86400), 60)
                return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
            return str(from_excel(round(days * 86400) / 86400, self._epoch))[:19]
        return float(saved)

    def _put(self, row: list[Cell], column: int, value: Cell) -> None:
        if column < len(row):
            row[column] = value
            return
        self._spend(column + 1 - len(row))
        if column > len(row):
            row.extend([""] * (column - len(row)))
        row.append(value)

    def _fill_down(self, rows: dict[int, list[Cell]], merge: str, sheet: Sheet) -> None:
        left, top, _, bottom = range_boundaries(merge)
        if len(first := rows.get(top, [])) >= left:
            self._spend(max(bottom - top, 0))
            for number in filter(rows.__contains__, range(top + 1, bottom + 1)):
                self._put(rows[number], left - 1, first[left - 1])
                sheet.merged.add((number, left - 1))

    def _spend(self, cells: int) -> None:
        self._cells += cells
        if self._cells > limits.MAX_CELLS:
            limits.check_limit(self._cells, limits.MAX_CELLS, "cells in the workbook", "split it")


class _Text:
    """Gathers the text of values, formulas and strings, without their phonetic guides."""

    def __init__(self) -> None:
        self._parts: dict[str, list[str]] = {}
        self._open: list[str] | None = None
        self._phonetic = False

    def start(self, name: str) -> None:
        if name == "rPh":
            self._phonetic = True
        elif name in ("v", "f", "t") and not self._phonetic:
            self._open = self._parts.setdefault(name, [])

    def add(self, text: str) -> None:
        if self._open is not None:
            self._open.append(text)

    def end(self, name: str) -> None:
        self._open = None
        if name == "rPh":
            self._phonetic = False

    def has(self, name: str) -> bool:
        return name in self._parts

    def take(self, name: str) -> str:
        return "".join(self._parts.pop(name, ()))


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return int(column_index_from_string(letters))


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text
