"""MATLAB source as tokens. A line of plain numbers inside a matrix is one token, for speed."""

import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from distplan.errors import InputError, UnsupportedError
from distplan.io._matpower.names import KEYWORDS

_NUMBER = r"(?:[0-9]++(?:\.(?!\.\.|[*/^])[0-9]*+)?|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_PLAIN_ROW = re.compile(
    rf"[ \t]*+((?:[+-]?{_NUMBER}(?:[ \t]*+,[ \t]*+|[ \t]++|(?=[;%]|$)))++);?[ \t]*+(?:%.*)?"
)
_TOKEN = re.compile(
    rf"(?P<space>\s+)|(?P<comment>[%#].*)|(?P<more>\.\.\..*)|(?P<number>{_NUMBER})"
    r"""|(?P<name>[A-Za-z][A-Za-z0-9_]*)|(?P<text>'(?:[^']|'')*+'|"(?:[^"]|"")*+")"""
    r"|(?P<mark>\.[*/^]|[=~<>]=|.)"
)


class Token(NamedTuple):
    kind: str  # row, number, name, text, mark, or stop at the end of the file
    text: str
    line: int
    spaced: bool  # a space before it, which inside a matrix can part two cells


class Cursor:
    """A place in a file's tokens, with one token of lookahead."""

    def __init__(self, lines: list[str]) -> None:
        self._lines, self._tokens = lines, _tokens(lines)
        self.now, self.next = next(self._tokens), next(self._tokens)
        self.line = 1  # where the present statement starts

    def name(self) -> str:
        if self.now.kind != "name" or KEYWORDS.fullmatch(self.now.text):
            self.unexpected()
        return self.take()

    def take(self) -> str:
        text, self.now, self.next = self.now.text, self.next, next(self._tokens)
        return text

    def accept(self, text: str) -> bool:
        return self.now.text == text and bool(self.take())

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.unexpected()

    def unexpected(self) -> NoReturn:
        if self.now.kind == "stop":
            raise InputError(f"The file ends inside the statement that starts on line {self.line}.")
        self.refuse(f"{self.now.text[:40]!r} is not understood here", self.now.line)

    def refuse(self, cause: str, line: int | None = None) -> NoReturn:
        line = line or self.line
        raise UnsupportedError(
            f"Line {line}, {self._lines[line - 1].strip()[:80]!r}: {cause}. Case files are never "
            "run: correct the line, or load the case in MATPOWER and write it out with savecase."
        )


def _tokens(lines: list[str]) -> Iterator[Token]:
    """The tokens of a file, with a ``;`` for each line that is not continued."""
    brackets: list[str] = []
    comment_depth, continued = 0, False
    for number, line in enumerate(lines, 1):
        bare = line.strip()
        if bare in ("%{", "#{") or comment_depth:
            comment_depth += (bare in ("%{", "#{")) - (bare in ("%}", "#}"))
            continue
        if brackets[-1:] == ["["] and not continued and (row := _PLAIN_ROW.fullmatch(line)):
            yield Token("row", row[1].replace(",", " "), number, True)
            continue
        at, spaced, continued, after_value = 0, True, False, False
        while match := _TOKEN.match(line, at):
            kind, text = str(match.lastgroup), match[0]
            if text[0] == "'" and after_value and not spaced:
                kind, text = "mark", "'"
            at += len(text)
            if kind in ("space", "comment", "more"):
                spaced, continued = True, kind == "more"
                continue
            if kind == "mark" and text in "([{":
                brackets.append(text)
            elif kind == "mark" and text in ")]}" and brackets:
                brackets.pop()
            yield Token(kind, text, number, spaced)
            spaced, after_value = False, kind != "mark" or text in ")]}'"
        if not continued:
            yield Token("mark", ";", number, True)
    if comment_depth:
        raise InputError("A block comment opened with %{ is never closed: add a line with %}.")
    while True:
        yield Token("stop", "", len(lines), True)
