"""The studies and the papers by name. Each is imported only when it is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from distplan._arrays import listed
from distplan._text import nearest
from distplan.errors import InputError

if TYPE_CHECKING:
    from distplan.papers.paper import Paper
    from distplan.studies.base import Study


class Entry(NamedTuple):
    """A folder of ``studies``, with dashes for underscores, and one of ``papers`` that uses it."""

    study: str
    paper: str | None = None


#: In the book's order. A study's first paper is the one that its defaults come from.
REGISTRY = [
    Entry("charger-siting", "cheng"),
    Entry("dg-siting", "long"),
    Entry("pv-ev-siting", "jiang"),
    Entry("reactive-dispatch", "chen"),
    Entry("reconfiguration", "xie"),
]


def study_names() -> list[str]:
    return list(dict.fromkeys(entry.study for entry in REGISTRY))


def paper_keys() -> list[str]:
    return [entry.paper for entry in REGISTRY if entry.paper]


def study_named(name: str) -> str | None:
    """The study that a name means, or None. A paper's key stands for its study."""
    name = name.strip().lower()
    meant = (
        each for each in REGISTRY if each.study == name.replace("_", "-") or each.paper == name
    )
    return next((entry.study for entry in meant), None)


def load_study(name: str) -> "Study[Any, Any, Any]":
    if (study := study_named(name)) is None:
        raise InputError(
            f"There is no study {name!r}. Did you mean {nearest(name, study_names())!r}? "
            f"The studies are {listed(study_names())}."
        )
    return import_module(f"distplan.studies.{study.replace('-', '_')}").STUDY


def load_paper(key: str) -> "Paper[Any, Any]":
    if key not in paper_keys():
        raise InputError(f"There is no paper {key!r}: choose from {listed(paper_keys())}.")
    return import_module(f"distplan.papers.{key}").PAPER


def paper_of(name: str) -> "Paper[Any, Any] | None":
    """The paper that a study's defaults come from, if there is one."""
    keys = [entry.paper for entry in REGISTRY if entry.study == study_named(name) and entry.paper]
    return load_paper(keys[0]) if keys else None
