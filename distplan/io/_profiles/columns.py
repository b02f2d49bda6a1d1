"""What each column of a profile is: a time, a factor for the feeder, or the load of a bus."""

import re
import unicodedata
from typing import NamedTuple

from distplan.grid import Feeder, Label
from distplan.io._sheets.labels import loosely, read_label
from distplan.io._sheets.sheet import Cell
from distplan.io._sheets.words import squash

#: What one of each unit is, as a kind of column and a scale.
UNITS = {
    **dict.fromkeys(("factor", "pu", "p.u."), ("factor", 1.0)),
    **dict.fromkeys(("%", "percent"), ("factor", 0.01)),
    **{f"{prefix}w": ("kw", scale) for prefix, scale in (("k", 1.0), ("m", 1e3), ("", 1e-3))},
    **{f"{prefix}var": ("kvar", scale) for prefix, scale in (("k", 1.0), ("m", 1e3), ("", 1e-3))},
    **{"kwh": ("kwh", 1.0), "mwh": ("kwh", 1e3), "千瓦": ("kw", 1.0), "千乏": ("kvar", 1.0)},
}
_UNIT = "|".join(map(re.escape, sorted(UNITS, key=len, reverse=True)))
_WITH_UNIT = re.compile(rf"(.*?)(?:^|[ _/(\[]+|(?=%))({_UNIT})[)\]]?", re.IGNORECASE | re.DOTALL)
_UNIT_FIRST = re.compile(rf"(?:[pq]_?)?({_UNIT})[ _]+(.+)", re.IGNORECASE)
_WORDS = r"(?:(?:bus|node|load|p|q|节点|母线|负荷|有功|无功)[ _#.:-]*)"
_AROUND_LABEL = re.compile(rf"{_WORDS}{{0,3}}(.+?)[ _]*号?{_WORDS}{{0,3}}", re.IGNORECASE)
_TIME_NAMES = {
    "date": "date|day|日期|datum",
    "hours": "hours?|hr|h|hourofday|小时|(?:time|t|hour|时间|时刻)(?:in)?(?:h|hr|hours?|小时)",
    "minutes": "minutes?|min|(?:time|t|时间|时刻)(?:in)?(?:min|minutes?|分钟)",
    "seconds": "seconds?|(?:time|t|时间)(?:in)?(?:s|sec|seconds?)",
    "time": "(?:local|start|utc)?(?:date(?:and)?time|time(?:stamp|ofday)?|start|ts)(?:utc|local)?"
    "|(?:日期)?(?:时间|時間|时刻|時刻)|zeit|uhrzeit",
    "step": "(?:time)?(?:step|period|interval|slot)(?:no|number)?|t|k|no|index|时段|序号",
}
_FEEDER_NAMES = re.compile(
    "(?:factor|multiplier|mult|scale|scaling|load|demand|level|profile|total|feeder|system|value|"
    "power|active|reactive|p|q|负荷|負荷|系数|係數|倍数|比例|总|率|标幺值|有功|无功|功率)*"
)


class Column(NamedTuple):
    at: int
    text: str
    role: str  # "bus", "feeder", a key of _TIME_NAMES, or empty if unknown
    bus: Label | None = None
    unit: str = ""


class Matcher:
    """Reads headers against the labels of one feeder."""

    def __init__(self, feeder: Feeder) -> None:
        self._buses = set(feeder.buses)
        self._loose: dict[str, Label | None] = {}
        for bus in feeder.buses:
            key = loosely(bus)
            self._loose[key] = None if key in self._loose else bus

    def column(self, at: int, cell: Cell) -> Column:
        """What a header says. A bus's own label always wins."""
        label = read_label(cell)
        text = "" if label is None else str(label)
        if label is None:
            return Column(at, text, "")
        if label in self._buses:
            return Column(at, text, "bus", label)
        for role, names in _TIME_NAMES.items():
            if re.fullmatch(names, squash(text.lstrip("# "))):
                return Column(at, text, role)
        name, unit = unicodedata.normalize("NFKC", text[:200]), ""
        if found := _WITH_UNIT.fullmatch(name):
            name, unit = found[1], found[2].lower()
        elif found := _UNIT_FIRST.fullmatch(name):
            name, unit = found[2], found[1].lower()
        if (bus := self._bus(name)) is not None:
            reactive = not unit and re.match(r"(?i)q[ _0-9]|.*(?:[ _0-9]q$|无功)", name)
            if reactive and self._exactly(name) is None:
                return Column(at, text, "")  # A factor applies to a bus's whole load.
            return Column(at, text, "bus", bus, unit)
        return Column(
            at, text, "feeder" if _FEEDER_NAMES.fullmatch(squash(name)) else "", None, unit
        )

    def _bus(self, name: str) -> Label | None:
        if (bus := self._exactly(name)) is None and (found := _AROUND_LABEL.fullmatch(name)):
            return self._exactly(found[1])
        return bus

    def _exactly(self, name: str) -> Label | None:
        label = read_label(name)
        return label if label is None or label in self._buses else self._loose.get(loosely(label))
