"""Set-points for capacitors, storage, cars and generators that keep loss and deviation least."""

from distplan.studies.reactive_dispatch.settings import Settings
from distplan.studies.reactive_dispatch.study import paper_search, run, search_problem

__all__ = ["Settings", "paper_search", "run", "search_problem"]
