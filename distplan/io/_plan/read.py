"""The reader of a plan's table."""

from typing import Any

from distplan.errors import InputError
from distplan.grid import Feeder, Plan
from distplan.io._notes import naming_file
from distplan.io._plan.decisions import Summary, summary_in
from distplan.io._plan.devices import plan_in
from distplan.io._plan.table import find_plan_table
from distplan.io._sheets.frames import is_frame
from distplan.io._sources import is_path
from distplan.io.safe import csv_bytes


def read_plan_table(source: Any, feeder: Feeder) -> Plan | Summary:
    """The plan in the user's table, or the study and its summary in a run's ``plan.csv``.

    Raises:
        InputError: The table cannot be read. The message names the row, and shows an example.
    """
    if not is_path(source) and not is_frame(source):
        raise InputError(
            f"A plan cannot be read from this {type(source).__name__}: give a Plan, a result's "
            "folder, the path of a table, or a DataFrame."
        )
    example: list[list[object]] = [["kind", "bus", "size_kw"], ["pv", feeder.buses[-1], 100]]
    try:
        with naming_file(source):
            table = find_plan_table(source)
            if table.has("decision") and table.has("value"):
                example = [["decision", "value"], ["sites 1 bus", feeder.buses[-1]]]
                return summary_in(table, feeder)
            if table.has("branch") and not table.has("bus") and feeder.branches:
                example = [["kind", "branch", "hour"], ["open", feeder.branches[-1], 0]]
            return plan_in(table, feeder)
    except InputError as error:
        lines = csv_bytes(example).decode("utf-8-sig").splitlines()
        raise InputError("\n  ".join([f"{error} A plan looks like this:", *lines])) from None
