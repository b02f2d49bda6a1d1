"""The report of a run: one HTML page that needs no other file and runs no script."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined

from distplan._text import numeric_columns, printable, shown, shown_rows
from distplan.io import wording
from distplan.io._study_file import Key

_MOST_ROWS = 1000


class Picture(NamedTuple):
    """A figure as SVG, with the text that goes under it and the text that stands in for it."""

    svg: str
    caption: str
    alt: str


def render_report(
    result: Mapping[str, Any],
    tables: Mapping[str, Any],
    *,
    paper: str,
    plan_picture: Picture,
    flow_pictures: Sequence[Picture],
    settings: Sequence[Key],
    assumptions: Sequence[tuple[str, str, str, list[str]]],
) -> str:
    """The page for a result document.

    Each assumption is a gap, what fills it, why, and those of its settings that this run changed.
    """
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
    source = files("distplan.io").joinpath("templates", "report.html").read_text(encoding="utf-8")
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
        settings=settings,
        assumptions=assumptions,
    )


def _data_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + b64encode(svg.encode()).decode()
