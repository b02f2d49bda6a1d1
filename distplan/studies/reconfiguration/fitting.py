"""The study on a reader's feeder and profile: its own switches, generation and day."""

from dataclasses import replace
from itertools import compress

import numpy as np

from distplan._arrays import frozen
from distplan.flow.plans import net_loads
from distplan.grid import Feeder, Plan
from distplan.studies.fitting import Fitting, round_down
from distplan.studies.history import History, Recorded
from distplan.studies.reconfiguration.inputs import Day, sample_day
from distplan.studies.reconfiguration.model import operate
from distplan.studies.reconfiguration.report import nothing_to_switch
from distplan.studies.reconfiguration.settings import HOURS, Settings
from distplan.uncertainty.measured import load_day, pv_days

_LOSS_PRICE, _OF_THE_DAYS_LOSS, _MEAN_WIND_PU = 0.15, 0.002, 0.25


def fit(fitting: Fitting) -> None:
    feeder = fitting.feeder
    fitting.set("Its own generation is part of the feeder.", wind_buses=[], pv_buses=[])
    if fitting.add_cars_if_they_charge("cars"):
        place = fitting.labels(fitting.spread(fitting.places, 1))
        fitting.example("The place of most load.", ev_buses=place)
    else:
        fitting.set("The feeder states no cars.", ev_buses=[])
    _fit_day(fitting)
    _fit_switches(fitting)
    ties = len(feeder.open_branches)
    fitting.example("Enough to move each tie once.", max_operations=min(max(2 * ties, 14), 1000))

    day = sample_day(feeder, Settings.checked(fitting.values))
    if remark := nothing_to_switch(day.feeder):
        fitting.remarks.append(remark)
    days_cost = _LOSS_PRICE * operate(day, day.start, day.initial_kw).loss_kwh
    fitting.name_currency()
    fitting.example("Of the order of euros or dollars.", loss_price=_LOSS_PRICE, dg_price=0.0)
    fitting.example(
        f"About {100 * _OF_THE_DAYS_LOSS:g} % of the day's cost of loss. A change that stays for "
        "many days costs each day little.",
        switch_price=round_down(max(_OF_THE_DAYS_LOSS * days_cost, 1e-6)),
    )


def _fit_switches(fitting: Fitting) -> None:
    feeder, stated = fitting.feeder, fitting.feeder.has_switch.any()
    # A tie can be closed, whether or not the source gives it a switch.
    movable = (feeder.has_switch | ~feeder.closed | (not stated)) & feeder.switchable
    # Switching one off saves its iron loss, at a cost in security that the study cannot see.
    held = movable & fitting.transformers & feeder.closed
    names = list(compress(feeder.branches, movable & ~held)) if (movable & ~held).any() else []
    but = " Transformers stay in service." * bool(held.any() and names)
    if stated:
        fitting.set(f"The feeder's own.{but}", switch_branches=names)
    elif but or feeder.switchable.all():
        reason = f"The feeder does not say, so all are taken to.{but}"
        fitting.example(reason, switch_branches=names if but else [])


def _fit_day(fitting: Fitting) -> None:
    fitting.set("The day is a mean one, with no noise.", load_sd=0.0)
    if fitting.history is not None:
        return
    fitting.example(
        "Households, with the stated load as their peak.", load_profile=load_day().round(3).tolist()
    )
    if fitting.feeder.pv_kw.any():
        sun = pv_days().mean(axis=0).round(3).tolist()
        fitting.example("The mean day of the book's weather year.", own_pv_profile=sun)
    if fitting.feeder.wind_kw.any():
        fitting.example("A usual mean output.", own_wind_profile=[_MEAN_WIND_PU] * HOURS)


def on_profile(feeder: Feeder, settings: Settings, history: History) -> Recorded[Day]:
    """Plan for the mean day, and run that schedule on each of the other days."""
    day = sample_day(feeder, settings)
    cars_kw = day.ev_kw.sum(axis=1)
    shares = np.bincount(day.ev_buses, day.ev_kw.sum(axis=0), len(feeder.buses)) / (
        cars_kw.sum() or 1
    )
    cars_kw = history.charging(cars_kw[None])
    by_hour = [history.during(hour, 1) for hour in range(HOURS)]
    hours = history.means(by_hour, cars_kw=cars_kw).replace(car_shares=shares)
    p_kw, q_kvar = net_loads(day.feeder, Plan(), hours)
    generators = operate(day, day.start, day.initial_kw).plan.devices[: len(day.generators)]
    available_kw = [each.size_kw * getattr(hours, f"{each.kind}_pu") for each in generators]
    day = replace(
        day,
        hours=hours,
        p_kw=frozen(p_kw),
        q_kvar=frozen(q_kvar),
        available_kw=frozen(np.reshape(available_kw, (-1, HOURS)).T.copy()),
    )
    return history.recorded(
        day,
        day.feeder,
        "the mean day of {days}",
        builds=tuple(each.kind for each in generators),
        car_shares=shares,
        cars_kw=cars_kw,
    )
