"""Any study's plan as instructions, for someone who has not read the paper."""

from distplan._arrays import listed
from distplan.grid import Device, Feeder, Plan
from distplan.runner.answers import amount
from distplan.studies.outcome import Outcome

_NAMES = {"pv": "PV plant", "wind": "wind turbine", "storage": "battery", "ev": "parked cars"}
_BUILT = {"pv": "PV", "wind": "wind turbines", "station": "charging stations"}
_MOST_NAMED = 40


def decision(outcome: Outcome) -> list[str]:
    """What to build, set and switch, a sentence for each."""
    plan = outcome.plan
    if outcome.nothing_to_decide or not isinstance(plan, Plan):
        return [outcome.nothing_to_decide or "See the plan."]
    operated = [device for device in plan.devices if device.p_kw or device.q_kvar]
    built = Plan(tuple(device for device in plan.devices if device not in operated))
    sentences = [*_building(built), *_switching(plan, outcome.before.feeder)]
    sentences += map(_setting, operated)
    return sentences or ["Change nothing."]


def _building(plan: Plan) -> list[str]:
    sentences = []
    for kind in dict.fromkeys(device.kind for device in plan.devices if device.size_kw):
        sizes_kw = plan.sizes_kw(kind)
        places = (f"{amount(kw)} kW at bus {bus}" for bus, kw in sizes_kw.items())
        sentences.append(
            f"Build {amount(sum(sizes_kw.values()))} kW of {_BUILT.get(kind, kind)}: "
            f"{listed(places, _MOST_NAMED)}."
        )
    return sentences


def _switching(plan: Plan, feeder: Feeder) -> list[str]:
    sentences, was_open = [], feeder.open_branches
    for hour, opened in enumerate(plan.schedule):
        closing = listed((branch for branch in was_open if branch not in opened), _MOST_NAMED)
        opening = listed((branch for branch in opened if branch not in was_open), _MOST_NAMED)
        if closing or opening:
            once = len(set(plan.schedule)) == 1
            when = "For the whole day" if once else f"At {hour:02}:00"
            sentences.append(f"{when}, close branch {closing} and open branch {opening}.")
        was_open = opened
    return sentences or ["Leave the switches as they are."] * bool(plan.schedule)


def _setting(device: Device) -> str:
    name = f"the {_NAMES.get(device.kind, device.kind)} at bus {device.bus}"
    values, unit = (device.q_kvar, "kvar") if device.q_kvar else (device.p_kw, "kW")
    if len(values) > 1:
        return f"Dispatch {name} hour by hour, for {amount(sum(values))} {unit}h in the day."
    if not round(values[0], 3):
        return f"Leave {name} at 0 {unit}."
    return f"Have {name} {'give' if values[0] > 0 else 'take'} {amount(abs(values[0]))} {unit}."
