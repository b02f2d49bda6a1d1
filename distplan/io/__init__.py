"""Reading feeders."""

from distplan.grid import builtin_feeder as read_feeder

__all__ = ["read_feeder"]
