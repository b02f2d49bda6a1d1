"""Reading and writing feeders and profiles."""

from distplan.io._read import read_feeder

__all__ = ["read_feeder"]
