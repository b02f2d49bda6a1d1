"""From a table's columns of time, if it has any, to the name, order and length of its steps."""

from contextlib import suppress
from datetime import date
from typing import NoReturn

import numpy as np

from distplan._arrays import Floats, Ints, listed
from distplan.errors import InputError
from distplan.io._cells.times import DAY, ORDERS, day_numbers, is_timestamp, split_timestamp
from distplan.io._cells.words import cell_text, is_number
from distplan.io._lacks import marked
from distplan.io._notes import collected_notes, note, quoted
from distplan.io._profile.gaps import check_none_missing
from distplan.io._tables.table import Column, Table

_STEP_OPTION = "step_minutes (--step-minutes)"
_HOUR = 3600
_SECONDS = {"hours": 3600, "minutes": 60, "seconds": 1}
#: Plain numbers between two bounds count from an epoch, in units of so many seconds.
_EPOCHS = (
    (2e4, 8e4, DAY, date(1899, 12, 30), "a spreadsheet's count of days"),
    (5e8, 5e9, 1, date(1970, 1, 1), "seconds since 1970"),
    (5e11, 5e12, 1e-3, date(1970, 1, 1), "milliseconds since 1970"),
)
#: The rows in order of time, and in that order the hours that each lasts and at which it starts.
_Steps = tuple[Ints, Floats, Floats]


def read_steps(
    table: Table, step_minutes: float | None, dates: str | None
) -> tuple[list[str], Ints, Floats, Floats | None]:
    """The name of each row, and the steps. They have no starts where the rows have no times."""
    count = len(table.rows)
    clocks = [column for field in ("time", *_SECONDS, "step") for column in table.find(field)]
    columns = table.find("date")[:1] + clocks[:1]
    texts = [list(map(cell_text, table.cells(column))) for column in columns]
    days = texts[0] if len(columns) == 2 else []
    for at in range(1, len(days)):  # A date may be written only where it changes.
        days[at] = days[at] or days[at - 1]
    names = [" ".join(own) for own in zip(*texts, strict=True)] or [*map(str, range(1, count + 1))]
    if step_minutes is None and columns and count > 1:
        axis = _TimeAxis(table, names, dates)
        if steps := _timed_steps(table, columns[-1], days, axis):
            return names, *steps
    timed = _overridden_steps(table, columns, days, names, dates) if step_minutes else None
    if timed is None:
        check_none_missing(table, columns[-1] if columns else None)
    start_h = None
    if count == 1 and columns and is_timestamp(names[0]):
        with suppress(InputError):
            start_h = _TimeAxis(table, names, dates).from_timestamps()[2]
    if step_minutes is not None:
        if timed and np.isclose(60 * timed[1][-1], step_minutes):  # Else they are only names.
            start_h = timed[2][np.argsort(timed[0])]
        return names, np.arange(count), np.full(count, step_minutes / 60), start_h
    note(f"Each step was taken to last an hour. For another length, give {_STEP_OPTION}.")
    return names, np.arange(count), np.ones(count), start_h


def _overridden_steps(
    table: Table, columns: list[Column], days: list[str], names: list[str], dates: str | None
) -> _Steps | None:
    """The rows' own steps, if any, though ``step_minutes`` overrides them. A gap is refused."""
    if not columns or len(names) < 2:
        return None
    with collected_notes(muted=True):
        try:
            steps = _timed_steps(table, columns[-1], days, _TimeAxis(table, names, dates))
        except InputError:
            return None
    if steps is None:
        return None
    order, hours, _ = steps
    usual = min(_most_common(hours[:-1]), float(np.median(hours)))
    for at in np.flatnonzero(hours[:-1] > 1.5 * usual).tolist():
        gap = f"The times jump from {quoted(names[order[at]])} to {quoted(names[order[at + 1]])}"
        if hours[at] < 24 or usual >= 24:
            raise InputError(
                f"{gap} in {table.place(order[at + 1])}, and {_STEP_OPTION} would close up the "
                "steps between: fill them in, or leave it out to hold each load until the next."
            )
        note(f"{gap}. The days between are not counted, as {_STEP_OPTION} takes rows as they come.")
        break
    return steps


def _timed_steps(table: Table, column: Column, days: list[str], axis: "_TimeAxis") -> _Steps | None:
    """The steps, or None if the column only counts them. ``days`` are any dates beside it."""
    cells = table.cells(column)
    if is_timestamp(cells[0]):
        return axis.from_timestamps()
    if not is_number(cell_text(cells[0])):
        return None if column.field == "step" else axis.from_timestamps()
    values = table.numbers(column, cells)
    for at in np.flatnonzero(np.isnan(values)).tolist():
        table.refuse_cell(column, at, "is empty: give the time, or delete the row")
    if column.field in _SECONDS:
        order, hours, start_h = axis.from_count(values * _SECONDS[column.field], days)
        # Hours 1 to 24, or 1 to 8760, are numbered: the first starts at midnight.
        numbered = column.field == "hours" and values.min() == 1 and values.max() % 24 == 0
        return order, hours, start_h - numbered
    if column.field == "step":
        return None
    for low, high, seconds_each, epoch, what in _EPOCHS:
        if low < values.min() and values.max() < high:
            note(f"Column {quoted(column.text)} was read as {what}.")
            seconds = np.round(values * seconds_each)
            return axis.from_seconds(seconds, _in_its_year(seconds + DAY * epoch.toordinal()))
    if column.field == "date":
        note(f"Column {quoted(column.text)} was read as a count of days.")
        return axis.from_seconds(values * DAY, (values - (values.min() >= 1)) * DAY)
    if (np.diff(values) == 1).all():
        return None
    raise InputError(
        f"Column {quoted(column.text)} holds plain numbers, such as "
        f"{quoted(cell_text(cells[-1]))}: head it 'hour' or 'minute', or give {_STEP_OPTION}."
    )


class _TimeAxis:
    """The times of a table's rows, as written. ``dates`` is the order of day, month and year."""

    def __init__(self, table: Table, texts: list[str], dates: str | None) -> None:
        self._table, self._texts, self._dates = table, texts, dates

    def from_timestamps(self) -> _Steps:
        """The steps, from dates and times of day."""
        stamps, first = [], quoted(self._texts[0])
        for at, text in enumerate(self._texts):
            if not text or (stamp := split_timestamp(text)) is None:
                self._refuse(at, "is not a time")
            stamps.append(stamp)
            if bool(stamp.day) != bool(stamps[0].day):
                self._refuse(at, f"and {first} must both have a date, or neither")
            if stamp.zoned != stamps[0].zoned:
                self._refuse(at, f"and {first} must both have an offset, or neither")
        seconds = np.array([stamp.seconds for stamp in stamps])
        east = np.array([stamp.east for stamp in stamps])
        if not stamps[0].day:
            seconds = _over_midnight(seconds)
            return self.from_seconds(seconds, seconds + east)
        moments = self._moments([stamp.day for stamp in stamps], seconds)
        steady = moments if stamps[0].zoned else self._standard_time(moments)
        return self.from_seconds(steady, _in_its_year(moments + east))

    def from_count(self, seconds: Floats, days: list[str]) -> _Steps:
        """The same from a count that may start again each day, and any dates or days beside it."""
        within_a_day = days and np.abs(seconds).max() <= DAY
        if within_a_day and is_timestamp(days[0]):
            texts = [
                f"{day} {whole // 3600}:{whole // 60 % 60}:{whole % 60}"
                for day, whole in zip(days, np.round(seconds).astype(int).tolist(), strict=True)
            ]
            return _TimeAxis(self._table, texts, self._dates).from_timestamps()
        if within_a_day and all(day.isdecimal() and len(day) < 9 for day in days):
            turns = np.diff(np.array(days, dtype=np.float64))
            turns[turns < 0] = 1  # A new month counts from 1.
            return self.from_seconds(np.round(seconds + DAY * np.append(0, np.cumsum(turns)), 3))
        return self.from_seconds(_over_midnight(np.round(seconds, 3)))

    def from_seconds(self, seconds: Floats, clock: Floats | None = None) -> _Steps:
        """The same from moments. A step lasts until the next, and the last as long as most.

        ``clock`` is what the local clock shows, in seconds of the year, if that differs.
        """
        order = np.argsort(seconds, kind="stable")
        gaps = np.diff(seconds[order])
        for at in np.flatnonzero(~(gaps > 0) | np.isinf(gaps)):
            self._refuse(
                order[at + 1],
                f"is also the time of {self._table.place(order[at])}. Give each step one row, "
                "with a column for each bus, or have the rows taken as they come with "
                f"{_STEP_OPTION}",
            )
        if (np.diff(order) < 0).any():
            note("The rows are not in order of time, and were sorted.")
        usual = _most_common(gaps)
        if len(odd := np.flatnonzero(np.abs(gaps - usual) > 0.02 * usual)):
            first = order[odd[0]]
            note(
                f"Most steps last {usual / 60:g} minutes, but {len(odd)} of them do not, the first "
                f"in {self._table.place(first)} ({quoted(self._texts[first])}, "
                f"{gaps[odd[0]] / 60:g} minutes). Each load is held until the next row."
            )
        return (
            order,
            np.append(gaps, usual) / _HOUR,
            (seconds if clock is None else clock)[order] / _HOUR,
        )

    def _moments(self, days: list[str], seconds: Floats) -> Floats:
        """Days and times as seconds, in the order of day, month and year that fits all the rows."""
        orders = [self._dates] if self._dates else list(ORDERS)
        known = {}
        for at, day in enumerate(days):
            if day not in known:
                known[day] = day_numbers(day)
                orders = [order for order in orders if order in known[day]]
                if not orders:
                    cause = "in the order of the others" if known[day] else "that can be read"
                    self._refuse(at, f"is not a date {cause}: write it as 2024-01-31 18:45")
        moments = {o: DAY * np.array([known[day][o] for day in days]) + seconds for o in orders}
        # Among several orders, the choice matters only if it changes the lengths of the steps.
        gaps = {order: np.diff(moments[order]) for order in orders}
        best = min(orders, key=lambda order: np.ptp(moments[order]))
        rivals = [order for order in orders if not np.array_equal(gaps[order], gaps[best])]
        # Steps within a day that run on over midnight leave no doubt; daily rows might be monthly.
        usual = _most_common(np.abs(gaps[best]))
        if rivals and (usual >= DAY or np.abs(gaps[best]).max() > usual + _HOUR):
            at = int(np.argmax(gaps[rivals[0]] != gaps[best])) + 1
            with marked("dates", best):
                self._refuse(
                    at, f"could be {listed([best, *rivals])}: say which with dates (--dates)"
                )
        return moments[best]

    def _standard_time(self, moments: Floats) -> Floats:
        """Local times without the hour that summer time adds and takes away."""
        gaps = np.diff(moments)
        usual = _most_common(gaps)
        an_hour_off = (np.abs(gaps - usual) == _HOUR) & (0 < usual <= _HOUR)
        for at in np.flatnonzero(an_hour_off) + 1:
            day = date.fromordinal(max(1, min(int(moments[at] // DAY), date.max.toordinal())))
            sunday_night = day.weekday() == 6 and moments[at] % DAY <= 5 * _HOUR
            if sunday_night and day.month in (3, 4, 9, 10, 11):
                note(f"The clocks were taken to change at {quoted(self._texts[at])}.")
                gaps[at - 1] = usual
        return moments[0] + np.append(0, np.cumsum(gaps))

    def _refuse(self, at: int, cause: str) -> NoReturn:
        raise InputError(f"In {self._table.place(at)}, the time {quoted(self._texts[at])} {cause}.")


def _in_its_year(moments: Floats) -> Floats:
    """Moments of the calendar as seconds since the New Year before the first of them."""
    first = date.fromordinal(max(1, min(int(moments.min() // DAY), date.max.toordinal())))
    return moments - DAY * date(first.year, 1, 1).toordinal()


def _over_midnight(seconds: Floats) -> Floats:
    """Times of day, with a day added wherever one more step crosses midnight."""
    gaps = np.diff(seconds)
    usual = _most_common(gaps[gaps > 0])
    return seconds + DAY * np.append(0, np.cumsum((gaps < 0) & (gaps + DAY <= usual)))


def _most_common(gaps: Floats) -> float:
    values, counts = np.unique(gaps, return_counts=True)
    return float(values[np.argmax(counts)]) if len(gaps) else _HOUR
