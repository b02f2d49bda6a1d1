"""Hosting capacity: how much PV, load or charging a feeder can take."""

from distplan.studies.hosting._capacity import HostingCapacity, hosting_capacity
from distplan.studies.hosting._question import NAMES
from distplan.studies.hosting._risk import RiskCurve

__all__ = ["NAMES", "HostingCapacity", "RiskCurve", "hosting_capacity"]
