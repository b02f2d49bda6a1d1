"""The advice, in words and as a call."""

from dataclasses import dataclass
from typing import Any

from distplan._text import printable
from distplan.io._cells.words import cell_text
from distplan.io._sheets.sheet import Sheet

_MOST_SHEETS, _ROWS, _CELLS, _CHARACTERS = 4, 3, 14, 16


@dataclass(frozen=True)
class Advice:
    """What to say, and then how to read the source. The options are ``read_feeder``'s."""

    text: str
    paths: list[str]  # empty where the source is no path
    options: dict[str, Any]
    function: str = "read_feeder"

    def __str__(self) -> str:
        source = repr(self.paths if self.paths[1:] else self.paths[0]) if self.paths else "source"
        arguments = [source, *["feeder"] * (self.function == "read_profile")]
        arguments += (f"{name}={value!r}" for name, value in self.options.items())
        return f"{self.text}\n  dp.{self.function}({', '.join(arguments)})"


class AdvisedNote(str):
    """A note that also knows the options with which the source makes more sense."""

    advice: Advice


def advice_of(holder: object) -> Advice | None:
    """The advice that an error or a note carries."""
    return getattr(holder, "advice", None)


def advise(error: Exception, advice: Advice) -> None:
    """Make the advice the error's message."""
    error.args, vars(error)["advice"] = (str(advice),), advice


def first_rows(sheets: list[Sheet]) -> list[str]:
    """The top of each sheet, with the cells as they were parted."""
    lines = []
    for sheet in [sheet for sheet in sheets if sheet.rows][:_MOST_SHEETS]:
        lines.append(f"The first rows{f' of {sheet.name!r}' * bool(sheet.name)}, as read:")
        rows = [[_shown(cell) for cell in row[:_CELLS]] for row in sheet.rows[:_ROWS]]
        widths = [
            max(len(row[at]) for row in rows if at < len(row)) for at in range(max(map(len, rows)))
        ]
        for row, whole in zip(rows, sheet.rows, strict=False):
            cells = " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False))
            lines.append(f"  {cells.rstrip()}{' | ...' * (len(whole) > _CELLS)}")
    return lines


def _shown(cell: Any) -> str:
    text = printable(" ".join(cell_text(cell).split()))
    return text if len(text) <= _CHARACTERS else f"{text[: _CHARACTERS - 3]}..."
