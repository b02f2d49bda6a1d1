"""The XML inside a workbook."""

from functools import lru_cache
from typing import Any
from xml.parsers import expat


def new_parser() -> Any:
    """A parser that expands no entity."""

    def refuse_entities(*_: object) -> None:
        raise ValueError("it declares a document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_entities
    return parser


@lru_cache(maxsize=256)
def local_name(name: str) -> str:
    """A name without the prefix of its namespace."""
    return name.rpartition(":")[2]
