"""All five studies on one feeder, judged by one year. It serves the book, and is not public."""

from distplan.papers.together.common import Common, reasons
from distplan.papers.together.operating import dispatch, switch, switch_for_peak
from distplan.papers.together.plan import Plan
from distplan.papers.together.siting import site_generators, site_jointly, site_stations
from distplan.papers.together.yardstick import cars_hosted, judge, run_year
from distplan.papers.together.year import Year

__all__ = [
    "Common",
    "Plan",
    "Year",
    "cars_hosted",
    "dispatch",
    "judge",
    "reasons",
    "run_year",
    "site_generators",
    "site_jointly",
    "site_stations",
    "switch",
    "switch_for_peak",
]
