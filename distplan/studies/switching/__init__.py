"""The radial configuration of least loss: proved, bounded or searched for."""

from distplan.studies.switching._reconfigure import reconfigure
from distplan.studies.switching._result import Reconfiguration

__all__ = ["Reconfiguration", "reconfigure"]
