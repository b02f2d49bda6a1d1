"""All five studies on one feeder, judged by one year."""

from distplan.experiments.one_feeder.annual_evaluation import Score, cars_hosted, run_year
from distplan.experiments.one_feeder.common import Common, reasons
from distplan.experiments.one_feeder.operating import dispatch, switch, switch_for_peak
from distplan.experiments.one_feeder.siting import site_generators, site_jointly, site_stations
from distplan.experiments.one_feeder.year import Year

__all__ = [
    "Common",
    "Score",
    "Year",
    "cars_hosted",
    "dispatch",
    "reasons",
    "run_year",
    "site_generators",
    "site_jointly",
    "site_stations",
    "switch",
    "switch_for_peak",
]
