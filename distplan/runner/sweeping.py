"""One study, run for several values of its settings."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from distplan._repeat import check_executor, repeat
from distplan.errors import ConvergenceError, InputError
from distplan.flow import Profile
from distplan.grid import Feeder
from distplan.io import collected_notes
from distplan.runner.running import (
    StudyRun,
    as_study_file,
    feeder_for,
    profile_for,
    run_file,
    settings_for,
)
from distplan.runner.study_file import StudyFile
from distplan.studies.base import Optimiser


def sweep_study(
    study: str | os.PathLike[str],
    feeder: Any = None,
    *,
    over: Mapping[str, Iterable[Any]],
    executor: Executor | None = None,
    optimiser: Optimiser | None = None,
    profile: Any = None,
    **settings: Any,
) -> tuple[StudyRun, ...]:
    """Run a study once for each value of a setting, or each combination of several.

    Args:
        study: A study's name or file, as for ``run_study``.
        feeder: As for ``run_study``. It is read here, so workers need not see its file.
        over: The values of each setting, as in ``{"seed": range(10)}``. The runs come in this
            order, with the last setting changing fastest. Each has its own ``settings``.
        executor: Where to run. By default, in this process. The results are the same.
        optimiser: As for ``run_study``.
        profile: Likewise. It is read here too.
        **settings: Changes that hold for every run.

    Raises:
        InputError: As for ``run_study``. Every value is checked before the first run starts.
        ConvergenceError: In some run, no plan has a power flow with a solution.
    """
    check_executor(executor)
    file = as_study_file(study, settings)
    points = _points(over, settings)
    for point in points:
        settings_for(file, {**settings, **point})
    with collected_notes() as notes:
        source = feeder_for(file, feeder, {})
        task = partial(
            _run, file, source, profile_for(file, profile, {}, source), settings, optimiser
        )
    runs = repeat(task, points, executor, "Running the study")
    return tuple(replace(run, notes=(*map(str, notes), *run.notes)) for run in runs)


def _points(over: Mapping[str, Iterable[Any]], fixed: Mapping[str, Any]) -> list[dict[str, Any]]:
    if not isinstance(over, Mapping) or not over:
        raise InputError("over must name a setting and its values, as in {'seed': range(10)}.")
    columns = []
    for key, values in over.items():
        if key in fixed:
            raise InputError(f"Setting {key!r} is both swept and fixed: give it once.")
        several = isinstance(values, Iterable) and not isinstance(values, str)
        columns.append(list(values) if several else [])
        if not columns[-1]:
            raise InputError(f"over[{key!r}] is {values!r}: give a list of one value or more.")
    return [dict(zip(over, values, strict=True)) for values in product(*columns)]


def _run(
    file: StudyFile,
    feeder: Feeder,
    profile: Profile | None,
    fixed: Mapping[str, Any],
    optimiser: Optimiser | None,
    point: Mapping[str, Any],
) -> StudyRun:
    try:
        return run_file(file, feeder, {}, {**fixed, **point}, optimiser, profile=profile)
    except (InputError, ConvergenceError) as error:
        where = ", ".join(f"{key} = {value}" for key, value in point.items())
        raise type(error)(f"With {where}: {error}") from error
