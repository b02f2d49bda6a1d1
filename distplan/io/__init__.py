"""Reading and writing feeders and profiles.

Reading is one pipeline, which ``_read`` runs::

    bytes --text--> text --_sheets--> sheets --_tables--> tables --_feeder---> Feeder
                                                                 --_profile--> Profile

A *sheet* is rows of cells that remember their place, from text, a workbook or a DataFrame. A
*table* is the rows of data on a sheet, under columns whose meaning and unit are known. ``_cells``
reads one cell: a word, a label, a number or a time. ``_matpower`` and ``_pandapower`` fix their own
columns, so they join at the last step, ``_feeder.build``.

Every step keeps to ``limits``, refuses what could be read in two ways, and says through ``_notes``
what it skipped or assumed.
"""

from distplan.io._notes import InputWarning, collected_notes
from distplan.io._read import read_feeder, read_profile
from distplan.io._write import write_feeder

__all__ = ["InputWarning", "collected_notes", "read_feeder", "read_profile", "write_feeder"]
