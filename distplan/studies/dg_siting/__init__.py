"""Where to build wind turbines and PV, at least cost, so that limits hold with high probability."""

from distplan.studies.base import Study
from distplan.studies.dg_siting import exact, fitting, heuristic, model, report
from distplan.studies.dg_siting.settings import Settings

STUDY = Study(
    settings=Settings,
    model=model.Case,
    problem=model.Case.problem,
    exact=exact.solve,
    heuristic=heuristic.solve,
    plan=report.plan_of,
    report=report.outcome,
    appraise=report.appraise,
    fit=fitting.fit,
    on_profile=fitting.on_profile,
)

__all__ = ["STUDY", "Settings"]
