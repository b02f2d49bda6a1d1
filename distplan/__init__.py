"""Planning and running distribution grids: a fast radial power flow, and five studies on it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from distplan.errors import (
    ConvergenceError,
    DistplanError,
    InputError,
    TopologyError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from distplan.flow import Evaluation, Evaluator, PowerFlow, power_flow
    from distplan.grid import Feeder
    from distplan.io import read_feeder

__all__ = [
    "ConvergenceError",
    "DistplanError",
    "Evaluation",
    "Evaluator",
    "Feeder",
    "InputError",
    "PowerFlow",
    "TopologyError",
    "UnsupportedError",
    "power_flow",
    "read_feeder",
]

# Each name is imported on first use, so that nobody waits for a library they do not need.
_HOME_OF = {
    "Evaluation": "distplan.flow",
    "Evaluator": "distplan.flow",
    "Feeder": "distplan.grid",
    "PowerFlow": "distplan.flow",
    "power_flow": "distplan.flow",
    "read_feeder": "distplan.io",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("distplan")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'distplan' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOME_OF[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
