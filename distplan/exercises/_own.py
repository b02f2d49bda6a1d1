"""The checks of the chapter on the reader's own feeder, which each starter passes to them."""

from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np

from distplan.errors import TopologyError
from distplan.exercises._checking import exercise
from distplan.exercises._comparing import close, numbers, require, same_items
from distplan.flow import Profile, power_flow
from distplan.grid import Feeder, Label
from distplan.runner.running import StudyRun, run_study
from distplan.studies.hosting import hosting_capacity

_MIN_VM_PU, _POWER_FACTOR, _CARS_STEP, _TIE = 0.95, 0.95, 500, 13


def _radial_options(feeder: Any) -> dict[frozenset[Label], Feeder]:
    """Every radial configuration, by the branches that it opens."""
    require(isinstance(feeder, Feeder), "Pass Millbrook first, as the starter does.")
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


def _position(feeder: Any, bus: Any) -> int:
    require(isinstance(feeder, Feeder), "Pass the feeder first, as the starter does.")
    require(np.isscalar(bus) and bus in feeder.buses, "Pass one of the feeder's buses.")
    return int(feeder.bus_index([bus])[0])


@exercise("own-feeder-request")
def _request(feeder: Any, bus: Any, size_kw: Any, load: Any, sun: Any, highest_pu: Any) -> None:
    position = _position(feeder, bus)
    new_kw = numbers(size_kw, "the plant's size", ()) * (np.arange(len(feeder.buses)) == position)
    load, sun = numbers(load, "the load factor", ()), numbers(sun, "the PV output", ())

    def highest(pv_kw: Any, reactive_share: Any = load) -> Any:
        p_kw = load * feeder.load_kw - pv_kw
        return power_flow(feeder, p_kw, reactive_share * feeder.load_kvar).max_vm_pu

    pv_kw = sun * (feeder.pv_kw + new_kw)
    slips = {
        "Add the new plant.": highest(sun * feeder.pv_kw),
        "The PV that is there already gives power too.": highest(sun * new_kw),
        "The new plant follows the sun too.": highest(sun * feeder.pv_kw + new_kw),
        "The reactive load follows the load factor too.": highest(pv_kw, 1),
    }
    close(highest_pu, highest(pv_kw), "the highest voltage", rtol=0, atol=2e-4, slips=slips)


@exercise("own-feeder-inverter")
def _inverter(feeder: Any, profile: Any, bus: Any, capacity_kw: Any) -> None:
    position = _position(feeder, bus)
    require(isinstance(profile, Profile), "Pass the profile second, as the starter does.")

    def capacity(**options: Any) -> float:
        return hosting_capacity(feeder, "pv", **options).capacity_kw[position]

    right = capacity(profile=profile, power_factor=_POWER_FACTOR)
    slips = {
        "Set the power factor.": capacity(profile=profile),
        "Give the profile of the bright hour.": capacity(power_factor=_POWER_FACTOR),
    }
    close(capacity_kw, right, "the hosting capacity", slips=slips)


@exercise("own-feeder-fleet")
def _fleet(largest: Any) -> str:
    require(isinstance(largest, StudyRun), "Pass the run itself, as dp.run_study returns it.")
    require(largest.study == "charger-siting", "Run the study charger-siting.")
    require(largest.feasible, "This run is not feasible. Try fewer cars.")
    settings = dict(largest.settings)
    require(settings["cars"] % _CARS_STEP == 0, f"The fleet grows in steps of {_CARS_STEP} cars.")
    # With no cap on a station's size, only the grid can refuse the next step.
    settings |= {"cars": settings["cars"] + _CARS_STEP, "max_per_station": 200}
    larger = run_study(largest.study, largest.feeder, **settings)
    require(not larger.feasible, "The grid can serve a larger fleet, if max_per_station allows it.")
    return "Which limits does the next step break?"


@exercise("own-feeder-sites")
def _sites(feeder: Any, candidates: Any, station_kw: Any, safe: Any) -> None:
    require(isinstance(feeder, Feeder), "Pass the feeder first, as the starter does.")
    station_kw = numbers(station_kw, "a station's load", ())
    listed = isinstance(candidates, list | tuple) and all(bus in feeder.buses for bus in candidates)
    require(listed and len(candidates) >= 3, "Pass a list of three or more of the feeder's buses.")
    choices = combinations(candidates, 3)
    added_kw = station_kw * np.array([np.isin(feeder.buses, sites) for sites in choices])
    flows = power_flow(feeder, feeder.p_kw + added_kw, feeder.q_kvar)
    voltage_kept = flows.min_vm_pu >= _MIN_VM_PU
    ratings_kept = (flows.current_a <= feeder.max_a).all(axis=1)
    slips = {
        "Check the branches' ratings too.": voltage_kept.sum(),
        "Check the lowest voltage too.": ratings_kept.sum(),
        "Count the choices that keep the limits.": (~(voltage_kept & ratings_kept)).sum(),
    }
    close(safe, (voltage_kept & ratings_kept).sum(), "the number of choices", slips=slips)
