"""Joint siting of PV plants and charging stations, under chance constraints."""

from distplan.studies.base import Study
from distplan.studies.pv_ev_siting import exact, fitting, heuristic, model, report
from distplan.studies.pv_ev_siting.settings import Settings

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
