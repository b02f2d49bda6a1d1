"""The net that a Python script builds call by call."""

from distplan._arrays import listed
from distplan.errors import UnsupportedError
from distplan.io._code.calls import Script
from distplan.io._lacks import lacking
from distplan.io._notes import note
from distplan.io._pandapower.tables import Elements, Net

#: In ``sheet``: the net without whatever the statements that are not followed would change.
AS_BUILT = "net"


def is_whole(script: Script) -> bool:
    """Whether the calls that were followed give a source, lines that reach each bus, and loads."""
    count = {name: len(rows) for name, rows in script.tables.items()}
    slacks = sum(bool(row.get("slack")) for row in script.tables.get("gen", {}).values())
    sources = count.get("ext_grid", 0) + slacks
    joints = sources + sum(count.get(name, 0) for name in ("line", "trafo", "switch"))
    return sources > 0 and {"bus", "line", "load"} <= count.keys() and joints >= count["bus"]


def net_from_script(script: Script, wanted: list[str] | None) -> Net:
    """The net at the script's first power flow."""
    if script.missed:
        line, cause = next(iter(script.missed.items()))
        said = f"Line {listed(script.missed)} could change the net, and is not followed"
        if wanted != [AS_BUILT]:
            message = (
                f"{said}: in line {line}, {cause}. Save the net with pandapower.to_json, or read "
                f"it without those lines, by giving {AS_BUILT} as sheet (--sheet)."
            )
            raise lacking("sheet", UnsupportedError(message), [AS_BUILT])
        note(f"{said}, so whatever it adds or changes is left out.")
    note("The script was not run. Its net was read from the create calls, up to the first solve.")
    tables = {}
    for name, rows in script.tables.items():
        keys = {key for row in rows.values() for key in row}
        if old := sorted(keys & {"p_kw", "q_kvar"}):
            note(f"pandapower ignores {listed(old)} of a {name}, and so do we: give MW and Mvar.")
        columns = {key: [row.get(key) for row in rows.values()] for key in sorted(keys)}
        tables[name] = Elements(name, list(rows), columns)
    return Net(tables | script.settings)
