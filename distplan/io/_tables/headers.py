"""From the words above a column to the field it holds and the unit it is in."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from distplan.io._sheets.sheet import Cell
from distplan.io._sheets.words import squash
from distplan.io._tables.vocabulary import FIELDS, UNITS

_LONGEST = 60
_MICROSIEMENS = re.compile(r"(?i)(?<![a-z])us(?![a-z])")  # Or b_us would read as "bus".
_BRACKETED_UNIT = re.compile(r"[(\[/]([^(\[]+)$")


class Header(NamedTuple):
    """What a column holds. ``field`` is empty if unknown; ``dimension`` is None with no unit."""

    text: str
    field: str = ""
    dimension: str | None = None
    scale: float = 1.0


def read_header(rows: list[list[Cell]]) -> list[Header]:
    """The header of each column, from up to three rows such as a group, a name and a unit."""
    width = max(map(len, rows))
    texts = [[str(cell).strip() for cell in row] + [""] * (width - len(row)) for row in rows]
    groups = [""] * len(rows)  # A heading over several columns stands in the first of them.
    headers = []
    for own in zip(*texts, strict=True):
        groups = [text or group for text, group in zip(own, groups, strict=True)]
        lowest = max((at for at, text in enumerate(own) if text), default=-1)
        headers.append(_best(list(own), groups[: lowest + 1]))
    return headers


def _best(own: list[str], with_groups: list[str]) -> Header:
    own, with_groups = (list(dict.fromkeys(filter(None, words))) for words in (own, with_groups))
    if not own:
        return Header("")
    readings = [" ".join(words[at:]) for words in (with_groups, own) for at in range(len(words))]
    for group in with_groups[:-1]:  # "Impedance (Ω)" over "R"
        if unit := _BRACKETED_UNIT.search(unicodedata.normalize("NFKC", group[-_LONGEST:])):
            readings += [f"{group[: -len(unit[0])]} {own[-1]} {unit[0]}", f"{own[-1]} {unit[0]}"]
    headers = [header for header in map(parse_header, readings) if header.field]
    complete = [header for header in headers if header.dimension is not None]
    # A unit alone says too little under a name that is not known, as in "Loss" over "kW".
    if len(own) > 1 and _is_unit(squash(own[-1])):
        complete = [header for header in complete if header.text != own[-1]]
        headers = []
    return next(iter(complete + headers), Header(" ".join(own[-2:])))


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """One header, such as ``P (kW)``, ``r_ohm`` or ``电阻/Ω``."""
    word = squash(_MICROSIEMENS.sub("μs", text.lstrip("#% ") or text))
    if not word or len(word) > _LONGEST:
        return Header(text)
    for field, dimensions, names in _fields():
        for dimension in dimensions:
            for unit, scale in UNITS[dimension].items():
                if len(word) == 1 and unit:
                    continue  # A lone V is a voltage, and does not say that it is in volts.
                if (word.endswith(unit) and names.fullmatch(word.removesuffix(unit))) or (
                    len(unit) > 1 and word.startswith(unit) and names.fullmatch(word[len(unit) :])
                ):
                    return Header(text, field, dimension, scale)
    for field, _, names in _fields():
        if names.fullmatch(word):
            return Header(text, field)
    return Header(text)


def _is_unit(word: str) -> bool:
    return any(word in UNITS[dimension] for dimension in ("kw", "kvar", "kva", "kv"))


@cache
def _fields() -> list[tuple[str, tuple[str, ...], re.Pattern[str]]]:
    # Words overlap, so a pattern with no bound on their number could take exponential time.
    return [
        (field, dimensions, re.compile(names.replace(")*", "){0,7}").replace(")+", "){1,7}")))
        for field, dimensions, names in FIELDS
    ]
