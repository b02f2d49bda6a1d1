"""Planning and running distribution grids: a fast radial power flow, and five studies on it."""

from distplan.errors import (
    ConvergenceError,
    DistplanError,
    InputError,
    TopologyError,
    UnsupportedError,
)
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
