"""The report of a run: one HTML page that needs no other file and runs no script."""

from collections.abc import Mapping
from typing import Any

from distplan.io import wording
from distplan.plots.pictures import run_pictures
from distplan.runner import answers
from distplan.runner.page import render_page
from distplan.runner.registry import paper_of
from distplan.runner.study_file import described
from distplan.studies.outcome import Outcome
from distplan.studies.settings import StudySettings


def report_page(
    run: Outcome, settings: StudySettings, result: Mapping[str, Any], tables: Mapping[str, Any]
) -> str:
    """The page for a run, given its result document and its tables."""
    paper = paper_of(result["study"])
    plan_picture, *flow_pictures = run_pictures(run, settings.limits)
    keys = described(settings, paper)
    changed = {key.name for key in keys if key.source.startswith("changed")}
    assumptions = [
        (each.gap, each.assumed, each.why, [key for key in each.settings if key in changed])
        for each in (paper.assumptions if paper else ())
    ]
    plan_facts, plan_tables = wording.plan_parts(result["plan"])
    return render_page(
        "report.html",
        result=result,
        paper=paper,
        objective=wording.objective_text(result),
        optimality=wording.optimality_text(result["optimality"], result["gap"], result["feasible"]),
        comparison=wording.comparison(result["before"], result["after"]),
        plan_facts={name: fact for name, fact in plan_facts.items() if fact != []},
        plan_tables=plan_tables,
        plan_picture=plan_picture,
        flow_pictures=flow_pictures,
        tables={name: table for name, table in tables.items() if name != "plan"},
        settings=keys,
        assumptions=[] if settings.fitted_to else assumptions,
        gain=answers.gain_text(result),
        meaning=run.objective_meaning,
        flow_change=answers.flow_text(result),
        fresh_check=run.fresh_check,
        nothing_to_decide=run.nothing_to_decide,
        your_plan=answers.your_plan_text(result),
        profile_check=answers.profile_text(result),
        eased=answers.eased_text(result),
        made_worse=answers.made_worse_text(result),
        invented=answers.invented_text(result),
        margins=answers.margin_rows(result),
        examples=[key for key in keys if key.source == "example"],
        load_kw=run.before.feeder.load_kw.sum(),
    )
