"""Set-points for capacitors, storage, cars and generators that keep loss and deviation least."""

from distplan.studies.base import Study
from distplan.studies.reactive_dispatch import exact, heuristic, model, report
from distplan.studies.reactive_dispatch.settings import Settings

STUDY = Study(
    settings=Settings,
    model=model.Dispatch,
    problem=model.Dispatch.problem,
    exact=exact.solve,
    heuristic=heuristic.solve,
    plan=report.plan_of,
    report=report.outcome,
)

__all__ = ["STUDY", "Settings"]
