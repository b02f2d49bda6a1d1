"""Where to put charging stations so that the voltage stability index stays least."""

from distplan.studies.charger_siting.settings import Settings
from distplan.studies.charger_siting.study import paper_search, run, search_problem

__all__ = ["Settings", "paper_search", "run", "search_problem"]
