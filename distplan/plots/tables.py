"""Tables as plain HTML with no random ids, so that a changed digit changes the stored output."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from distplan.errors import InputError
from distplan.plots.text import Output, formatted, html_text

Format = str | Callable[[Any], str]


def table(
    frame: pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]],
    formats: Format | Mapping[Any, Format] | None = None,
    *,
    caption: str = "",
) -> Output:
    """Show a data frame, or anything that makes one.

    Args:
        frame: The data. Its index is shown unless it is the default one, with no name.
        formats: A specification such as ``",.1f"`` or a function, for all fractional numbers or
            by column. Without one, a number gets four significant digits.
        caption: A title above the table.
    """
    frame = pd.DataFrame(frame)
    if isinstance(formats, Mapping) and (unknown := [c for c in formats if c not in frame.columns]):
        raise InputError(f"The table has no column {unknown[0]!r}: it has {list(frame.columns)}.")
    head: list[str] = []
    columns: list[list[str]] = []
    right: list[bool] = []
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        for level, name in enumerate(frame.index.names):
            head.append("" if name is None else str(name))
            columns.append([_cell(v, None) for v in frame.index.get_level_values(level)])
            right.append(False)
    for name, column in frame.items():
        values = column.tolist()
        if isinstance(formats, Mapping):
            columns.append([_cell(value, formats.get(name)) for value in values])
        else:
            columns.append([_cell(v, formats if isinstance(v, float) else None) for v in values])
        head.append(" ".join(map(str, name)) if isinstance(name, tuple) else str(name))
        right.append(any(isinstance(v, Real) and not isinstance(v, bool) for v in values))
    rows = list(zip(*columns, strict=True))
    body = [html_row(map(html_text, row), right) for row in rows]
    return Output(plain_table(head, rows), html_table(head, body, right, caption=caption))


def _cell(value: Any, spec: Format | None) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return "–"
    if callable(spec):
        return spec(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(_cell(item, spec) for item in value)
    if not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral):
        return formatted(int(value), spec or ("," if abs(int(value)) > 9999 else "d"))
    return formatted(float(value), spec or (",.0f" if abs(float(value)) >= 999.95 else ".4g"))


def html_row(cells: Iterable[str], right: Sequence[bool], tag: str = "td") -> str:
    """One row of cells that are already HTML. JupyterLab keeps only inline styles."""
    aligned = (
        f'<{tag} style="text-align:{"right" if is_right else "left"}">{cell}</{tag}>'
        for cell, is_right in zip(cells, right, strict=True)
    )
    return f"<tr>{''.join(aligned)}</tr>"


def html_table(
    head: Sequence[str],
    body: Iterable[str],
    right: Sequence[bool],
    *,
    caption: str = "",
    kind: str = "data",
) -> str:
    """Rows under a heading, in a box that scrolls sideways when the page is narrow."""
    title = f'<p class="dp-caption"><b>{html_text(caption)}</b></p>' if caption else ""
    return "\n".join(
        [
            f'{title}<div class="dp-table dp-{kind}" style="overflow-x:auto" tabindex="0"><table>',
            f"<thead>{html_row(map(html_text, head), right, 'th')}</thead><tbody>",
            *body,
            "</tbody></table></div>",
        ]
    )


def plain_table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The same rows for a terminal."""
    widths = [min(max(map(len, column)), 40) for column in zip(head, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in (head, *rows))
