"""Where to build wind turbines and PV, at least cost, so that limits hold with high probability."""

from distplan.studies.dg_siting.settings import Settings
from distplan.studies.dg_siting.study import paper_search, run, search_problem

__all__ = ["Settings", "paper_search", "run", "search_problem"]
