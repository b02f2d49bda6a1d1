"""A year of recorded weather, and standard load profiles. ``data/README.md`` credits both."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from importlib.resources import files

import numpy as np

from distplan._arrays import Floats, frozen, listed
from distplan.errors import InputError

PROFILES = ("H0", "G0", "G1", "G3", "L0")
SEASONS = ("winter", "transition", "summer")
DAYS = ("workday", "saturday", "sunday")

_QUARTER_HOURS = 96
_NEW_YEAR = date(2018, 1, 1)  # A Monday, in a year of 365 days.
# The BDEW's factor for households, a polynomial in the day of the year, highest power first.
_HOUSEHOLD_SEASON = (-3.92e-10, 3.2e-7, -7.02e-5, 2.1e-3, 1.24)
_RATED_W_M2, _RATED_C = 1000.0, 25.0
_CELL_C_PER_W_M2, _LOSS_PER_C = 0.03, 0.004  # Usual round figures for silicon panels.


@dataclass(frozen=True, eq=False)
class Weather:
    """Hourly records, each ``(day, hour)``. Hour 0 runs from midnight to 01:00, standard time.

    Attributes:
        irradiance_w_m2: Global irradiance on a horizontal plane, as the hour's mean.
        wind_m_s: Wind speed on an airport mast, well below a turbine's hub.
        temperature_c: Air temperature.
    """

    irradiance_w_m2: Floats
    wind_m_s: Floats
    temperature_c: Floats


@cache
def weather_year() -> Weather:
    """The 365 days of NREL's typical meteorological year for Greensboro, North Carolina."""
    columns = np.loadtxt(_lines("greensboro_tmy3.csv"), delimiter=",", unpack=True)
    return Weather(*(frozen(column.reshape(365, 24).copy()) for column in columns))


def pv_days() -> Floats:
    """A level PV plant's output on the 365 days of the weather year, as a share of its capacity."""
    weather = weather_year()
    cell_c = weather.temperature_c + _CELL_C_PER_W_M2 * weather.irradiance_w_m2
    return weather.irradiance_w_m2 / _RATED_W_M2 * (1 - _LOSS_PER_C * (cell_c - _RATED_C))


def load_day(
    profile: str = "H0", *, season: str = "transition", day: str = "workday", steps: int = 24
) -> Floats:
    """A typical day of a BDEW standard load profile, as a share of that day's highest step.

    Args:
        profile: ``H0`` (household), ``G0`` (commerce), ``G1`` (office hours), ``G3`` (day and
            night) or ``L0`` (farm).
        season: ``winter``, ``transition`` or ``summer``.
        day: ``workday``, ``saturday`` or ``sunday``.
        steps: Steps in the day, from midnight, each a whole number of quarter hours.
    """
    if not isinstance(steps, int | np.integer) or steps < 1 or _QUARTER_HOURS % steps:
        raise InputError(f"steps is {steps!r}: give a divisor of 96, such as 24 or 96.")
    watts = _watts(profile)[_position(season, SEASONS, "season"), _position(day, DAYS, "day")]
    load = watts.reshape(steps, -1).mean(axis=1)
    return frozen(load / load.max())


def load_year(profile: str = "H0") -> Floats:
    """A year of a BDEW profile, ``(day, hour)``, as a share of the year's highest hour.

    The year has 365 days, starts on a Monday and has no holidays. ``H0`` includes the BDEW's
    smooth seasonal factor.
    """
    hourly = _watts(profile).reshape(len(SEASONS), len(DAYS), 24, -1).mean(axis=-1)
    dates = [_NEW_YEAR + timedelta(days) for days in range(365)]
    load = hourly[[_season(day) for day in dates], [max(day.weekday() - 4, 0) for day in dates]]
    if profile == "H0":
        load = load * np.polyval(_HOUSEHOLD_SEASON, np.arange(1.0, 366.0))[:, None]
    return frozen(load / load.max())


def _season(day: date) -> int:
    when = day.month, day.day
    if (5, 15) <= when <= (9, 14):
        return SEASONS.index("summer")
    return SEASONS.index("transition" if (3, 21) <= when <= (10, 31) else "winter")


def _position(name: str, names: tuple[str, ...], what: str) -> int:
    if name not in names:
        raise InputError(f"There is no {what} {name!r}: choose from {listed(names)}.")
    return names.index(name)


def _watts(profile: str) -> Floats:
    """One profile, ``(season, day, quarter hour)``."""
    return _all_watts()[_position(profile, PROFILES, "load profile")]


@cache
def _all_watts() -> Floats:
    columns = range(3, 3 + len(PROFILES))
    table = np.loadtxt(_lines("bdew.csv"), delimiter=",", usecols=columns, unpack=True)
    return frozen(table.reshape(len(PROFILES), len(SEASONS), len(DAYS), _QUARTER_HOURS))


def _lines(name: str) -> list[str]:
    text = files("distplan.uncertainty").joinpath("data", name).read_text(encoding="utf-8")
    return text.splitlines()[1:]
