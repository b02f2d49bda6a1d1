"""Joint siting of PV plants and charging stations, under chance constraints."""

from distplan.studies.pv_ev_siting.evolution import paper_search, search_problem
from distplan.studies.pv_ev_siting.settings import Settings
from distplan.studies.pv_ev_siting.study import run

__all__ = ["Settings", "paper_search", "run", "search_problem"]
