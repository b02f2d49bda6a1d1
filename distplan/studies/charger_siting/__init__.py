"""Where to put charging stations so that the voltage stability index stays least."""

from distplan.studies.base import Study
from distplan.studies.charger_siting import exact, fitting, heuristic, model, report
from distplan.studies.charger_siting.settings import Settings

STUDY = Study(
    settings=Settings,
    model=model.Siting,
    problem=model.Siting.problem,
    exact=exact.solve,
    heuristic=heuristic.solve,
    plan=report.plan_of,
    report=report.outcome,
    appraise=report.appraise,
    fit=fitting.fit,
    on_profile=fitting.on_profile,
)

__all__ = ["STUDY", "Settings"]
