"""Excel workbooks (.xlsx), streamed from their XML.

One pass sees a cell's saved value, its formula and the merged ranges, for which openpyxl needs
three, and nothing is allocated for the empty space between cells.
"""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.escape import unescape

from distplan.errors import InputError
from distplan.io import limits
from distplan.io._cells.words import Cell
from distplan.io._sheets.grid import Budget, Grid, chosen_sheets, date_text, is_percent
from distplan.io._sheets.ods import read_ods
from distplan.io._sheets.sheet import Sheet
from distplan.io._sheets.xml import local_name, new_parser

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
            # zipfile never unpacks more than an entry declares, so this bounds the work.
            unpacked = sum(entry.file_size for entry in archive.infolist())
            what = "bytes in the unpacked workbook"
            limits.check_limit(unpacked, limits.MAX_UNPACKED_BYTES, what, "save it as CSV")
            if "content.xml" in archive.namelist():
                return read_ods(archive, wanted)
            if "_rels/.rels" not in archive.namelist():
                raise InputError("The file is a ZIP archive, and no workbook: unpack it first.")
            return _Workbook(archive).sheets(wanted)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"The workbook is damaged, or is no .xlsx or .ods file ({str(error)[:100]}): open it "
            "in a spreadsheet and save it as .xlsx or CSV."
        ) from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._budget = archive, Budget()
        main = dict(self._links("").values())["officeDocument"]
        self._parts = self._links(main)
        by_kind = dict(self._parts.values())
        self._book = list(self._metadata(main))
        self._strings = self._shared(by_kind["sharedStrings"]) if "sharedStrings" in by_kind else []
        self._formats = self._number_formats(by_kind["styles"]) if "styles" in by_kind else {}
        self._from_1904 = any(tag.get("date1904") in ("1", "true") for _, tag in self._book)

    def sheets(self, wanted: list[str] | None) -> list[Sheet]:
        tags = {tag["name"]: tag for name, tag in self._book if name == "sheet"}
        shown = {name: tag.get("state", "visible") == "visible" for name, tag in tags.items()}
        return chosen_sheets(shown, wanted, lambda name: self._grid(tags[name]))

    def _metadata(self, part: str) -> Iterator[tuple[str, _Attributes]]:
        for element in _elements(self._archive, part):
            self._budget.count(10)  # An element takes the memory of several cells.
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
                self._budget.count(1)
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
                elif is_percent(code):
                    kinds[str(count)] = "percent"
                count += 1
        return kinds

    def _grid(self, sheet: _Attributes) -> Grid:
        link = next(value for key, value in sheet.items() if key.endswith(":id"))
        grid, number, column = Grid(self._budget), 0, 0
        for name, tag in _elements(self._archive, self._parts[link][1]):
            if name == "c":
                column += 1
                if "r" in tag:
                    column = column_index_from_string(tag["r"].rstrip("0123456789"))
                if (value := self._value(tag)) != "":
                    grid.put(number, column - 1, value)
            elif name == "row":
                number, column = int(tag.get("r", number + 1)), 0
                if tag.get("hidden") in ("1", "true"):
                    grid.hidden.append(number)
            elif name == "mergeCell":
                left, top, _, bottom = range_boundaries(tag["ref"])
                grid.merges.append((left - 1, top, bottom))
        return grid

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
        return date_text(number, from_1904=self._from_1904) if shown_as == "date" else number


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
        name = local_name(name)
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
        name = local_name(name)
        parser.CharacterDataHandler = None
        if name in ("c", "si"):
            while texts:
                key, pieces = texts.popitem()
                cell[key] = "".join(pieces)
            found.append((name, cell))
        elif name == "rPh":
            phonetic = False

    parser = new_parser()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    with archive.open(part) as file:
        while chunk := file.read(1 << 20):
            parser.Parse(chunk, False)
            yield from found
            found.clear()
    parser.Parse(b"", True)
    yield from found
