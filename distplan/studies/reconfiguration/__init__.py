"""Reconfiguration over a day, with wind, sun and cars, on two levels (after Xie et al.)."""

from distplan.studies.reconfiguration.coding import paper_search, search_problem
from distplan.studies.reconfiguration.settings import Settings
from distplan.studies.reconfiguration.study import run

__all__ = ["Settings", "paper_search", "run", "search_problem"]
