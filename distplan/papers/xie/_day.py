"""The day that a reading stands for: how draws become hours, and what the generators give."""

from dataclasses import replace

import numpy as np

from distplan._arrays import Floats, frozen
from distplan.errors import InputError
from distplan.flow.plans import kvar_per_kw
from distplan.grid import builtin_feeder
from distplan.papers.xie.printed import RESULTS
from distplan.papers.xie.readings import ON_PGE69, Reading
from distplan.studies.reconfiguration.inputs import Day, draw_hours, sample_day
from distplan.studies.reconfiguration.settings import HOURS

_LARGE_SAMPLE = 1000
#: A half sine from 06:00 to 18:00, at the middle of each hour.
_DAYLIGHT = np.sin(np.pi * (np.arange(HOURS) + 0.5 - 6) / 12).clip(min=0)


def draws_of(reading: Reading) -> Floats:
    """The weather and load of both feeders, as ``(hour, draw, variable)``."""
    r, rng = reading, np.random.default_rng(reading.seed).spawn(1)[0]
    draws = draw_hours(r, rng, r.draws_per_hour, 0 if r.whole_sample else _LARGE_SAMPLE)
    if r.dark_nights:
        draws[..., len(r.wind_buses) : -2] *= _DAYLIGHT[:, None, None]
    return draws.mean(axis=1, keepdims=True) if r.mean_weather else draws


def sampled_day(feeder: str, reading: Reading, draws: Floats) -> Day:
    """The day by the paper's equations alone."""
    r = reading
    if feeder == "pge69":
        r = r.replace(**ON_PGE69)
    elif r.buses_from_zero:
        r = r.replace(**{key: tuple(bus + 1 for bus in getattr(r, key)) for key in ON_PGE69})
    if r.shared_panels:
        r = r.replace(pv_area_m2=r.pv_area_m2 / max(len(r.pv_buses), 1))
    day = sample_day(builtin_feeder(feeder), r, draws)
    q_kvar = day.q_kvar.copy()
    np.add.at(q_kvar.T, day.ev_buses, kvar_per_kw(r.ev_power_factor) * day.ev_kw.T)
    return replace(day, q_kvar=frozen(q_kvar))


def with_printed_energy(day: Day, wind_part: float) -> Day:
    """Scale wind and sun, each as a whole, so that their initial output has the printed total."""
    s = day.settings
    is_wind = np.arange(len(day.generators)) < len(s.wind_buses)
    sampled_kwh = np.where(is_wind, *(day.available_kw[:, k].sum() for k in (is_wind, ~is_wind)))
    if not sampled_kwh.all() or not s.initial_share:
        raise InputError("With no wind, no sun or no initial share, 'wind_part' cannot be met.")
    wanted_kwh = float(RESULTS["ieee33"].before.dg_kwh) * np.where(
        is_wind, wind_part, 1 - wind_part
    )
    initial_kw = day.available_kw * wanted_kwh / sampled_kwh
    # Dispatch may not take a turbine past its rating, so a gusty day leaves it less room.
    share = float(np.clip(initial_kw[:, is_wind].max() / s.wind_kw, s.initial_share, 1.0))
    settings = s.replace(initial_share=share)
    return replace(day, settings=settings, available_kw=frozen(initial_kw / share))
