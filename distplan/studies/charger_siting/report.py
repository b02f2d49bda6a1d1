"""A placement as a plan, with the limits that it breaks and a row for each station count."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from distplan.flow import power_flow
from distplan.flow.plans import Scenarios, kvar_per_kw, plan_feeder, plan_flow
from distplan.grid import Device, Plan
from distplan.grid.plan import SummarisedPlan
from distplan.search.solution import Solution
from distplan.studies.appraisal import Appraisal, check_decisions, check_sizes_only, off_the_list
from distplan.studies.charger_siting.inputs import design_for, is_rated_within, wait_min
from distplan.studies.charger_siting.model import Placement, Siting, stability_index
from distplan.studies.charger_siting.settings import Settings
from distplan.studies.outcome import Outcome, outcome_of

_MEANING = (
    "The index tells how near the weakest branch is to voltage collapse: 0 with no load, and 1 at "
    "collapse. Only that branch counts, so other sites may score the same and lose less."
)


def plan_of(siting: Siting, best: Placement) -> SummarisedPlan:
    design, factor = best.design, siting.settings.power_factor
    summary = {
        "buses": list(best.buses),
        "chargers_per_station": design.per_station,
        "charger_kw": design.charger_kw,
    }
    station = partial(Device, "station", power_factor=factor, label=f"{design.station_kw:.0f} kW")
    return SummarisedPlan(summary, (station(bus, design.station_kw) for bus in best.buses))


def outcome(siting: Siting, solution: Solution[Placement]) -> Outcome:
    plan, before = plan_of(siting, solution.plan), power_flow(siting.feeder)
    rows = [_row(siting.settings, each) for each in solution.log.get("by_count", [solution])]
    return outcome_of(
        solution,
        plan,
        [_describe(limit, siting) for limit in solution.plan.broken],
        objective_name="voltage stability index",
        objective_unit="",
        objective_meaning=_MEANING,
        scope=f"{solution.scope} With no station, the index is {stability_index(before):.5f}.",
        before=before,
        after=plan_flow(siting.feeder, plan, Scenarios()),
        built=plan_feeder(siting.feeder, plan, Scenarios()),
        state=f"the feeder's own load{_own_generation(siting.settings)}, with every charger in use",
        tables={"station_counts": pd.DataFrame(rows)},
    )


def appraise(siting: Siting, plan: Plan) -> Appraisal:
    """Stations of any sizes. For the queue and the cost, each counts as one of the mean size."""
    check_decisions(plan, ["station"])
    check_sizes_only(plan)
    feeder, settings, sizes_kw = siting.feeder, siting.settings, plan.sizes_kw("station")
    plan = Plan(tuple(replace(each, power_factor=settings.power_factor) for each in plan.devices))
    judged = partial(Appraisal, feeder=feeder, scenarios=Scenarios(), plan=plan)
    if not sizes_kw:
        objective = float(stability_index(power_flow(feeder)))
        return judged(objective=objective, broken_limits=(_describe("demand", siting),))

    at = feeder.bus_index(device.bus for device in plan.devices)
    if not feeder.tree.served[at].all():
        return judged(broken_limits=("a station is at a bus that no substation serves",))
    design = design_for(settings, len(at), sum(sizes_kw.values()) / len(at))
    # The model adds the mean size at each bus, so the feeder takes the differences.
    uneven, extra_kw = copy(siting), np.zeros(len(feeder.buses))
    np.add.at(extra_kw, at, [device.size_kw - design.station_kw for device in plan.devices])
    extra_kvar = kvar_per_kw(settings.power_factor) * extra_kw
    uneven.feeder = feeder.replace(p_kw=feeder.p_kw + extra_kw, q_kvar=feeder.q_kvar + extra_kvar)
    placed = uneven.place(design, at)
    broken = [_describe(limit, siting) for limit in placed.broken]
    broken += off_the_list(feeder, sizes_kw, siting.candidates, "candidate_buses")
    if not settings.min_stations <= len(at) <= settings.max_stations:
        broken.append(f"the number of stations is {len(at)} (min_stations, max_stations)")
    if not is_rated_within(settings, design):
        broken.append("no allowed chargers add up to such a station (max_per_station, and others)")
    binding = ["the fleet, which the chargers must be enough for (cars)"]
    if len(at) == settings.min_stations:
        binding.append("the fewest stations allowed (min_stations)")
    return judged(objective=placed.vsi, broken_limits=tuple(broken), binding=tuple(binding))


def _own_generation(settings: Settings) -> str:
    share = settings.generation_pu
    return "" if share == 1 else f" and its wind and PV at {100 * share:g} %"


def _describe(limit: str, siting: Siting) -> str:
    settings = siting.settings
    if limit == "least spacing" and (count := len(siting.candidates)) < settings.min_stations:
        return (
            f"two stations share a bus, as {settings.min_stations} are asked for (min_stations) "
            f"and candidate_buses names only {count}"
        )
    return {
        "low voltage": f"a voltage is below {settings.min_vm_pu:g} p.u. (min_vm_pu)",
        "high voltage": f"a voltage is above {settings.max_vm_pu:g} p.u. (max_vm_pu)",
        "current": "a branch carries more than its rating (max_current_a, or the feeder's own)",
        "supply": f"the substations deliver over {settings.max_supply_kva:g} kVA (max_supply_kva)",
        "loss": f"the loss is above {settings.max_loss_kw:g} kW (max_loss_kw)",
        "collapse": "the feeder cannot carry the stations: its power flow has no solution (cars)",
        "least spacing": f"two stations share a bus or are under {siting.min_spacing_km:.2f} km "
        "apart (near_confidence)",
        "greatest spacing": f"a station is over {siting.reach_km:.2f} km from the next "
        "(far_confidence)",
        "coverage": f"a bus is over {siting.reach_km:.2f} km from any station (cover_every_bus)",
        "demand": "the chargers together give less than the demand (cars, max_stations)",
        "wait": f"cars wait over {settings.max_wait_min:g} minutes (cars, max_stations)",
        "budget": f"the annual cost is above {settings.annual_budget:.0f} (annual_budget)",
    }[limit]


def _row(settings: Settings, solution: Solution[Placement]) -> dict[str, object]:
    best, design = solution.plan, solution.plan.design
    return {
        "stations": design.stations,
        "chargers_per_station": design.per_station,
        "charger_kw": design.charger_kw,
        "buses": " ".join(map(str, best.buses)),
        "vsi": best.vsi,
        "loss_kw": best.loss_kw,
        "min_vm_pu": best.min_vm_pu,
        "wait_min": wait_min(settings, design.stations * design.per_station, design.charger_kw),
        "annual_cost": best.annual_cost,
        "broken_limits": ", ".join(best.broken),
        "optimality": solution.optimality,
    }
