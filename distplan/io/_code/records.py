"""Text that lists its elements as paragraphs of ``name = value`` lines."""

import re
from collections.abc import Iterator
from typing import Any

from distplan.io._code.workspace import Workspace

_FIELD = re.compile(
    r"^[ \t]*+([^\W\d][^=:\n]{0,40}+)[=:][ \t]*+([-+]?[\d.][\d.eE+-]{0,30}+)[ \t]*+[;,]?[ \t]*+$",
    re.MULTILINE,
)
_LEAST_RECORDS, _MOST_FIELDS = 3, 40


def holds_records(text: str) -> bool:
    """Whether most lines set a name to a number, and the same names come again and again."""
    names = [found[1] for found in _FIELD.finditer(text)]
    lines = sum(bool(line.strip()) for line in text.split("\n"))
    return 2 * len(names) > lines and len(names) >= 2 * len(set(names)) + _LEAST_RECORDS


def read_records(text: str) -> Workspace:
    """A table for each kind of record, by its heading without its number, or by its first name."""
    workspace = Workspace()
    tables: dict[str, list[dict[str, Any]]] = {}
    for heading, record in _records(text, workspace.remarks):
        kind = re.sub(r"[\W\d_]+", "_", heading[:40]).strip("_") or next(iter(record)) or "rows"
        tables.setdefault(kind, []).append(record)
    for kind, records in tables.items():
        if len(records) > 1 or len(records[0]) > 1:
            workspace.record(kind, records)
        if len(records) == 1:
            workspace.remarks += [f"{name} = {value}" for name, value in records[0].items()]
    return workspace


def _records(text: str, remarks: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """A record ends at a heading, or where one of its names comes again."""
    heading = ""
    record: dict[str, Any] = {}
    for line in filter(str.strip, text.split("\n")):
        name, _, value = map(str.strip, line.replace(":", "=").partition("="))
        is_remark = name[:1] in ("#", "%")
        if record and not is_remark and (not value or name in record or len(record) > _MOST_FIELDS):
            yield heading, record
            record = {}
        if value and not is_remark:
            record[name] = value.rstrip(";,")
        elif not is_remark:
            heading = name
        if not _FIELD.match(line):
            remarks.append(line[:400])
    if record:
        yield heading, record
