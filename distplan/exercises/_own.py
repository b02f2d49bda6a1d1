"""The checks of the chapter on the reader's own feeder, which each starter passes to them."""

from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np

from distplan.errors import TopologyError
from distplan.exercises._checking import exercise
from distplan.exercises._comparing import close, numbers, require, same_items
from distplan.flow import power_flow
from distplan.grid import Feeder, Label
from distplan.runner.running import StudyRun, run_study

_LIMIT_PU, _TAP_PU, _TIE = 0.95, 0.01, 13


def _radial_options(feeder: Any) -> dict[frozenset[Label], Feeder]:
    """Every radial configuration, by the branches that it opens."""
    require(isinstance(feeder, Feeder), "Pass the feeder first, as the starter does.")
    options = {}
    for opened in combinations(feeder.branches, len(feeder.open_branches)):
        with suppress(TopologyError):
            options[frozenset(opened)] = feeder.with_open(opened)
    return options


@exercise("own-feeder-loop")
def _loop(feeder: Any, loop: Any) -> None:
    given = numbers(loop, "the loop").ravel().tolist()
    # A branch is in the tie's loop if opening it, in the tie's place, leaves the feeder radial.
    options, others = _radial_options(feeder), set(feeder.open_branches) - {_TIE}
    right = [branch for branch in feeder.branches if frozenset({*others, branch}) in options]
    require(_TIE in given, "The tie itself is part of the loop.")
    same_items(given, right, "the branches of the loop")


@exercise("own-feeder-growth")
def _growth(feeder: Any, stations_kw: Any, room: Any) -> None:
    require(isinstance(feeder, Feeder), "Pass the switched feeder first, as the starter does.")
    stations_kw = numbers(stations_kw, "the stations' load", (len(feeder.buses),))
    growth = np.arange(0, 1, 0.0005)
    scale = 1 + growth[:, None]

    def most(p_kw: Any, q_kvar: Any) -> float:
        return growth[power_flow(feeder, p_kw, q_kvar).min_vm_pu >= _LIMIT_PU].max(initial=0)

    p_kw, q_kvar = scale * feeder.p_kw, scale * feeder.q_kvar
    right = most(p_kw + stations_kw, q_kvar)
    slips = {
        "Add the stations' load.": most(p_kw, q_kvar),
        "The stations do not grow.": most(p_kw + scale * stations_kw, q_kvar),
        "The reactive load grows too.": most(p_kw + stations_kw, feeder.q_kvar),
        "Give the growth, and not the factor by which the load is multiplied.": 1 + right,
    }
    close(room, right, "the room to grow", rtol=0.005, atol=0.001, slips=slips)


@exercise("own-feeder-tap")
def _tap(feeder: Any, raised: Any) -> str:
    require(isinstance(feeder, Feeder), "Pass the feeder first, as the starter does.")
    require(isinstance(raised, StudyRun), "Pass the run itself, as run_millbrook returns it.")
    unswitched = raised.feeder.open_branches == feeder.open_branches
    require(unswitched, "Run the study on the feeder as it was found, before any switching.")
    require(raised.feasible, "This run is not feasible. Raise the voltage further.")
    settings = dict(raised.settings)
    steps = settings["substation_pu"] / _TAP_PU
    require(np.isclose(steps, round(steps)), "The voltage moves in steps of 0.01 p.u.")
    settings["substation_pu"] -= _TAP_PU
    lower = run_study(raised.study, feeder, **settings)
    require(not lower.feasible, "A lower voltage gives a feasible plan too.")
    return "Compare raised.after.loss_kw with run.after.loss_kw."


@exercise("own-feeder-joint")
def _joint(feeder: Any, runs: Any) -> str:
    listed = isinstance(runs, list | tuple) and all(isinstance(run, StudyRun) for run in runs)
    require(listed, "Pass a list of the runs that run_millbrook returns.")
    options = _radial_options(feeder)
    right = {key for key, each in options.items() if power_flow(each).min_vm_pu >= _LIMIT_PU}
    given = {frozenset(run.feeder.open_branches) for run in runs}
    require(given <= right, "Leave out the configurations that break the limit with no station.")
    same_items(given, right, "the configurations")
    return "Which of these runs has the least objective?"
