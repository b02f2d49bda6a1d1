"""Excel workbooks (.xlsx), streamed from their XML.

One pass sees a cell's saved value, its formula and the merged ranges, for which openpyxl needs
three, and nothing is allocated for the empty space between cells.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import lru_cache
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.io import limits
from distplan.io._cells.words import Cell
from distplan.io._notes import note
from distplan.io._sheets.sheet import Sheet

_Attributes = dict[str, str]
_EAST_ASIAN_DATES = frozenset((*range(27, 37), *range(50, 59)))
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
        self._book = list(self._metadata(main))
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

    def _metadata(self, part: str) -> Iterator[tuple[str, _Attributes]]:
        for element in _elements(self._archive, part):
            self._count_cells(10)  # An element takes the memory of several cells.
            yield element

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to."""
        folder, file = posixpath.split(part)
        links = {}
        for name, tag in self._metadata(posixpath.join(folder, "_rels", f"{file}.rels")):
            if name == "Relationship":
                path = posixpath.normpath(posixpath.join(folder, tag["Target"]))
                links[tag["Id"]] = tag["Type"].rpartition("/")[2], path.lstrip("/")
        return links

    def _shared(self, part: str) -> list[str]:
        strings = []
        for name, tag in _elements(self._archive, part):
            if name == "si":
                self._count_cells(1)
                strings.append(unescape(tag.get("<t>", "")))
        return strings

    def _number_formats(self, part: str) -> dict[str, str]:
        """The styles that show a number as a date or as a percentage."""
        codes, kinds, count = dict(BUILTIN_FORMATS), {}, None
        for name, tag in self._metadata(part):
            if name == "numFmt" and count is None:
                codes[int(tag["numFmtId"])] = tag["formatCode"]
            elif name == "cellXfs":
                count = 0
            elif name == "xf" and count is not None:
                number = int(tag.get("numFmtId", 0))
                code = codes.get(number, "")[:255]
                if is_date_format(code) or (not code and number in _EAST_ASIAN_DATES):
                    kinds[str(count)] = "date"
                elif "%" in re.sub(r'"[^"]*"|\\.', "", code):
                    kinds[str(count)] = "percent"
                count += 1
        return kinds

    def _sheet(self, part: str, title: str) -> Sheet:
        rows: dict[int, list[Cell]] = {}
        merges, hidden, number, column = [], [], 0, 0
        for name, tag in _elements(self._archive, part):
            if name == "c":
                column += 1
                if "r" in tag:
                    column = column_index_from_string(tag["r"].rstrip("0123456789"))
                if (value := self._value(tag)) != "":
                    self._put(rows.setdefault(number, []), column - 1, value)
            elif name == "row":
                number, column = int(tag.get("r", number + 1)), 0
                if tag.get("hidden") in ("1", "true"):
                    hidden.append(number)
            elif name == "mergeCell":
                merges.append(tag["ref"])
        sheet = Sheet(title)
        for merge in merges:
            self._fill_down(rows, merge, sheet)
        for number in sorted(rows):
            sheet.add(number, rows[number])
        if hidden := [number for number in hidden if number in rows]:
            note(f"Hidden row {listed(hidden)} was read like any other.")
        return sheet

    def _value(self, cell: _Attributes) -> Cell:
        kind, saved = cell.get("t", "n"), cell.get("<v>")
        if not saved and "<f>" in cell and kind != "str":
            return f"={cell['<f>'] or 'A1'}"  # A shared formula has no text of its own.
        if not saved:
            return unescape(cell.get("<t>", ""))
        if kind == "s":
            return self._strings[int(saved)]
        if kind == "b":
            return "false" if saved == "0" else "true"
        if kind != "n":
            return unescape(saved)
        number, shown_as = float(saved), self._formats.get(cell.get("s", "0"))
        if shown_as == "percent":
            return f"{100 * number:.15e}%"
        if shown_as == "date" and 0 <= number < 2_900_000:
            seconds = round(number * 86400)
            if number < 60:  # A time of day, or a duration such as 24:00.
                return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
            return str(from_excel(seconds / 86400, self._epoch))[:19]
        return number

    def _put(self, row: list[Cell], column: int, value: Cell) -> None:
        if (missing := column + 1 - len(row)) > 0:
            self._count_cells(missing)
            row += [""] * missing
        row[column] = value

    def _fill_down(self, rows: dict[int, list[Cell]], merge: str, sheet: Sheet) -> None:
        left, top, _, bottom = range_boundaries(merge)
        if len(first := rows.get(top, [])) >= left:
            self._count_cells(max(bottom - top, 0))
            for number in filter(rows.__contains__, range(top + 1, bottom + 1)):
                self._put(rows[number], left - 1, first[left - 1])
                sheet.merged.add((number, left - 1))

    def _count_cells(self, cells: int) -> None:
        self._cells += cells
        limits.check_limit(self._cells, limits.MAX_CELLS, "cells in the workbook", "split it")


def _elements(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[str, _Attributes]]:
    """The name and the attributes of each element of a part, a chunk at a time.

    A cell or a shared string comes once it is closed. The text of its value, formula and string
    is then among its attributes, as ``<v>``, ``<f>`` and ``<t>``, without any phonetic guide.
    """
    found: list[tuple[str, _Attributes]] = []
    texts: dict[str, list[str]] = {}
    cell: _Attributes = {}
    phonetic = False

    def start(name: str, tag: _Attributes) -> None:
        nonlocal cell, phonetic
        name = _local_name(name)
        if name in ("c", "si"):
            cell = tag
        elif name == "rPh":
            phonetic = True
        elif name not in ("v", "f", "t"):
            found.append((name, tag))
        elif not phonetic:
            parser.CharacterDataHandler = texts.setdefault(f"<{name}>", []).append

    def end(name: str) -> None:
        nonlocal phonetic
        name = _local_name(name)
        parser.CharacterDataHandler = None
        if name in ("c", "si"):
            while texts:
                key, pieces = texts.popitem()
                cell[key] = "".join(pieces)
            found.append((name, cell))
        elif name == "rPh":
            phonetic = False

    def refuse_entities(*_: object) -> None:
        raise ValueError("it declares a document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_entities
    parser.StartElementHandler, parser.EndElementHandler = start, end
    with archive.open(part) as file:
        while chunk := file.read(1 << 20):
            parser.Parse(chunk, False)
            yield from found
            found.clear()
    parser.Parse(b"", True)
    yield from found


@lru_cache(maxsize=256)
def _local_name(name: str) -> str:
    return name.rpartition(":")[2]
