"""An HTML page that needs no other file and runs no script. Each one extends ``page.html``."""

from base64 import b64encode
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined

from distplan._text import numeric_columns, printable, shown, shown_rows
from distplan.io import wording

_MOST_ROWS = 1000


def render_page(template: str, **values: Any) -> str:
    """Fill a template of this folder. Every value is escaped, so users' text stays text."""
    environment = Environment(
        loader=FunctionLoader(_source),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        shown=shown,
        shown_rows=shown_rows,
        heading=wording.heading,
        printable=printable,
        numeric_columns=numeric_columns,
        data_url=_data_url,
    )
    return environment.get_template(template).render({"most_rows": _MOST_ROWS} | values)


def _source(template: str) -> str:
    return files("distplan.runner").joinpath(template).read_text(encoding="utf-8")


def _data_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + b64encode(svg.encode()).decode()
