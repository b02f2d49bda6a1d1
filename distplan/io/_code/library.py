"""The types of lines and transformers that a script takes from pandapower by name."""

from typing import Any


def library_type(table: str, name: str) -> dict[str, Any]:
    """A type's data, as the installed pandapower has them."""
    try:
        from pandapower import std_types
    except ImportError:
        raise ValueError(f"type {name!r} is in pandapower, which is not installed") from None
    types = std_types.basic_std_types().get(table, {})
    if name not in types:
        raise ValueError(f"type {name!r} is neither in the file nor in pandapower")
    return dict(types[name])
