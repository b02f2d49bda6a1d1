"""What a reader must know before trusting a hosting capacity."""

from collections.abc import Iterator

import numpy as np

from distplan._arrays import Floats, listed
from distplan.flow import power_flow, run_profile
from distplan.studies.hosting._question import Question


def scope(question: Question) -> str:
    (low, high), profile = question.limits, question.profile
    when = "at the feeder's stated load"
    if profile is not None:
        when = f"over {len(profile):,} steps ({profile.hours.sum():,.6g} h)"
    drawing = ", drawing reactive power," if question.power_factor < 1 else ""
    text = (
        f"New {question.name} at a power factor of {question.power_factor:g}{drawing} {when}, with "
        f"every voltage from {low:g} to {high:g} p.u. and every branch within its rating"
    )
    if profile is not None and (share := question.allowed_share):
        text += f" in all but {100 * share:g} % of the time ({share * profile.hours.sum():,.6g} h)"
    return f"{text}."


def broken_before(question: Question) -> str:
    faults = ", and ".join(_faults(question))
    rule = "A limit that is broken already may get no worse."
    return f"Before anything is added, {faults}. {rule}" if faults else ""


def _faults(question: Question) -> list[str]:
    feeder, (low, high) = question.feeder, question.limits
    under, over = f"the voltage is below {low:g} p.u.", f"the voltage is above {high:g} p.u."
    if question.profile is not None:
        flows = run_profile(feeder, question.profile, min_vm_pu=low, max_vm_pu=high)
        lowest, highest = np.nanmin(flows.min_vm_pu), np.nanmax(flows.max_vm_pu)
        spells = [
            (under, flows.hours_under_voltage, f"down to {lowest:.3f}"),
            (over, flows.hours_over_voltage, f"up to {highest:.3f}"),
            (
                "a branch is overloaded",
                flows.hours_overloaded,
                f"up to {100 * np.nanmax(flows.max_loading):.0f} %",
            ),
        ]
        return [f"{words} for {hours:,.6g} h ({worst})" for words, hours, worst in spells if hours]
    flow = power_flow(feeder)
    loading = 100 * flow.current_a / feeder.max_a
    places = [
        (f"{under} at bus", feeder.buses, flow.vm_pu < low, f"down to {flow.min_vm_pu:.3f}"),
        (f"{over} at bus", feeder.buses, flow.vm_pu > high, f"up to {flow.max_vm_pu:.3f}"),
        (
            "the current is above the rating of branch",
            feeder.branches,
            loading > 100,
            f"up to {loading.max(initial=0):.0f} %",
        ),
    ]
    return [
        f"{words} {listed(labels[i] for i in np.flatnonzero(where))} ({worst})"
        for words, labels, where, worst in places
        if where.any()
    ]


def assumptions(question: Question, size_kw: Floats) -> Iterator[str]:
    feeder = question.feeder
    if full := int((size_kw == 0).sum()):
        other = "" if question.profile is None else ", or allow a share of the hours"
        yield (
            f"{full} of {len(size_kw)} buses can take nothing, since any more {question.name} "
            f"there would worsen a limit that is reached already. If that is a voltage, give the "
            f"limits that this feeder is run to{other}."
        )
    yield from _of_time(question)
    lines = feeder.closed & ((feeder.r_ohm != 0) | (feeder.x_ohm != 0))
    if not np.isfinite(feeder.max_a[feeder.closed]).any():
        yield "No branch has a rating, so only the voltage limits the capacity."
    elif len(unrated := np.flatnonzero(lines & ~np.isfinite(feeder.max_a))):
        yield f"Branch {listed(feeder.branches[i] for i in unrated)} has no rating to keep."
    if feeder.unserved_buses:
        yield f"No substation serves bus {listed(feeder.unserved_buses)}."
    held = listed(f"{vm_pu:g}" for vm_pu in sorted(set(feeder.substations.values())))
    yield (
        f"The source holds {held} p.u. whatever flows, and taps and switches stay as they are. "
        "The phases are balanced. Protection, flicker, harmonics and outages are not checked."
    )


def _of_time(question: Question) -> Iterator[str]:
    """Which state of load and generation the answer rests on, and which way that errs."""
    feeder, profile, name = question.feeder, question.profile, question.name
    pv_kw, wind_kw = (float(kw[feeder.tree.served].sum()) for kw in (feeder.pv_kw, feeder.wind_kw))
    if profile is None:
        if question.of == "pv":
            yield (
                "PV is judged at the stated load. If that is the peak, as it usually is, these "
                "figures are too high: the voltage rises most on a sunny day with little load. "
                "Give a profile of load and PV for figures to plan on."
            )
        elif pv_kw + wind_kw > 0:
            yield (
                f"The feeder's own PV and wind give their stated {pv_kw + wind_kw:,.0f} kW. On a "
                "still evening they do not, and it can take less: give a profile for that."
            )
        if question.of == "cars":
            yield "All chargers draw their full power at once, on top of the stated load."
        return
    if question.shape is None:
        lacks = "" if question.of == "load" else f", since the profile has no {name} column"
        yield f"The new {name} is at its full size in every step{lacks}."
    elif not 0.99 <= (peak := question.shape.max()) <= 1.01:
        yield (
            f"Each capacity is an installed size, and the profile's {name} peaks at "
            f"{100 * peak:.3g} % of that."
        )
    for kind, kw, shape in ("PV", pv_kw, profile.pv_pu), ("wind", wind_kw, profile.wind_pu):
        if kw > 0 and shape is None:
            yield (
                f"The feeder's own {kind} gives its stated {kw:,.0f} kW in every step, since the "
                f"profile has no {kind} column."
            )
    if (other_kw := feeder.gen_kw[feeder.tree.served].sum()) > 0:
        yield f"Generation other than PV and wind stays at its stated {other_kw:,.0f} kW."
