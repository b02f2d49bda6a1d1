"""What a plan's table calls its columns and its devices."""

import re
import unicodedata

from distplan.io._cells.words import Cell, canonical, cell_text
from distplan.io._tables.headers import parse_header, split_unit
from distplan.io._tables.table import Column

KINDS = {
    "pv": "pv|solar(?:pv)?|photovoltaic|光伏|太阳能",
    "wind": "wind|wtg?|wp|turbine|风电|風電|风机|风力",
    "station": "(?:ev|fast)?(?:charger|charging)|(?:ev)?station|evcs|evse|cs|充电[站桩]?|充電站?",
    "storage": "(?:battery|energy)*storage|batter(?:y|ies)|b?ess|储能|儲能|电池",
    "ev": "ev|car|electricvehicle|v2g|电动汽车|電動汽車",
    "capacitor": "(?:shunt)?cap(?:acitor)?|电容器?|電容器?",
    "open": "open(?:ed|branch|switch|line)?|断开|斷開",
}
_AFTER_KIND = "(?:plant|farm|park|panel|system|turbine|station|bank|unit|power)?s?"
_SIZE = "(?:installed|rated)?(?:size|capacity|rating|power)|rated|installed|(?:装机|额定)?容量"
_FIELDS = {
    "decision": "decision",
    "value": "value",
    "kind": "(?:device)?(?:kind|type)|device|technology|(?:设备)?类型|類型|设备",
    "hour": "(?:from|start)?(?:hour|time)|hr?|小时|时刻|时间",
    "branch": "switch|开关",
    "size": f"{_SIZE}|",
    "p": "setpoint|output|dispatch|出力",
}


def kind_named(cell: Cell) -> str | None:
    """The kind of device that a word means, or ``open``."""
    word = canonical(cell)[:60]
    named = (k for k, names in KINDS.items() if re.fullmatch(f"(?:{names}){_AFTER_KIND}", word))
    return next(named, None)


def plan_column(cell: Cell, at: int) -> Column:
    """What a header says. A column of sizes for one kind has that kind as its field."""
    text = cell_text(cell)
    if not canonical(text):
        return Column(text, at=at)
    usual = parse_header(text)._replace(at=at)
    if usual.field in ("bus", "branch", "pf"):
        return usual
    name, unit = split_unit(unicodedata.normalize("NFKC", text[:200]))
    column, word = Column(text, at=at), canonical(name)
    if unit and unit[0] not in ("kw", "kvar"):
        return column
    column = column.in_unit(unit) if unit else column
    field = next((own for own, names in _FIELDS.items() if re.fullmatch(names, word)), None)
    kind = kind_named(re.sub(f"^(?:{_SIZE})|(?:{_SIZE})$", "", word))
    field = field or (kind if kind != "open" else None)
    if column.dimension == "kvar" and field != "capacitor":
        return column._replace(field="q" if field in ("size", "p") or usual.field == "q" else "")
    if field is None and usual.field in ("p", "q") and usual.dimension != "pu":
        return usual
    return column._replace(field=field or "")
