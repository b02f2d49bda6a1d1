"""The five studies by name, each starting from its paper's settings."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, Literal, get_args, get_origin

from distplan._arrays import listed
from distplan._text import nearest
from distplan.errors import InputError
from distplan.io._study_file import COMMON_KEYS, Key, study_file_text
from distplan.papers import STUDY_OF, load_paper
from distplan.papers.ledger import Paper
from distplan.studies.settings import StudySettings

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def study_named(name: str) -> str | None:
    """The study that a name means, or None. A paper's key stands for its study."""
    name = name.strip().lower().replace("_", "-")
    return name if name in STUDY_OF.values() else STUDY_OF.get(name)


def paper_of(study: str) -> Paper[Any, Any]:
    """The paper that a study comes from."""
    key_of = {name: key for key, name in STUDY_OF.items()}
    if (known := study_named(study)) is None:
        raise InputError(
            f"There is no study {study!r}. Did you mean {nearest(study, key_of)!r}? "
            f"The studies are {listed(key_of)}."
        )
    return load_paper(key_of[known])


def settings_for(paper: Paper[Any, Any], changes: Mapping[str, Any]) -> StudySettings:
    """The paper's settings with these changes, checked."""
    usual = dict(paper.settings)
    if unknown := [key for key in changes if key not in usual]:
        raise InputError(
            " ".join(
                f"There is no setting {key!r}. "
                f"Did you mean {nearest(key, [*usual, *COMMON_KEYS])!r}?"
                for key in unknown[:12]
            )
        )
    values = {key: _builtin(value) for key, value in changes.items()}
    for key, value in values.items():
        if isinstance(usual[key], tuple) and isinstance(value, int | float | str):
            values[key] = [value]  # One bus needs no brackets.
        if _holds_flag(value) and not _holds_flag(usual[key]):  # It would pass for 1 or 0.
            raise InputError(f"Setting {key!r} holds {value!r}, but it is not a yes-or-no setting.")
    return paper.settings.checked(usual | values)


def printed_keys(paper: Paper[Any, Any]) -> set[str]:
    """The settings whose values the paper prints. The others are our assumptions."""
    return set(import_module(f"distplan.papers.{paper.key}.settings").PRINTED)


def new_study_file(study: str) -> str:
    """The text of a commented study file that holds the paper's settings."""
    paper = paper_of(study)
    printed = printed_keys(paper)
    settings = [
        Key(
            name=key,
            value=getattr(paper.settings, key),
            comment=f"{field.description or ''} {_allowed(field)}".strip(),
            source="printed" if key in printed else "ours",
        )
        for key, field in type(paper.settings).model_fields.items()
    ]
    title = (
        f"A distplan study, after {paper.authors}: {paper.subject.rstrip('.')}.\n"
        "Run it with: distplan run THIS_FILE [--feeder FEEDER] [--out DIR]\n\n"
        'A value marked "printed" is the paper\'s. One marked "ours" is our assumption or choice, '
        "where the paper gives none. A key that you delete keeps the value shown here."
    )
    return study_file_text(
        title=title, study=STUDY_OF[paper.key], feeder=paper.feeder, settings=settings
    )


def _allowed(field: Any) -> str:
    if get_origin(field.annotation) is Literal:
        choices = get_args(field.annotation)
        if all(str(choice) in (field.description or "") for choice in choices):
            return ""
        return "(" + " or ".join(f'"{c}"' if isinstance(c, str) else str(c) for c in choices) + ")"
    bounds = [
        f"{words} {getattr(rule, name):.12g}"
        for name, words in _BOUNDS.items()
        for rule in field.metadata
        if getattr(rule, name, None) is not None
    ]
    return f"({', '.join(bounds)})" if bounds else ""


def _builtin(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _holds_flag(value: Any) -> bool:
    return (
        any(map(_holds_flag, value)) if isinstance(value, list | tuple) else isinstance(value, bool)
    )
