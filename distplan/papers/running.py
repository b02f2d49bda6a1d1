"""Any of the five studies on any feeder, from its name or from a study file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from distplan.errors import InputError
from distplan.grid import BUILTIN_FEEDERS, Feeder
from distplan.io import read_feeder
from distplan.io._result_file import result_document, result_tables
from distplan.io._result_folder import REPORT_NAME, write_folder
from distplan.io._study_file import StudyFile, read_study_file
from distplan.papers import STUDY_OF
from distplan.papers._studies import paper_of, settings_for, study_named
from distplan.studies.outcome import Outcome
from distplan.studies.settings import StudySettings


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class StudyRun(Outcome):
    """An outcome that knows how it came about, and so can be saved.

    Attributes:
        study: The study's name.
        feeder: The feeder as it was given.
        settings: Every setting as it was used, the seed among them.
    """

    study: str
    feeder: Feeder
    settings: StudySettings

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the HTML report, the tables as CSV and ``result.json``. Gives the report's path.

        They replace an earlier run's files all together or not at all. No other file is touched.

        Raises:
            InputError: A file that no run wrote is in the way.
            OSError: The files could not be written.
        """
        from distplan.papers._report import report_page

        folder = Path(os.path.expanduser(folder))  # noqa: PTH111 (never raises)
        document = result_document(self, self.study, self.feeder, dict(self.settings))
        tables = result_tables(self)
        write_folder(folder, document, tables, report_page(self, document, tables))
        return folder / REPORT_NAME


def run_study(study: str | os.PathLike[str], feeder: Any = None, **settings: Any) -> StudyRun:
    """Run a study on a feeder.

    Args:
        study: ``"charger-siting"``, ``"dg-siting"``, ``"pv-ev-siting"``, ``"reactive-dispatch"``
            or ``"reconfiguration"``, or the path of a study file.
        feeder: A feeder, or anything that ``read_feeder`` takes. Left out, it is the study
            file's, or else the paper's.
        **settings: Changes to the file's settings. A key given nowhere has the paper's value.

    Raises:
        InputError: A setting, the file or the feeder is wrong.
        ConvergenceError: No plan has a power flow with a solution.
    """
    return run_file(as_study_file(study, settings), feeder, {}, settings)


def run_file(
    file: StudyFile, feeder: Any, feeder_options: Mapping[str, Any], changes: Mapping[str, Any]
) -> StudyRun:
    """Run what a study file says, but for the feeder, reading options and settings given here."""
    paper = paper_of(file.study)
    settings = settings_for(paper, {**file.settings, **changes})
    source = feeder_for(file, feeder, feeder_options)
    outcome = paper.run(source, settings)
    found = {field.name: getattr(outcome, field.name) for field in fields(Outcome)}
    return StudyRun(study=STUDY_OF[paper.key], feeder=source, settings=settings, **found)


def feeder_for(file: StudyFile, feeder: Any, feeder_options: Mapping[str, Any]) -> Feeder:
    """The feeder that is given, or else the file's, or else the paper's."""
    source = feeder if feeder is not None else file.feeder or paper_of(file.study).feeder
    if not isinstance(source, Feeder):
        # The file's kv describes the user's table, and must not rescale a built-in feeder.
        built_in = isinstance(source, str) and source.lower() in BUILTIN_FEEDERS
        from_file = {} if built_in and feeder is not None else file.feeder_options
        source = read_feeder(source, **{**from_file, **feeder_options})
    return source


def as_study_file(study: str | os.PathLike[str], settings: Mapping[str, Any]) -> StudyFile:
    """What a caller means by a study: a name stands for a file with nothing else in it."""
    if not isinstance(study, str | os.PathLike):
        raise InputError(
            f"run_study needs a study's name or file first, not a {type(study).__name__}, "
            'as in run_study("charger-siting", feeder).'
        )
    if misplaced := [key for key in ("kv", "substation") if key in settings]:
        raise InputError(
            f"{misplaced[0]} belongs to the feeder: pass read_feeder(path, {misplaced[0]}=...)."
        )
    if isinstance(study, str):
        like_a_path = os.path.isfile(study) or any(mark in study for mark in "./\\")  # noqa: PTH113
        if study_named(study) or not like_a_path:
            return StudyFile(study, None, {}, {})
    return read_study_file(study)
