"""Checks for the chapter on Chen et al. They use the book's settings, whatever a reader changes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from distplan._arrays import Floats
from distplan.exercises._checking import exercise
from distplan.exercises._comparing import call, close, numbers, require
from distplan.exercises._racing import Optimiser, race
from distplan.papers.chen import PAPER
from distplan.papers.chen.rebuild import Rebuild, tournament_odds
from distplan.runner.running import problem
from distplan.uncertainty.flexibility import Battery

_DRAWS = 20_000
# Over five standard errors of any share of so many draws.
_NOISE = 0.02
_RACE_WEIGHT = 0.005
_RACE_BUDGET, _RACE_SEEDS = 1000, 5


def _book() -> Rebuild:
    return PAPER.rebuild(PAPER.settings)


@exercise("chen-ex-car")
def _car(hour_kw: Any, quarter_kw: Any) -> None:
    soc, car = 0.25, Battery(capacity_kwh=23, rated_kw=3, min_soc=0.2, max_soc=0.9)
    for answer, period_h, what in (hour_kw, 1.0, "an hour"), (quarter_kw, 0.25, "a quarter"):
        take, give = car.limits_kw(soc, period_h)
        spare_kwh = (soc - car.min_soc) * car.capacity_kwh
        slips = {
            "That is what it can take. Giving depends on the bottom of the window.": take,
            "The charger's rating limits it too.": spare_kwh / period_h,
            "That is an energy. For how long must it last?": spare_kwh,
        }
        close(answer, give, f"the power for {what}", rtol=0.01, slips=slips)


@exercise("chen-ex-devices")
def _devices(saved_kw: Any) -> None:
    book = _book()
    dispatch = book.dispatch
    loss_kw = dispatch.score(np.diag(dispatch.devices.planned.upper)).loss_kw
    slips = {
        "Those are the losses that remain, and not the savings.": loss_kw,
        "Start from idle devices, and not from charging cars.": book.before.loss_kw - loss_kw,
    }
    close(saved_kw, dispatch.flow().loss_kw - loss_kw, "the savings", slips=slips)


@exercise("chen-ex-tournament")
def _tournament(select: Callable[..., Any]) -> None:
    objective = np.array([7.0, 3.0, 9.0, 4.0, 6.0])
    cases = (
        (np.zeros(5), "the lower F wins"),
        (np.array([0, 0.5, 0, 0.1, 0]), "violation ranks first"),
    )
    for violation, rule in cases:
        picks = call(select, objective, violation, _DRAWS, np.random.default_rng(0))
        picks = numbers(picks, "the parents", (_DRAWS,))
        require(np.isin(picks, range(5)).all(), "Return the winners' positions, not their scores.")
        shares = np.bincount(picks.astype(int), minlength=5) / _DRAWS

        def near(odds: Floats | float, shares: Floats = shares) -> bool:
            return np.allclose(shares, odds, rtol=0, atol=_NOISE)

        require(not near(0.2), "Every chromosome is chosen equally often. Compare each pair.")
        reverse = tournament_odds(-objective, -violation, 2)
        require(not near(reverse), "The worse of each pair wins. We minimise.")
        require(
            near(tournament_odds(objective, violation, 2)),
            f"The odds are not those of two entrants, drawn independently, where {rule}.",
        )


@exercise("chen-ex-chord")
def _chord(most_phantom: Callable[..., Any]) -> None:
    for low, high, v in (-0.4, 1.1, 1.09), (0.3, 0.9, 0.92):
        q = np.linspace(low, high, 1001)
        chord = np.interp(q, [low, high], [low**2, high**2])
        slips = {
            "Divide by v, as in the branch flow equations.": (chord - q**2).max(),
            "That is the height of the chord. Take off the real current.": chord[500] / v,
        }
        answer = call(most_phantom, low, high, v)
        close(answer, (chord - q**2).max() / v, "the phantom current", slips=slips)


@exercise("chen-ex-promise")
def _promise(promised_kw: Any) -> None:
    book = _book()
    most_kw = book.scenarios().upper[:, np.equal(book.dispatch.devices.kinds, "ev")]
    slips = {
        "The cars can give that much in only 5 % of the hours.": np.quantile(most_kw, 0.95, axis=0),
        "The mean is missed in about half of the hours.": most_kw.mean(axis=0),
    }
    close(promised_kw, np.quantile(most_kw, 0.05, axis=0), "the promise", rtol=0.01, slips=slips)


@exercise("chen-ex-energy")
def _energy(saved_kwh: Any, wasted_kwh: Any) -> None:
    book = _book()
    plan, efficiency = book.optimum.plan, book.settings.storage_efficiency
    storage = np.equal(book.dispatch.devices.kinds, "storage")
    without, idle = book.dispatch.score([np.where(storage, 0, plan), 0 * plan]).loss_kw
    everything = {"That is what all seven devices save.": idle - book.best.loss_kw}
    close(saved_kwh, without - book.best.loss_kw, "the energy saved", rtol=0.02, slips=everything)
    given_kwh = plan[storage].sum()
    slips = {
        "The set-point is what comes out, so more than that is drawn.": given_kwh
        * (1 - efficiency),
        "That is all that is drawn. Only a part is wasted.": given_kwh / efficiency,
    }
    close(wasted_kwh, given_kwh * (1 / efficiency - 1), "the energy wasted", rtol=0.01, slips=slips)


@exercise("chen-ex-race")
def _race(optimiser: Optimiser) -> str:
    posed = problem("reactive-dispatch", loss_weight=_RACE_WEIGHT)
    rival = _book().benchmark.search
    return race(optimiser, posed, rival, _RACE_BUDGET, _RACE_SEEDS)
