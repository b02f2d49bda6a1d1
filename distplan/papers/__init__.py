"""Each paper as data: its printed settings, our assumptions, and its claims."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from distplan._arrays import listed
from distplan.errors import InputError

if TYPE_CHECKING:
    from distplan.papers.ledger import Paper

#: The papers in the book's order, each with the name of its study.
STUDY_OF = {
    "cheng": "charger-siting",
    "long": "dg-siting",
    "jiang": "pv-ev-siting",
    "chen": "reactive-dispatch",
    "xie": "reconfiguration",
}


def load_paper(key: str) -> "Paper[Any, Any]":
    """The paper with this key, imported only now."""
    if key not in STUDY_OF:
        raise InputError(f"There is no paper {key!r}: choose from {listed(STUDY_OF)}.")
    return import_module(f"distplan.papers.{key}").PAPER
