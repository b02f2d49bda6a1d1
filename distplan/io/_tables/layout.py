"""Finding the tables on a sheet: under titles, above footnotes, stacked or side by side."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.io._notes import note, quoted
from distplan.io._sheets.sheet import Cell, Sheet, is_empty, is_number, row_text
from distplan.io._sheets.words import is_comment, is_total, squash
from distplan.io._tables.headers import Header, read_header
from distplan.io._tables.vocabulary import BUS_FIELDS, CAPACITORS, GENERATORS, TIES

_HEADER_ROWS = 3
_MOST_TITLE_ROWS = 200
_MOST_COLUMNS = 200
_MOST_TABLES = 2000
_KEYS = ("branch", "from", "to", "bus")
_SHARED = ("base", "feeder_name")
_ROLES = {GENERATORS: {"p": "gen_p", "q": "gen_q"}, CAPACITORS: {"q": "capacitor"}}


_Columns = list[tuple[int, Header]]


@dataclass
class Block:
    """One table of buses or of branches. ``rows`` are positions in ``sheet.rows``."""

    sheet: Sheet
    columns: _Columns
    of_branches: bool
    rows: list[int] = field(default_factory=list)
    #: Rows that stand under a heading such as "Tie lines".
    ties: set[int] = field(default_factory=set)


def find_blocks(sheet: Sheet) -> list[Block]:
    """The tables on a sheet, each with every row down to the next header."""
    blocks: list[Block] = []
    current: list[Block] = []
    wordy: list[int] = []  # The rows without numbers since the last row with one.
    stray: list[int] = []
    beyond: list[int] = []
    width, at, tries = 0, 0, 0
    tied = named_ties = bool(re.fullmatch(TIES, squash(PurePath(sheet.name).stem)))
    while at < len(sheet.rows) and (current or at < _MOST_TITLE_ROWS):
        row = sheet.rows[at]
        if any(map(is_number, row)) and not is_comment(row[0]):
            wordy = []
            if not current:
                stray.append(at)
            elif len(row) != width and overhangs(sheet, at, width):
                beyond.append(at)
        else:
            wordy.append(at)
            if current and all(map(is_empty, row[:width])):
                beyond.append(at)
            if re.fullmatch(TIES, squash(row_text(row))):
                tied = True
            elif sum(cell != "" for cell in row) > 1 and _may_be_header(row, current):
                tries += 1
                if tries > _MOST_TABLES:
                    raise InputError(f"There are too many rows of text, down to {sheet.place(at)}.")
                if found := _header_at(sheet, wordy[-_HEADER_ROWS:]):
                    headers, at = found
                    _drop_header_rows(current, wordy[-_HEADER_ROWS:-1])
                    current = list(_blocks(sheet, headers))
                    blocks += current
                    width = 1 + max(i for i, header in enumerate(headers) if header.text)
                    above = (squash(row_text(sheet.rows[i])) for i in wordy)
                    tied = named_ties or any(re.fullmatch(TIES, title) for title in above)
                    wordy, at = [], at + 1
                    continue
        for block in current:
            block.rows.append(at)
            if tied:
                block.ties.add(at)
        at += 1
    if blocks and (data := [at for at in stray if sum(map(is_number, sheet.rows[at])) > 2]):
        note(f"Numbers above the header were not read: {listed(map(sheet.place, data))}.")
    note_overhang(sheet, beyond)
    return blocks


def why_no_table(sheet: Sheet) -> str:
    """What is missing from the row that comes nearest to a header."""
    if not sheet.rows:
        return "The file is empty."
    rows = [row[:_MOST_COLUMNS] for row in sheet.rows[:20]]
    known = [sum(bool(header.field) for header in read_header([row])) for row in rows]
    at = known.index(max(known))
    return (
        f"No table of branches was found. The nearest to a header is {sheet.place(at)}, "
        f"{quoted(row_text(rows[at]))}. It must name both ends of each branch, as in "
        "from,to,r_ohm,x_ohm,p_kw,q_kvar."
    )


def _may_be_header(row: list[Cell], current: list[Block]) -> bool:
    """Below a first table, only a row that names a field is worth the full look."""
    return not current or any(header.field for header in read_header([row[:_MOST_COLUMNS]]))


def _header_at(sheet: Sheet, rows: list[int]) -> tuple[list[Header], int] | None:
    """The header that ends at the last of these rows or just below, and its last row."""

    def read(rows: list[int]) -> list[Header]:
        return read_header([sheet.rows[at][:_MOST_COLUMNS] for at in rows[-_HEADER_ROWS:]])

    def score(headers: list[Header]) -> int:
        return sum(bool(header.field) + (header.dimension is not None) for header in headers)

    headers = read(rows)
    own = {header.field for header in read(rows[-1:])}
    if not _is_table({header.field for header in headers}) or (len(rows) > 1 and own == {""}):
        return None
    while (below := rows[-1] + 1) < len(sheet.rows) and not any(map(is_number, sheet.rows[below])):
        deeper = read([*rows, below])
        if score(deeper) <= score(headers):
            break
        headers, rows = deeper, [*rows, below]
    return headers, rows[-1]


def _drop_header_rows(blocks: list[Block], rows: list[int]) -> None:
    """Take the upper rows of a new header back from the tables above it."""
    for block in blocks:
        for at in reversed(rows):
            if block.rows[-1:] == [at] and sum(cell != "" for cell in block.sheet.rows[at]) > 1:
                block.rows.pop()


def _is_table(fields: set[str]) -> bool:
    return _has_branches(fields) or bool(fields & {"bus", "id"} and fields & {*BUS_FIELDS, "type"})


def _has_branches(fields: set[str]) -> bool:
    impedance = bool(fields & {"r", "z"})
    return {"from", "to"} <= fields or (impedance and bool(fields & {"from", "to", "branch"}))


def overhangs(sheet: Sheet, at: int, width: int) -> bool:
    """Whether a row has cells past its header. Signs that cells have shifted are refused."""
    row = sheet.rows[at]
    extra = [cell for cell in row[width:] if not is_empty(cell)]
    if sheet.delimiter == " " and sum(map(is_number, row)) > 2 and not is_total(row):
        raise InputError(
            f"There are {len(row)} cells in {sheet.place(at)} and {width} in the header, and "
            "spaces do not show which is which: put a dash in each empty cell, or use commas."
        )
    if sheet.delimiter and any(map(is_number, extra)):
        raise InputError(
            f"There are more cells in {sheet.place(at)} than the {width} of the header. If a "
            f"number or a name holds a {sheet.delimiter!r}, put it in quotation marks."
        )
    return bool(extra)


def note_overhang(sheet: Sheet, rows: list[int]) -> None:
    """Say which rows have cells under no header."""
    if rows:
        note(f"Cells under no header were not read, in {listed(map(sheet.place, rows), 5)}.")


def _blocks(sheet: Sheet, headers: list[Header]) -> Iterator[Block]:
    for columns in _side_by_side(headers):
        fields = {header.field for _, header in columns}
        if not _has_branches(fields):
            yield Block(sheet, _as_bus_table(sheet, columns), of_branches=False)
        elif "bus" in fields and "from" in fields and "to" not in fields:
            yield Block(sheet, _renamed(columns, {"bus": "to"}), of_branches=True)
        elif "bus" in fields:
            # The loads belong to the bus column, which need not follow the branches beside it.
            start = next(at for at, header in columns if header.field == "bus")
            first_end = next(at for at, h in columns if h.field in ("from", "to", "branch"))
            of_bus = [
                (at, header)
                for at, header in columns
                if header.field in (*BUS_FIELDS, "bus")
                or (header.field == "type" and (at < first_end or first_end < start < at))
            ]
            shared = [column for column in columns if column[1].field in _SHARED]
            yield Block(sheet, [c for c in columns if c not in of_bus], of_branches=True)
            yield Block(sheet, of_bus + shared, of_branches=False)
        else:
            yield Block(sheet, columns, of_branches=True)


def _side_by_side(headers: list[Header]) -> list[_Columns]:
    """A paper prints a long table in two halves. Each starts where a key column comes again."""
    parts: list[_Columns] = [[]]
    for at, header in enumerate(headers):
        fields = [known.field for _, known in parts[-1] if known.field]
        again = header.field in fields and header.field in (*_KEYS, fields[0])
        rest = {later.field for later in headers[at:]}
        if again and _is_table(set(fields)) and _is_table(rest):
            parts.append([])
        parts[-1].append((at, header))
    return parts


def _as_bus_table(sheet: Sheet, columns: _Columns) -> _Columns:
    fields = [header.field for _, header in columns]
    if "bus" not in fields and "id" in fields:
        at, header = columns[first := fields.index("id")]
        columns = [*columns[:first], (at, header._replace(field="bus")), *columns[first + 1 :]]
    if "north" in fields:
        columns = [
            (at, Header(header.text, "east", "") if header.field == "x" else header)
            for at, header in columns
        ]
    for names, roles in _ROLES.items():
        if re.fullmatch(names, squash(PurePath(sheet.name).stem)):
            columns = _renamed(columns, roles)
    return columns


def _renamed(columns: _Columns, names: dict[str, str]) -> _Columns:
    return [(at, h._replace(field=names.get(h.field, h.field))) for at, h in columns]
