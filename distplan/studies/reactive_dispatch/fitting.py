"""The study on a reader's feeder and profile: its own generators, and devices where they help."""

import numpy as np

from distplan.flow import power_flow
from distplan.flow.plans import plan_feeder
from distplan.grid import Feeder, Plan
from distplan.studies.appraisal import worst
from distplan.studies.fitting import Fitting, round_down
from distplan.studies.history import History, Recorded
from distplan.studies.reactive_dispatch.model import Dispatch
from distplan.studies.reactive_dispatch.settings import Settings

_GENERATORS, _CAPACITORS = 3, 2
_OF_THE_KVAR, _OF_THE_LOAD, _STORAGE_H = 0.3, 0.05, 2.0


def fit(fitting: Fitting) -> None:
    feeder, places = fitting.feeder, fitting.places
    _fit_generators(fitting)
    _fit_capacitors(fitting)
    vm_pu = power_flow(feeder).vm_pu
    busbars = np.setdiff1d(feeder.tree.parent[places], places)
    reference_pu = round(float(vm_pu[busbars].mean()), 3)
    fitting.set("That at the head of the lines.", reference_vm_pu=reference_pu)
    if not fitting.limits.min_vm_pu <= reference_pu <= fitting.limits.max_vm_pu:
        reference_pu = round(sum(fitting.limits) / 2, 3)
        fitting.set("Midway, as the lines start outside the limits.", reference_vm_pu=reference_pu)
    storage_kw = round_down(_OF_THE_LOAD * fitting.load_kw)
    fitting.example(
        "The feeder states no battery. This one is where the voltage strays most.",
        storage_buses=fitting.labels([places[worst(np.abs(vm_pu[places] - reference_pu))]]),
    )
    fitting.example(
        f"About {100 * _OF_THE_LOAD:g} % of the load on the lines, for {_STORAGE_H:g} hours.",
        storage_kw=[storage_kw],
        storage_kwh=[_STORAGE_H * storage_kw],
    )
    fitting.set("The feeder states no cars that could give power back.", ev_buses=[], ev_cars=[])
    fitting.assume_weather()

    idle = Dispatch(feeder, Settings.checked(fitting.values)).score()
    if idle.loss_kw > 0 and idle.deviation > 0:
        unit_kw = float(f"{np.clip(idle.loss_kw / idle.deviation, 1e-6, 1e9):.2g}")
        fitting.set("With no dispatch, loss and deviation then weigh alike.", loss_unit_kw=unit_kw)


def _fit_generators(fitting: Fitting) -> None:
    """The largest of the feeder's own. Each further one multiplies the plans by 32."""
    feeder = fitting.feeder
    own_kw = np.array([feeder.wind_kw, feeder.pv_kw]) * (feeder.tree.parent >= 0)
    largest = np.argsort(-own_kw.round(6), axis=None, kind="stable")[:_GENERATORS]
    chosen = np.isin(range(own_kw.size), largest).reshape(own_kw.shape) & (own_kw > 0)
    for kind, kw, named in zip(("wind", "pv"), own_kw, chosen, strict=True):
        if not kw.any():
            reason = "The feeder states none."
        else:
            reason = f"The feeder's own: the largest {named.sum()} of {np.count_nonzero(kw)}."
        buses, sizes_kw = fitting.labels(np.flatnonzero(named)), kw[named].round(6).tolist()
        fitting.set(reason, **{f"{kind}_buses": buses, f"{kind}_kw": sizes_kw})
    fitting.set("Any that are named above are the feeder's own.", generators_exist=True)


def _fit_capacitors(fitting: Fitting) -> None:
    """One after the other, each where it saves most loss if voltages stay as they are."""
    feeder, tree, places = fitting.feeder, fitting.feeder.tree, fitting.places
    drawn_kvar = feeder.q_kvar + feeder.shunt_kvar
    heads = places[~np.isin(tree.parent[places], places)]
    total_kvar = tree.downstream(drawn_kvar)[heads].sum()
    buses: list[int] = []
    kvar = round_down(_OF_THE_KVAR * total_kvar) if total_kvar > 0.05 * fitting.load_kw else 0.0
    resistance = np.zeros(len(feeder.buses))
    resistance[tree.fed] = feeder.r_ohm[tree.branch[tree.fed]] / feeder.kv[tree.fed] ** 2
    for _ in range(min(_CAPACITORS, len(places)) if kvar else 0):
        saving = tree.along_path(resistance * (2 * tree.downstream(drawn_kvar) - kvar))
        saving[buses] = -np.inf
        buses.append(places[worst(saving[places])])
        drawn_kvar[buses[-1]] -= kvar
    if not buses:
        fitting.set("The feeder draws next to no reactive power.", capacitor_buses=[])
        return
    fitting.example(
        "The feeder states no switched capacitor. These are where they would save most.",
        capacitor_buses=fitting.labels(buses),
    )
    fitting.example(
        f"About {100 * _OF_THE_KVAR:g} % of the reactive load each, in steps.",
        capacitor_kvar=[kvar],
        capacitor_steps=10,
    )


def on_profile(feeder: Feeder, settings: Settings, history: History) -> Recorded[Dispatch]:
    """Plan for the mean of the study's time of day, and check at that time on the other days."""
    steps = history.during(settings.hour, settings.period_h)
    mean = history.means([steps])
    outputs = {f"{k}_output_pu": min(getattr(mean, f"{k}_pu")[0], 1.0) for k in ("wind", "pv")}
    dispatch = Dispatch(plan_feeder(feeder, Plan(), mean), settings.replace(**outputs))
    when = f"the {settings.period_h:g} h from hour {settings.hour:g}"
    return history.recorded(
        dispatch,
        Dispatch(feeder, settings).feeder,
        f"the mean of {when} in {{days}}",
        used=steps,
        alike=np.isin(history.hour, history.hour[steps]),
        builds=dispatch.devices.kinds,
        state=f"the profile's mean over {when}",
    )
