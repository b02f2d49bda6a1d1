"""From the tables on some sheets to a feeder."""

from itertools import chain, compress
from typing import Any

import numpy as np

from distplan._arrays import Bools, Ints, listed
from distplan.errors import InputError, TopologyError
from distplan.grid import Feeder, Label
from distplan.io._notes import note
from distplan.io._sheets.labels import read_label
from distplan.io._sheets.sheet import Sheet
from distplan.io._tables.branches import branch_ends, branch_labels, branch_values, closed_flags
from distplan.io._tables.buses import bus_powers, coordinates, marked_substations, nominal_kv
from distplan.io._tables.columns import Columns
from distplan.io._tables.layout import Block, find_blocks, why_no_table
from distplan.io._tables.rows import data_tables
from distplan.io._tables.substations import NAME_IT, find_substations, named_substations
from distplan.io.limits import check_feeder_size


class _Lines:
    """A table of branches. Its ``real`` rows are branches, and the others only describe a bus."""

    def __init__(self, table: Columns) -> None:
        starts, self.row_buses = branch_ends(table)
        self.table = table
        self.real: Bools = np.array([start is not None for start in starts], dtype=bool)
        self.starts = [start for start in starts if start is not None]
        self.ends = list(compress(self.row_buses, self.real))


def read_tables(
    sheets: list[Sheet],
    *,
    name: str,
    kv: float | None,
    substation: Any,
    decimal: str | None,
    chosen: bool,
) -> Feeder:
    """The feeder that these sheets describe. Sheets that were ``chosen`` are all one feeder."""
    tables = [table for table in data_tables(_blocks(sheets, chosen), decimal) if table.rows]
    lines = [_Lines(table) for table in tables if table.block.of_branches]
    lists = [(table, _listed_buses(table)) for table in tables if not table.block.of_branches]
    from_bus = [bus for line in lines for bus in line.starts]
    to_bus = [bus for line in lines for bus in line.ends]
    if not from_bus and not lists:
        raise InputError("There is a header, but no branch under it.")
    buses = _all_buses(lines, lists)
    check_feeder_size(len(buses), len(from_bus))
    at = {bus: position for position, bus in enumerate(buses)}

    def positions(labels: list[Label]) -> Ints:
        return np.array([at[label] for label in labels], dtype=np.int64)

    ends = np.column_stack([positions(from_bus), positions(to_bus)])
    by_row = [(line.table, positions(line.row_buses)) for line in lines]
    described = [(table, positions(labels)) for table, labels in lists] + by_row
    base_kva = _base_kva(tables)
    powers = bus_powers(described, buses, base_kva)
    bus_kv = nominal_kv(described, buses, ends, kv)
    parts = [
        branch_values(line.table, line.real, bus_kv[at_bus], base_kva)
        | {"closed": closed_flags(line.table, line.real)[line.real]}
        for line, (_, at_bus) in zip(lines, by_row, strict=True)
    ]
    columns: dict[str, Any] = {"r_ohm": 0.0, "x_ohm": 0.0} | powers
    columns |= {key: np.concatenate([part[key] for part in parts]) for key in (parts or [{}])[0]}

    substations = marked_substations(described, buses)
    if substation is not None:
        substations = named_substations(substation, buses, substations)
    guessed = substation is None and not substations
    if guessed and not from_bus:
        raise InputError("There is a header, but no branch under it.")
    if guessed:
        loaded = (powers["p_kw"] != 0) | (powers["q_kvar"] != 0)
        heads = find_substations(buses, ends, columns["closed"], loaded, has_bus_table=bool(lists))
        substations = dict.fromkeys(heads, 1.0)
    try:
        feeder = Feeder(
            name=_own_name(tables, name),
            buses=buses,
            substations=substations,
            kv=bus_kv,
            xy=coordinates(described, len(buses)),
            branches=_branches(lines),
            from_bus=from_bus,
            to_bus=to_bus,
            **columns,
        )
    except TopologyError as error:
        raise TopologyError(f"{error} {_loop_advice(guessed and len(substations) > 1)}") from None
    if guessed and len(substations) > 1:
        note(f"No branch arrives at buses {listed(substations)}, so each is read as a substation.")
    _note_leftovers(tables, lists, feeder)
    return feeder


def _blocks(sheets: list[Sheet], chosen: bool) -> list[Block]:
    found = [(sheet, find_blocks(sheet)) for sheet in sheets]
    blocks = [block for _, own in found for block in own]
    if not any(block.of_branches for block in blocks):
        bare = [sheet for sheet, own in found if sheet.rows and not own]
        raise InputError(why_no_table(next(iter(bare + sheets), Sheet())))
    main = [b.sheet.name for b in blocks if b.of_branches and len(b.ties) < len(b.rows)]
    if not chosen and len(set(main)) > 1:
        raise InputError(
            f"There are branches in {listed(map(repr, dict.fromkeys(main)))}: choose with sheet "
            "(--sheet), naming all the sheets that make up one feeder."
        )
    if bare_names := [repr(sheet.name) for sheet, own in found if sheet.rows and not own]:
        note(f"No table of buses or branches was found in {listed(bare_names)}.")
    check_feeder_size(0, sum(len(block.rows) for block in blocks if block.of_branches))
    return blocks


def _listed_buses(table: Columns) -> list[Label]:
    labels = table.labels("bus")
    if None in labels:
        if not table.has("bus"):
            raise InputError(f"The table at {table.place(0)} has no column 'bus'.")
        table.refuse("bus", labels.index(None), "is empty: give the bus")
    return [label for label in labels if label is not None]


def _all_buses(lines: list[_Lines], lists: list[tuple[Columns, list[Label]]]) -> list[Label]:
    """In the order of a full bus table; else by number, or as they come where some are text."""
    listed_buses = dict.fromkeys(bus for _, labels in lists for bus in labels)
    on_rows = (
        chain(chain.from_iterable(zip(line.starts, line.ends, strict=True)), line.row_buses)
        for line in lines
    )
    on_branches = dict.fromkeys(chain.from_iterable(on_rows))
    if on_branches.keys() <= listed_buses.keys():
        return list(listed_buses)
    if lists and not on_branches.keys() & listed_buses.keys():
        raise InputError(
            f"The buses are called {listed(map(repr, listed_buses), 4)}, but the branches join "
            f"{listed(map(repr, on_branches), 4)}: use the same labels in both tables."
        )
    buses = list(on_branches | listed_buses)
    return sorted(buses) if all(isinstance(bus, int) for bus in buses) else buses


def _branches(lines: list[_Lines]) -> list[Label]:
    """Each branch's own label, or else its place in the count."""
    if not any(line.table.has("branch") or line.table.has("id") for line in lines):
        return list(range(1, 1 + sum(len(line.starts) for line in lines)))
    rows: dict[Label, tuple[Columns, int]] = {}
    for line in lines:
        labels = branch_labels(line.table, line.real)
        for at in np.flatnonzero(line.real).tolist():
            label = len(rows) + 1 if (own := labels[at]) is None else own
            if label in rows:
                table, before = rows[label]
                raise InputError(
                    f"Both {table.place(before)} and {line.table.place(at)} are branch {label}: "
                    "give each its own label."
                )
            rows[label] = line.table, at
    return list(rows)


def _base_kva(tables: list[Columns]) -> float | None:
    stated = {float(v) for table in tables for v in table.values("base") if not np.isnan(v)}
    if len(stated) > 1 or min(stated, default=1) <= 0:
        raise InputError("The column of base power must hold one positive value.")
    return min(stated, default=None)


def _own_name(tables: list[Columns], default: str) -> str:
    cells = (cell for t in tables if t.has("feeder_name") for cell in t.cells("feeder_name"))
    return str(next((name for name in map(read_label, cells) if name is not None), default))


def _loop_advice(several_heads: bool) -> str:
    advice = "A column 'status' with 0 marks an open branch."
    if several_heads:
        advice += (
            " A bus where no branch arrives counts as a substation: if a row is entered backwards, "
            f"turn it round, or find the true substation and {NAME_IT}."
        )
    return advice


def _note_leftovers(
    tables: list[Columns], lists: list[tuple[Columns, list[Label]]], feeder: Feeder
) -> None:
    if unused := dict.fromkeys(name for table in tables for name in table.unused()):
        note(f"Column {listed(unused)} was not read.")
    if not lists:
        return
    on_branches = {*feeder.from_bus, *feeder.to_bus, *feeder.substations}
    if lone := [bus for bus in feeder.buses if bus not in on_branches]:
        note(f"Bus {listed(lone)} is on no branch, so it has no supply.")
    with_loads = [labels for table, labels in lists if table.has("p") or table.has("s")]
    covered = {*chain.from_iterable(with_loads), *feeder.substations}
    if with_loads and (absent := [bus for bus in feeder.buses if bus not in covered]):
        note(f"Bus {listed(absent)} is not in the table of loads.")
