"""Search methods for a ``Problem``. Each takes it and a random generator, and knows no grid."""

from distplan.search.adapters import pymoo_search, scipy_search
from distplan.search.adaptive import adaptive_swarm
from distplan.search.constriction import constriction_swarm
from distplan.search.genetic import genetic_search
from distplan.search.harmony import harmony_search
from distplan.search.local import local_search, random_search

__all__ = [
    "adaptive_swarm",
    "constriction_swarm",
    "genetic_search",
    "harmony_search",
    "local_search",
    "pymoo_search",
    "random_search",
    "scipy_search",
]
