"""Reconfiguration over a day, with wind, sun and cars, on two levels."""

from distplan.studies.base import Study
from distplan.studies.reconfiguration import exact, fitting, heuristic, inputs, report
from distplan.studies.reconfiguration._dispatch import best_dispatch
from distplan.studies.reconfiguration.settings import Settings

STUDY = Study(
    settings=Settings,
    model=inputs.sample_day,
    problem=exact.problem,
    exact=exact.solve,
    heuristic=heuristic.solve,
    plan=report.plan_of,
    report=report.outcome,
    appraise=report.appraise,
    fit=fitting.fit,
    on_profile=fitting.on_profile,
)

__all__ = ["STUDY", "Settings", "best_dispatch"]
