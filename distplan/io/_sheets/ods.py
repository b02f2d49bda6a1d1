"""OpenDocument spreadsheets (.ods), streamed from their XML.

A row or a cell may say that it repeats a billion times. Libraries expand that before anyone can
count it, so the cells are counted here as they are made.
"""

import re
import zipfile

from distplan.io._cells.words import Cell
from distplan.io._sheets.grid import Budget, Grid, chosen_sheets
from distplan.io._sheets.sheet import Sheet
from distplan.io._sheets.xml import local_name, new_parser

_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+)(?:[.,]\d*)?S")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


def read_ods(archive: zipfile.ZipFile, wanted: list[str] | None) -> list[Sheet]:
    """The sheets that are wanted, or else all that are not hidden."""
    content, parser = _Content(), new_parser()
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler = content.text
    with archive.open("content.xml") as file:
        parser.ParseFile(file)
    shown = {name: grid.shown for name, grid in content.grids.items()}
    return chosen_sheets(shown, wanted, content.grids.__getitem__)


class _Content:
    def __init__(self) -> None:
        self.grids: dict[str, Grid] = {}
        self._budget = Budget()
        self._grid = Grid(self._budget)
        self._style, self._hidden_styles = "", set[str]()
        self._number, self._rows, self._column, self._in_comment = 1, 1, 0, False
        self._cell: dict[str, str] | None = None
        self._pieces: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = local_name(name)
        tag = {local_name(key): value for key, value in attributes.items()}
        if name in ("table-cell", "covered-table-cell"):
            self._cell, self._pieces = tag, []
        elif name == "table-row":
            self._rows, self._column = _count(tag, "number-rows-repeated"), 0
            if tag.get("visibility", "visible") != "visible":
                self._grid.hidden.append(self._number)
        elif name == "table":
            self._budget.count(10)
            if tag["name"] in self.grids:
                raise ValueError("two sheets have one name")
            shown = tag.get("style-name") not in self._hidden_styles
            self._grid = self.grids[tag["name"]] = Grid(self._budget, shown)
            self._number = 1
        elif name == "style":
            self._style = tag.get("name", "")
        elif name == "table-properties" and tag.get("display") == "false":
            self._hidden_styles.add(self._style)
        elif name == "annotation":
            self._in_comment = True
        elif name in _SPACES or (name == "p" and self._pieces):
            self.text(_SPACES.get(name, "\n"))

    def text(self, piece: str) -> None:
        if self._cell is not None and not self._in_comment and (self._pieces or piece.strip()):
            self._pieces.append(piece)

    def end(self, name: str) -> None:
        name = local_name(name)
        if name == "annotation":
            self._in_comment = False
        elif name == "table-row":
            self._number += self._rows
        elif name in ("table-cell", "covered-table-cell") and (tag := self._cell) is not None:
            columns, value = _count(tag, "number-columns-repeated"), self._value(tag)
            if name == "table-cell" and value != "":
                self._budget.count(self._rows * columns - 1)
                for number in range(self._number, self._number + self._rows):
                    for column in range(self._column, self._column + columns):
                        self._grid.put(number, column, value)
                if (last := self._number + _count(tag, "number-rows-spanned") - 1) > self._number:
                    self._grid.merges.append((self._column, self._number, last))
            self._cell, self._column = None, self._column + columns

    def _value(self, tag: dict[str, str]) -> Cell:
        kind, text = tag.get("value-type"), "".join(self._pieces)
        if kind in ("float", "currency"):
            return float(tag["value"])
        if kind == "percentage":
            return f"{100 * float(tag['value']):.15e}%"
        if kind == "date":
            return f"{tag['date-value']}T00:00:00".replace("T", " ")[:19]
        if kind == "time" and (found := _DURATION.fullmatch(tag["time-value"][:40])):
            return ":".join(f"{int(part):02}" for part in found.groups())
        if kind == "boolean":
            return tag["boolean-value"]
        if kind is None and not text and "formula" in tag:
            return f"={tag['formula'].partition('=')[2]}"
        return "#VALUE!" if kind == "error" and not text.startswith("#") else text


def _count(tag: dict[str, str], key: str) -> int:
    if (count := int(tag.get(key, 1))) < 1:
        raise ValueError(f"{key} is {count}")
    return count
