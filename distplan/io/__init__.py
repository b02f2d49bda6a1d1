"""Reading and writing feeders and profiles."""

from distplan.io._notes import InputWarning
from distplan.io._profiles.read import read_profile
from distplan.io._read import read_feeder
from distplan.io._tables.write import write_feeder

__all__ = ["InputWarning", "read_feeder", "read_profile", "write_feeder"]
