"""The day that a reading stands for: how draws become hours, and what the generators give."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from distplan._arrays import Floats, frozen
from distplan.flow.plans import kvar_per_kw
from distplan.grid import builtin_feeder
from distplan.papers.xie.printed import INPUTS, RESULTS
from distplan.papers.xie.readings import ON_PGE69, SETTINGS, Reading
from distplan.studies.reconfiguration.inputs import Day, draw_hours, sample_day
from distplan.studies.reconfiguration.settings import HOURS

_LARGE_SAMPLE = 1000
#: A half sine from 06:00 to 18:00, at the middle of each hour.
_DAYLIGHT = np.sin(np.pi * (np.arange(HOURS) + 0.5 - 6) / 12).clip(min=0)


@lru_cache(maxsize=2)
def draws_of(reading: Reading) -> Floats:
    """The weather and load, as ``(hour, draw, variable)``."""
    r, rng = reading, np.random.default_rng(reading.seed).spawn(1)[0]
    draws = draw_hours(r, rng, r.draws_per_hour, 0 if r.whole_sample else _LARGE_SAMPLE)
    if r.dark_nights:
        draws[..., len(r.wind_buses) : -2] *= _DAYLIGHT[:, None, None]
    return frozen(draws.mean(axis=1, keepdims=True) if r.mean_weather else draws)


def sampled_day(feeder: str, reading: Reading) -> Day:
    """The day by the paper's equations alone."""
    r = reading
    if feeder == "pge69":
        r = r.replace(**ON_PGE69)
    elif r.buses_from_zero:
        r = r.replace(**{key: tuple(bus + 1 for bus in getattr(r, key)) for key in ON_PGE69})
    if r.shared_panels:
        r = r.replace(pv_area_m2=r.pv_area_m2 / max(len(r.pv_buses), 1))
    # The feeders share their draws, unless a reader has changed the number of generators on one.
    alike = all(len(getattr(r, key)) == len(getattr(reading, key)) for key in ON_PGE69)
    day = sample_day(builtin_feeder(feeder), r, draws_of(reading if alike else r))
    q_kvar = day.q_kvar.copy()
    np.add.at(q_kvar.T, day.ev_buses, kvar_per_kw(r.ev_power_factor) * day.ev_kw.T)
    return replace(day, q_kvar=frozen(q_kvar))


def with_printed_energy(day: Day, reading: Reading) -> Day:
    """Curtail wind and sun, each as a whole, so that their initial output has the printed total.

    Dispatch may raise an output by the ratio that ``initial_share`` gives, and never past what the
    weather allows. The curtailment is that which the paper's own devices need, so that a reader's
    larger turbines do give more.
    """
    if reading.wind_part is None:
        return day
    own, turbines = reading.replace(**INPUTS), len(SETTINGS.wind_buses)
    sampled_kwh = sampled_day("ieee33", own).available_kw.sum(axis=0)
    weather_kwh = np.add.reduceat(sampled_kwh, [0, turbines])
    used = _split_kwh(weather_kwh, reading.wind_part) / np.where(weather_kwh, weather_kwh, 1.0)
    used = np.repeat(used, [len(day.settings.wind_buses), len(day.settings.pv_buses)])
    share = np.maximum(used, reading.initial_share)
    limit_kw = day.available_kw * used / np.where(share, share, 1.0)
    return replace(day, available_kw=frozen(limit_kw), initial_share=frozen(share))


def _split_kwh(weather_kwh: Floats, wind_part: float) -> Floats:
    """The printed energy, split as nearly as the weather allows. A poor day gives all it has."""
    wind_kwh, sun_kwh = weather_kwh
    total_kwh = float(RESULTS["ieee33"].before.dg_kwh)
    from_wind = min(max(wind_part * total_kwh, total_kwh - sun_kwh), wind_kwh)
    return np.array([from_wind, min(total_kwh - from_wind, sun_kwh)])
