"""Set-points for capacitors, storage, cars and generators that keep loss and deviation least."""

from distplan.studies.base import Study
from distplan.studies.reactive_dispatch import exact, fitting, heuristic, model, report
from distplan.studies.reactive_dispatch.settings import Settings

STUDY = Study(
    settings=Settings,
    model=model.Dispatch,
    problem=model.Dispatch.problem,
    exact=exact.solve,
    heuristic=heuristic.solve,
    plan=report.plan_of,
    report=report.outcome,
    appraise=report.appraise,
    fit=fitting.fit,
    on_profile=fitting.on_profile,
)

__all__ = ["STUDY", "Settings"]
