"""The report of a run: one HTML page that needs no other file and runs no script."""

from base64 import b64encode
from collections.abc import Mapping
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined

from distplan._text import numeric_columns, printable, shown, shown_rows
from distplan.grid import Limits
from distplan.io import wording
from distplan.plots import outcome as plots
from distplan.plots.style import svg
from distplan.runner.registry import paper_of
from distplan.runner.study_file import described
from distplan.studies.outcome import Outcome
from distplan.studies.settings import StudySettings

_MOST_ROWS = 1000


class _Picture(NamedTuple):
    """A figure as SVG, with the text that goes under it and the text that stands in for it."""

    svg: str
    caption: str
    alt: str


def report_page(
    run: Outcome, settings: StudySettings, result: Mapping[str, Any], tables: Mapping[str, Any]
) -> str:
    """The page for a run, given its result document and its tables."""
    paper = paper_of(result["study"])
    plan_picture, *flow_pictures = _pictures(run, settings.limits)
    keys = described(settings, paper)
    changed = {key.name for key in keys if key.source.startswith("changed")}
    assumptions = [
        (each.gap, each.assumed, each.why, [key for key in each.settings if key in changed])
        for each in (paper.assumptions if paper else ())
    ]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        shown=shown,
        shown_rows=shown_rows,
        heading=wording.heading,
        printable=printable,
        numeric_columns=numeric_columns,
        data_url=_data_url,
    )
    source = files("distplan.runner").joinpath("report.html").read_text(encoding="utf-8")
    plan_facts, plan_tables = wording.plan_parts(result["plan"])
    return environment.from_string(source).render(
        result=result,
        paper=paper,
        objective=wording.objective_text(result),
        optimality=wording.optimality_text(result["optimality"], result["gap"], result["feasible"]),
        comparison=wording.comparison(result["before"], result["after"]),
        plan_facts=plan_facts,
        plan_tables=plan_tables,
        plan_picture=plan_picture,
        flow_pictures=flow_pictures,
        tables={name: table for name, table in tables.items() if name != "plan"},
        most_rows=_MOST_ROWS,
        settings=keys,
        assumptions=assumptions,
    )


def _pictures(run: Outcome, limits: Limits) -> list[_Picture]:
    coloured = " Each bus is coloured by its voltage." if run.after.converged else ""
    pictures = [
        _Picture(
            svg(plots.draw_plan(run)),
            f"The feeder with the plan on it.{coloured}",
            "One-line diagram of the feeder, with the plan's devices and open branches.",
        )
    ]
    if run.before.converged or run.after.converged:
        pictures += [
            _Picture(
                svg(plots.draw_voltages(run, limits=limits)),
                "The voltage at each bus, before and after.",
                "Chart of voltage by bus. The table of voltages below has the same numbers.",
            ),
            _Picture(
                svg(plots.draw_loading(run)),
                "The load on each branch, before and after.",
                "Chart of loading by branch. The table of loading below has the same numbers.",
            ),
        ]
    return pictures


def _data_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + b64encode(svg.encode()).decode()
