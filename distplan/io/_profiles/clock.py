"""From the times in a table to the order and the length of its steps."""

from collections.abc import Callable
from datetime import date
from typing import NoReturn

import numpy as np

from distplan._arrays import Floats, Ints, listed
from distplan.errors import InputError
from distplan.io._notes import note, quoted
from distplan.io._profiles.stamps import DAY, ORDERS, Stamp, day_numbers, split_stamp

STEP_OPTION = "step_minutes (--step-minutes)"
_HOUR = 3600


class Clock:
    """The times of a table's rows. ``place`` says where the row at a position is."""

    def __init__(self, texts: list[str], place: Callable[[int], str]) -> None:
        self._texts, self._place = texts, place

    def from_stamps(self, dates: str | None) -> tuple[Ints, Floats]:
        """The rows in order of time, and the hours of each, from dates and times of day."""
        stamps = self._stamps()
        seconds = np.array([stamp.seconds for stamp in stamps])
        if not stamps[0].day:
            return self.from_seconds(_over_midnight(seconds))
        readings = self._readings([stamp.day for stamp in stamps], dates)
        days = self._choose({order: days * DAY + seconds for order, days in readings.items()})
        moments = readings[days] * DAY + seconds
        return self.from_seconds(moments if stamps[0].zoned else self._one_clock(moments))

    def from_numbers(self, values: Floats, seconds_each: float) -> tuple[Ints, Floats]:
        """The same from a count of hours or minutes, which may start again each day."""
        return self.from_seconds(_over_midnight(np.round(values * seconds_each, 3)))

    def from_seconds(self, seconds: Floats) -> tuple[Ints, Floats]:
        """The same from moments. A step lasts until the next, and the last as long as most."""
        order = np.argsort(seconds, kind="stable")
        gaps = np.diff(seconds[order])
        for at in np.flatnonzero(~(gaps > 0) | np.isinf(gaps)):
            self._refuse(
                order[at + 1],
                f"is also the time of {self._place(order[at])}. Give each step one row, with a "
                f"column for each bus, or have the rows taken as they come with {STEP_OPTION}",
            )
        if (np.diff(order) < 0).any():
            note("The rows are not in order of time, and were sorted.")
        usual = _most_common(gaps)
        if len(odd := np.flatnonzero(np.abs(gaps - usual) > 0.02 * usual)):
            first = order[odd[0]]
            note(
                f"Most steps last {usual / 60:g} minutes, but {len(odd)} of them do not, the first "
                f"in {self._place(first)} ({quoted(self._texts[first])}, {gaps[odd[0]] / 60:g} "
                "minutes). Each load is held until the next row."
            )
        return order, np.append(gaps, usual) / _HOUR

    def _stamps(self) -> list[Stamp]:
        stamps: list[Stamp] = []
        for at, text in enumerate(self._texts):
            stamp = split_stamp(text) if text else None
            if stamp is None:
                self._refuse(at, "is not a time")
            if stamps and bool(stamp.day) != bool(stamps[0].day):
                self._refuse(at, f"and {quoted(self._texts[0])} must both have a date, or neither")
            if stamps and stamp.zoned != stamps[0].zoned:
                self._refuse(
                    at, f"and {quoted(self._texts[0])} must both have an offset, or neither"
                )
            stamps.append(stamp)
        return stamps

    def _readings(self, days: list[str], dates: str | None) -> dict[str, Floats]:
        """Each row's day, for every order of day, month and year that fits all the rows."""
        orders, known = [dates] if dates else list(ORDERS), {}
        for at, day in enumerate(days):
            if day not in known:
                known[day] = day_numbers(day)
                orders = [order for order in orders if order in known[day]]
                if not orders:
                    cause = "in the order of the others" if known[day] else "that can be read"
                    self._refuse(at, f"is not a date {cause}: write it as 2024-01-31 18:45")
        return {order: np.array([known[day][order] for day in days], float) for order in orders}

    def _choose(self, moments: dict[str, Floats]) -> str:
        """The order of the dates. It matters only if it changes the lengths of the steps."""
        gaps = {order: np.diff(seconds) for order, seconds in moments.items()}
        spans = {order: np.ptp(seconds) for order, seconds in moments.items()}
        best = min(spans, key=spans.__getitem__)
        rivals = [order for order in gaps if not np.array_equal(gaps[order], gaps[best])]
        # Steps within a day that run on over midnight leave no doubt; daily rows might be monthly.
        usual = _most_common(np.abs(gaps[best]))
        if rivals and (usual >= DAY or np.abs(gaps[best]).max() > usual + _HOUR):
            at = int(np.argmax(gaps[rivals[0]] != gaps[best])) + 1
            self._refuse(at, f"could be {listed([best, *rivals])}: say which with dates (--dates)")
        return best

    def _one_clock(self, moments: Floats) -> Floats:
        """Local times without the hour that summer time adds and takes away."""
        gaps = np.diff(moments)
        usual, moments = _most_common(gaps), moments.copy()
        for at in np.flatnonzero(np.abs(gaps - usual) == _HOUR) + 1 if 0 < usual <= _HOUR else ():
            day = date.fromordinal(max(1, min(int(moments[at] // DAY), date.max.toordinal())))
            sunday_night = day.weekday() == 6 and moments[at] % DAY <= 5 * _HOUR
            if sunday_night and day.month in (3, 4, 9, 10, 11):
                note(f"The clocks were taken to change at {quoted(self._texts[at])}.")
                gaps[at - 1] = usual
        return moments[0] + np.append(0, np.cumsum(gaps))

    def _refuse(self, at: int, cause: str) -> NoReturn:
        raise InputError(f"In {self._place(at)}, the time {quoted(self._texts[at])} {cause}.")


def _over_midnight(seconds: Floats) -> Floats:
    """Times of day, with a day added wherever one more step crosses midnight."""
    gaps = np.diff(seconds)
    usual = _most_common(gaps[gaps > 0])
    return seconds + DAY * np.append(0, np.cumsum((gaps < 0) & (gaps + DAY <= usual)))


def _most_common(gaps: Floats) -> float:
    values, counts = np.unique(gaps, return_counts=True)
    return float(values[np.argmax(counts)]) if len(gaps) else _HOUR
