"""Which columns of a profile hold the sun, the wind and the charging of cars."""

import re
import unicodedata

from distplan._arrays import listed
from distplan.io._cells.words import canonical
from distplan.io._notes import note
from distplan.io._tables.headers import split_unit
from distplan.io._tables.table import Column
from distplan.io._tables.vocabulary import SERIES


def with_series(columns: list[Column], named: dict[str, Column]) -> list[Column]:
    """The columns, with a series as the field of each that holds one.

    ``named`` holds those that the caller chose, by their field. Such a choice comes first, then a
    bus's label, and then a plain name.
    """
    taken = {column.at for column in named.values()}
    free = [column for column in columns if column.at not in taken]
    is_week = {"sat", "sun"} <= {canonical(column.text) for column in columns}
    names = {
        column: canonical(split_unit(unicodedata.normalize("NFKC", column.text[:200]))[0])
        for column in free
        if not column.field and column.dimension != "kvar"
    }
    chosen = dict(named)
    for field, pattern in SERIES.items():
        found = [c for c, name in names.items() if re.fullmatch(pattern, name)]
        found = [c for c in found if field not in named and not (is_week and names[c] == "sun")]
        if len(found) == 1:
            chosen[field] = found[0]
            free.remove(found[0])
        elif found:
            note(
                f"Any of columns {listed(column.name for column in found)} could be the {field}: "
                f"to use one, name it with {field}_column."
            )
    own = [column._replace(field=field, bus=None) for field, column in chosen.items()]
    return sorted(free + own, key=lambda column: column.at)
