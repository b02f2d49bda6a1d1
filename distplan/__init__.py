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
    from distplan.flow import Evaluation, Evaluator, PowerFlow, power_flow, run_profile
    from distplan.grid import Feeder
    from distplan.io import InputWarning, read_feeder, read_profile, write_feeder
    from distplan.io._result_file import read_result
    from distplan.papers.running import StudyRun, run_study
    from distplan.papers.sweeping import sweep_study
    from distplan.studies.switching import Reconfiguration, reconfigure

__all__ = [
    "ConvergenceError",
    "DistplanError",
    "Evaluation",
    "Evaluator",
    "Feeder",
    "InputError",
    "InputWarning",
    "PowerFlow",
    "Reconfiguration",
    "StudyRun",
    "TopologyError",
    "UnsupportedError",
    "power_flow",
    "read_feeder",
    "read_profile",
    "read_result",
    "reconfigure",
    "run_profile",
    "run_study",
    "sweep_study",
    "write_feeder",
]

# Each name is imported on first use, so that nobody waits for a library they do not need.
_HOME_OF = {
    "Evaluation": "distplan.flow",
    "Evaluator": "distplan.flow",
    "Feeder": "distplan.grid",
    "PowerFlow": "distplan.flow",
    "Reconfiguration": "distplan.studies.switching",
    "power_flow": "distplan.flow",
    "InputWarning": "distplan.io",
    "read_feeder": "distplan.io",
    "read_profile": "distplan.io",
    "run_profile": "distplan.flow",
    "write_feeder": "distplan.io",
    "read_result": "distplan.io._result_file",
    "run_study": "distplan.papers.running",
    "sweep_study": "distplan.papers.sweeping",
    "StudyRun": "distplan.papers.running",
    "reconfigure": "distplan.studies.switching",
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
