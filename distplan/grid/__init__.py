"""Feeders and their topology."""

from distplan.grid.builtin import BUILTIN_FEEDERS, builtin_feeder
from distplan.grid.feeder import Feeder
from distplan.grid.tree import Label, Tree

__all__ = ["BUILTIN_FEEDERS", "Feeder", "Label", "Tree", "builtin_feeder"]
