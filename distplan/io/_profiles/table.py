"""Finding a profile's header, its rows of data and its times."""

import re
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter

import numpy as np

from distplan._arrays import Floats, Ints, listed
from distplan.errors import InputError
from distplan.io import limits
from distplan.io._notes import note, quoted
from distplan.io._profiles.clock import STEP_OPTION, Clock
from distplan.io._profiles.columns import UNITS, Column, Matcher
from distplan.io._profiles.stamps import DAY, day_numbers, split_stamp
from distplan.io._sheets.numbers import NumberReader
from distplan.io._sheets.sheet import Cell, Sheet, is_empty, is_number, row_text
from distplan.io._sheets.words import is_total
from distplan.io._tables.layout import note_overhang, overhangs

_SECONDS = {"hours": 3600, "minutes": 60, "seconds": 1}
_TIME_ROLES = ("date", "time", *_SECONDS, "step")
_REMARK = re.compile(
    r"\s*(?:[#*]|//|(?i:notes?|source|mean|average|max|min)\b|注|备注|来源|平均|最)"
)
_MOST_TITLE_ROWS = 200


@dataclass
class ProfileTable:
    """The columns of a profile, and the positions in ``sheet.rows`` of its steps."""

    sheet: Sheet
    times: list[Column]
    series: list[Column]
    rows: list[int]

    def cells(self, column: Column) -> list[Cell]:
        return self.sheet.column(column.at, self.rows)

    def row_by_row(self, columns: list[Column]) -> list[Cell]:
        """The cells of these columns in the order in which they lie in memory, which is faster."""
        if len(columns) == 1:
            return self.cells(columns[0])
        pick, width = itemgetter(*(column.at for column in columns)), columns[-1].at + 1
        rows = map(self.sheet.rows.__getitem__, self.rows)
        return list(chain.from_iterable(pick(row + [""] * (width - len(row))) for row in rows))

    def place(self, step: int) -> str:
        return self.sheet.place(self.rows[step])


def find_table(sheet: Sheet, matcher: Matcher) -> ProfileTable:
    """The profile on a sheet, without its titles, totals and remarks."""
    header, first = _header(sheet, matcher)
    limits.check_limit(len(sheet.rows) - first, limits.MAX_STEPS, "steps", "split the profile")
    if first == len(sheet.rows):
        raise InputError("The profile has a header, but no step under it.")
    top = sheet.rows[first]
    columns = [matcher.column(at, cell) for at, cell in enumerate(header)]
    if columns[0].role not in _TIME_ROLES and len(columns) > 1:
        if _is_stamp(top[0]):
            columns[0] = columns[0]._replace(role="time")
        elif not columns[0].text:
            columns[0] = columns[0]._replace(role="step")
    rows, skipped, beyond = [], [], []
    for at in range(first, len(sheet.rows)):
        row = sheet.rows[at]
        lead = row[0]
        if isinstance(lead, str) and not lead.lstrip()[:1].isdigit() and _is_aside(row, header):
            skipped.append(f"{sheet.place(at)} ({quoted(row_text(row))})")
        else:
            rows.append(at)
            if len(row) > len(header) and overhangs(sheet, at, len(header)):
                beyond.append(at)
    note_overhang(sheet, beyond)
    if skipped:
        note(f"Skipped as a total, a heading or a remark: {listed(skipped, 5)}.")
    if not rows:
        raise InputError("The profile has no row of numbers.")
    times = [column for column in columns if column.role in _TIME_ROLES]
    return ProfileTable(sheet, times, [c for c in columns if c.role not in _TIME_ROLES], rows)


def read_steps(
    table: ProfileTable, numbers: NumberReader, step_minutes: float | None, dates: str | None
) -> tuple[list[str], Ints, Floats]:
    """The name of each row, the rows in order of time, and the hours of each in that order."""
    count = len(table.rows)
    by_role = {column.role: column for column in reversed(table.times)}
    clock_column = next((by_role[r] for r in ("time", *_SECONDS, "step") if r in by_role), None)
    used = [column for column in (by_role.get("date"), clock_column) if column]
    parts = [[_text(cell) for cell in table.cells(column)] for column in used]
    if len(parts) == 2:  # A date may be written only where it changes.
        for at in range(1, count):
            parts[0][at] = parts[0][at] or parts[0][at - 1]
    if not used and len(table.series) == 1:
        _check_no_step_is_empty(table)
    names = [" ".join(own) for own in zip(*parts, strict=True)] or [*map(str, range(1, count + 1))]
    if step_minutes is not None:
        return names, np.arange(count), np.full(count, step_minutes / 60)
    clock = Clock(names, table.place)
    if used and count > 1 and (steps := _timed(table, used, parts, clock, numbers, dates)):
        return names, *steps
    note(f"Each step was taken to last an hour. For another length, give {STEP_OPTION}.")
    return names, np.arange(count), np.ones(count)


def _check_no_step_is_empty(table: ProfileTable) -> None:
    """In one column with no times, an empty row would shift every later step."""
    numbers = np.array([table.sheet.numbers[row] for row in table.rows])
    gaps = np.diff(numbers)
    if len(gaps) > 1 and (gaps == 1).any() and (gaps > 1).any():
        missing = numbers[np.argmax(gaps > 1)] + 1
        raise InputError(f"Row {missing} is empty, and may be a step: fill it in, or delete it.")


def _timed(
    table: ProfileTable,
    used: list[Column],
    parts: list[list[str]],
    clock: Clock,
    numbers: NumberReader,
    dates: str | None,
) -> tuple[Ints, Floats] | None:
    """The steps, or None if the columns only count them."""
    column, texts = used[-1], parts[-1]
    if _is_stamp(texts[0]) or not is_number(texts[0]):
        counts = column.role == "step" and not _is_stamp(texts[0])
        return None if counts else clock.from_stamps(dates)
    values = numbers.column(table.cells(column), table.rows, column.text)
    for at in np.flatnonzero(np.isnan(values)).tolist():
        raise InputError(f"In {table.place(at)}, the time is empty: give it, or delete the row.")
    if column.role in _SECONDS:
        seconds = values * _SECONDS[column.role]
        if len(used) == 2 and _is_stamp(parts[0][0]) and np.abs(seconds).max() <= DAY:
            stamps = [
                f"{day} {whole // 3600}:{whole // 60 % 60}:{whole % 60}"
                for day, whole in zip(parts[0], np.round(seconds).astype(int).tolist(), strict=True)
            ]
            return Clock(stamps, table.place).from_stamps(dates)
        if len(used) == 2 and all(day.isdecimal() and len(day) < 9 for day in parts[0]):
            turns = np.diff(np.array(parts[0], dtype=np.float64))  # A new month counts from 1.
            days = np.append(0, np.cumsum(np.where(turns < 0, 1, turns)))
            if np.abs(seconds).max() <= DAY:
                return clock.from_seconds(np.round(seconds + DAY * days, 3))
        return clock.from_numbers(values, _SECONDS[column.role])
    if column.role == "step":
        return None
    for low, high, seconds_each, what in (
        (2e4, 8e4, DAY, "a spreadsheet's count of days"),
        (5e8, 5e9, 1, "seconds since 1970"),
        (5e11, 5e12, 1e-3, "milliseconds since 1970"),
    ):
        if low < values.min() and values.max() < high:
            note(f"Column {quoted(column.text)} was read as {what}.")
            return clock.from_seconds(np.round(values * seconds_each))
    if column.role == "date":
        note(f"Column {quoted(column.text)} was read as a count of days.")
        return clock.from_seconds(values * DAY)
    if set(np.diff(values).tolist()) == {1.0}:
        return None
    raise InputError(
        f"Column {quoted(column.text)} holds plain numbers, such as {quoted(texts[-1])}: head it "
        f"'hour' or 'minute', or give {STEP_OPTION}."
    )


def _header(sheet: Sheet, matcher: Matcher) -> tuple[list[Cell], int]:
    """The header's cells, and the position of the first row under it."""
    if not sheet.rows:
        raise InputError("The file is empty.")
    head = sheet.rows[:_MOST_TITLE_ROWS]
    if sheet.numbers[0] < 0:
        return sheet.rows[0], 1  # A DataFrame says which row its header is.
    numeric = next((at for at, row in enumerate(head) if has_numbers(row)), len(head))
    if numeric < len(head):
        row, width = head[numeric], _width(head[numeric])
        above = head[numeric - 1] if numeric else []
        titled = _width(above) < min(width, 2)
        headed = any(matcher.column(0, cell).role in _TIME_ROLES for cell in above[:1])
        worded = not (_is_value(row[0]) or is_empty(row[0]) or headed)
        if width > 1 and _names_buses(row, matcher, sure=titled or worded):
            return _with_units(head, numeric)
        if titled and (width == 1 or (width == 2 and _is_stamp(row[0]))):
            if width == 1 and matcher.column(0, row[0]).role == "bus":
                note(f"There is no header, so {quoted(row[0])} was read as a factor, not as a bus.")
            return (["factor"] if width == 1 else ["time", "factor"]), numeric
        if titled:
            raise InputError(
                f"The profile starts with numbers in {sheet.place(numeric)}: add a header, such as "
                "time,factor, or one with the label of a bus over each column."
            )
    at = numeric - 1
    return _with_units(head, at - 1 if at and _is_unit_row(head[at], head[at - 1]) else at)


def _names_buses(row: list[Cell], matcher: Matcher, *, sure: bool) -> bool:
    """Whether a row with numbers in it is a header, as in ``time,3,2``."""
    if not sure or _is_stamp(row[0]):
        return False
    columns = [matcher.column(at, cell) for at, cell in enumerate(row[: _width(row)])]
    numbered = [column for column in columns if is_number(column.text)]
    if not all(column.text.isdecimal() for column in numbered):
        return False
    if columns[0].role in _TIME_ROLES:
        return True
    labels = [column.bus for column in numbered if column.role == "bus"]
    return len(set(labels)) == len(labels) and 2 * len(labels) > len(numbered)


def _with_units(rows: list[list[Cell]], at: int) -> tuple[list[Cell], int]:
    header = rows[at][: _width(rows[at])]
    if at + 1 < len(rows) and _is_unit_row(rows[at + 1], header):
        units = [_text(cell).strip("()[] ") for cell in rows[at + 1]] + [""] * len(header)
        names = zip(map(_text, header), units, strict=False)
        return [f"{n} ({unit})" if unit.lower() in UNITS else n for n, unit in names], at + 2
    return header, at + 1


def _is_unit_row(row: list[Cell], above: list[Cell]) -> bool:
    words = [_text(cell).strip("()[] ").lower() for cell in row[1:] if not is_empty(cell)]
    return bool(words) and _width(above) > 1 and all(word in UNITS for word in words)


def _is_aside(row: list[Cell], header: list[Cell]) -> bool:
    if _REMARK.match(str(row[0])) and not re.match("#[A-Z/0]+[!?A]", str(row[0])):
        return True
    # One short word alone, such as "n/a", stands for a step and must not vanish.
    sentence = len(header) > 1 or len(str(row[0]).split()) > 2
    bare = sentence and not any(map(_is_value, row))
    return is_total(row) or row[: len(header)] == header or bare


def has_numbers(row: list[Cell]) -> bool:
    return any(map(_is_value, row)) and not (_REMARK.match(str(row[0])) and not is_number(row[-1]))


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or _is_stamp(cell)


def _is_stamp(cell: Cell) -> bool:
    text = _text(cell)
    if not re.search("[0-9]", text) or re.fullmatch(r"[0-9]+[.,][0-9]+", text):
        return False
    stamp = split_stamp(text)
    return stamp is not None and (not stamp.day or bool(day_numbers(stamp.day)))


def _width(row: list[Cell]) -> int:
    return next((at + 1 for at in reversed(range(len(row))) if not is_empty(row[at])), 0)


def _text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else str(cell).removesuffix(".0")
