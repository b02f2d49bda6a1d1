"""Dates and times of day as people write them."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from distplan.io._cells.words import Cell, cell_text

DAY = 86_400
ORDERS = ("ymd", "dmy", "mdy")

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?:星期|周)[一二三四五六日天]")
_CLOCK = re.compile(
    r"(?P<early>上午|下午)? ?(?<![0-9])(?P<hour>[0-9]{1,3})"
    r"(?:[:h时時点](?P<minute>[0-9]{1,2})?(?:[:分](?P<second>[0-9]{1,2}(?:[.,][0-9]+)?)?秒?)?"
    r"|(?= ?[ap]\.?m))"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?:"
    r"(?:utc|gmt)?(?P<sign>[+-])(?P<east>[0-9]{1,2})(?::?(?P<east_minutes>[0-9]{2}))?"
    r"|(?P<zone>z|[a-z]{3,4}))?$"
)
_USUAL = re.compile(r"([0-9/.-]{6,10})[ T]([0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?)")  # A short cut.
_UNTIL = re.compile(r"(?<=:[0-9]{2}) ?(?:[–—~]|to|至| -) ?[^:]{0,16}:[0-9]{2}(?::[0-9]{2})?$")
_CLOCK_RANGE = re.compile(r"^([0-9]{1,2}:[0-9]{2})-[0-9]{1,2}:[0-9]{2}$")
_COMPACT = re.compile(r"((?:19|20)[0-9]{6})[t _]?([0-9]{2})([0-9]{2})?([0-9]{2})?(z?)")
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}


class Timestamp(NamedTuple):
    day: str  # the date as written; empty if there is none
    seconds: float  # since that day's midnight, in UTC if it has an offset
    zoned: bool
    east: float = 0.0  # the offset, in seconds


def is_timestamp(cell: Cell) -> bool:
    """Whether a cell holds a date, a time of day, or both."""
    text = cell_text(cell)
    if not re.search("[0-9]", text) or re.fullmatch(r"[0-9]+[.,][0-9]+", text):
        return False
    stamp = split_timestamp(text)
    return stamp is not None and (not stamp.day or bool(day_numbers(stamp.day)))


def split_timestamp(text: str) -> Timestamp | None:
    """A cell's date and its time of day, or None if the time is impossible."""
    if usual := _USUAL.fullmatch(text):
        clock = _clock(usual[2], True)
        return None if clock is None else Timestamp(usual[1], *clock)
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)
    text = " ".join(text[:100].lower().split())
    if compact := _COMPACT.fullmatch(text):
        day, hour, minute, second, zone = compact.groups("00")
        text = f"{day} {hour}:{minute}:{second}{zone}"
    text = _CLOCK_RANGE.sub(r"\1", _UNTIL.sub("", text))  # A period stands for its start.
    if not (found := _CLOCK.search(text)):
        return Timestamp(text, 0.0, False)
    day = text[: found.start()].rstrip("t ,_")
    clock = _clock(found[0], bool(day))
    return None if clock is None else Timestamp(day, *clock)


@lru_cache(maxsize=4096)
def _clock(text: str, dated: bool) -> tuple[float, bool, float] | None:
    found = _CLOCK.fullmatch(text)
    if found is None:
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if half := found["half"] or found["early"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half[0] in "p下" else 0)
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second >= 61 or (dated and seconds > DAY):
        return None
    east = 3600 * _ZONE_HOURS.get(found["zone"], 0)
    if found["sign"]:
        east = 3600 * int(found["east"]) + 60 * int(found["east_minutes"] or 0)
        east *= -1 if found["sign"] == "-" else 1
    return seconds - east, bool(found["sign"]) or found["zone"] in _ZONE_HOURS, east


def day_numbers(text: str) -> dict[str, int]:
    """The day that a date means, for each order of day, month and year in which it is valid."""
    words = re.findall(r"[0-9]+|[^\W\d_]+", _WEEKDAY.sub("", text))
    words = [word for word in words if word not in ("st", "nd", "rd", "th", "of", "年", "月", "日")]
    numbers = [word for word in words if word.isascii() and word.isdigit() and len(word) < 9]
    names = [word for word in words if word not in numbers]
    if len(numbers) == 1 and len(numbers[0]) == 8 and not names:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if names:
        months = [n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(names[0])]
        if len(names) > 1 or len(names[0]) < 3 or not months or len(numbers) not in (1, 2):
            return {}
        day, year = sorted(numbers, key=lambda n: len(n) > 2) if numbers[1:] else (numbers[0], "")
        readings = dict.fromkeys(ORDERS, (year, str(months[0]), day))
    elif len(numbers) == 2:
        a, b = numbers
        readings = {"mdy": ("", a, b), "ymd": ("", a, b)}
        readings |= {} if "月" in text else {"dmy": ("", b, a)}
    elif len(numbers) == 3:
        a, b, c = numbers
        readings = {"ymd": (a, b, c), "dmy": (c, b, a), "mdy": (c, a, b)}
        if len(a) == 4 or "年" in text:
            readings = dict.fromkeys(ORDERS, (a, b, c))
        elif "." in text:  # Nobody who writes points puts the month first.
            del readings["mdy"]
    else:
        return {}
    return {order: day for order, parts in readings.items() if (day := _day_number(*parts))}


def _day_number(year: str, month: str, day: str) -> int:
    """A date without a year lies in a common one, unless it is the leap day."""
    if len(year) not in (0, 2, 4) or len(month) > 2 or len(day) > 2:
        return 0
    if not year and (int(month), int(day)) == (2, 29):
        return date(1, 3, 1).toordinal()
    if len(year) == 2:
        year = ("19" if year > "68" else "20") + year
    try:
        return date(int(year or 1), int(month), int(day)).toordinal()
    except ValueError:
        return 0
