"""Numbers and findings for a chapter's prose."""

import math
import re
from dataclasses import dataclass
from html import escape
from typing import Any


@dataclass(frozen=True, repr=False)
class Output:
    """What a cell shows: plain text in a terminal, and richer text in a notebook or on the site."""

    text: str
    rich: str
    mime: str = "text/html"

    def __repr__(self) -> str:
        return self.text

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": self.text, self.mime: self.rich}


class _Phrase(str):
    """Text that ``{eval}`` shows without quotes and on one line."""

    def __repr__(self) -> str:
        return self.replace(" ", "\N{NO-BREAK SPACE}")


class _Words(str):
    def __repr__(self) -> str:
        return str(self)


def words(text: object) -> str:
    """Computed words for prose, which ``{eval}`` shows without quotes."""
    return _Words(text)


def note(text: str) -> Output:
    """A computed paragraph of Markdown, such as a conclusion or the reason for a missing figure."""
    text = " ".join(text.split())
    return Output(text, text, "text/markdown")


def number(value: float, digits: int = 0, unit: str = "") -> str:
    """A number for prose: ``number(-1234.56, 1, "kW")`` is "−1,234.6 kW"."""
    text = formatted(value, f",.{digits}f")
    return _Phrase(f"{text} {unit}".strip())


def percent(share: float, digits: int = 0) -> str:
    """A share of one as a percentage: ``percent(0.123, 1)`` is "12.3 %"."""
    return number(100 * share, digits, "%")


def formatted(value: float, spec: str) -> str:
    """A number with a true minus sign, and none where rounding leaves zero."""
    if math.isnan(value):
        return "–"
    text = format(value, spec)
    if not re.search("[1-9]|inf", text):  # The sign of rounding noise differs between processors.
        text = format(abs(value), spec)
    return text.replace("-", "−").replace("inf", "∞").replace("%", " %")


def html_text(text: object) -> str:
    """Text that a browser shows as it stands. A dollar in its own element starts no equation."""
    return escape(str(text), quote=False).replace("$", "<span>$</span>")


def findings(*lines: str, title: str = "What the rebuild found") -> Output:
    """The box that opens a chapter. Each line is Markdown."""
    items = [" ".join(line.split()) for line in lines]
    markdown = "\n".join([f"> **{title}**", ">", *(f"> - {item}" for item in items)])
    return Output(title, markdown, "text/markdown")
