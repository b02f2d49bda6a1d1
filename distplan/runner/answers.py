"""What an engineer asks of a result, answered in the same words on the terminal and the page."""

from collections.abc import Mapping
from typing import Any

from distplan._arrays import listed
from distplan.io.wording import Rows
from distplan.studies.appraisal import SLACK_PU, SLACK_SHARE
from distplan.studies.review import MADE_WORSE

_Result = Mapping[str, Any]


def eased_text(result: _Result) -> str:
    """What is asked of a plan where a limit is broken already."""
    if not (result["broken_before"] and result["settings"]["no_worse"]):
        return ""
    return (
        f"So the plan need only make that no worse, to within {SLACK_PU:g} p.u. of voltage and "
        f"{100 * SLACK_SHARE:g} % of current."
    )


def made_worse_text(result: _Result) -> str:
    """The buses that pay for a voltage limit which was eased for all."""
    row = next((row for row in result["margins"] if row["limit"] == MADE_WORSE), None)
    if row is None or not row["after"]:
        return ""
    return (
        f"The plan takes {row['where']} outside the voltage band that was asked for, or further "
        f"outside, by a change of over {SLACK_PU:g} p.u. The eased limit allows that."
    )


def gain_text(result: _Result) -> str:
    """The objective with the plan, against that with none."""
    before, after = result["objective_before"], result["objective"]
    if before is None or after is None:
        return ""
    name, unit = result["objective_name"], result["objective_unit"]
    if (share := _change(before, after)) == 0:
        return f"The {name} stays at {amount(after, unit)}."
    if amount(before) == amount(after):
        return f"The {name} changes by only {_percent(share)}, and is {amount(after, unit)}."
    # A share of a value that is not positive would mislead.
    change = _percent(share) if min(before, after) > 0 else amount(abs(after - before))
    text = (
        f"The {name} {'rises' if share > 0 else 'falls'} by {change}, from "
        f"{amount(before)} to {amount(after, unit)}."
    )
    if min(before, after) < 0:
        text += " Below zero, it is a net income."
    if share > 0 and result["feasible"]:
        text += " That is the price of what the study requires."
    return text


def flow_text(result: _Result) -> str:
    """What the plan does to the loss and the voltage, whatever the study's objective."""
    before, after = result["before"], result["after"]
    if not (before["converged"] and after["converged"]):
        return ""
    loss = _course(*(amount(each["loss_kw"]) for each in (before, after)))
    voltage = _course(*(f"{each['min_vm_pu']:.4f}" for each in (before, after)))
    return f"The loss {loss} kW, and the lowest voltage {voltage} p.u."


def your_plan_text(result: _Result) -> str:
    """How a plan that was given stands beside the study's."""
    if (yours := result.get("your_plan")) is None:
        return ""
    mine, best = yours["objective"], result["objective"]
    if mine is None:
        text = "It has no power flow, or no supply."
    else:
        text = f"Its {result['objective_name']} is {amount(mine, result['objective_unit'])}"
        if best is None or (not yours["feasible"] and mine < best):  # Such a lead means nothing.
            text += "."
        elif (share := _change(best, mine)) == 0:
            text += ", the same as that of the study's plan."
        else:
            text += f", {_percent(share)} {'above' if share > 0 else 'below'} the study's plan."
    if not yours["feasible"]:
        faults = "; ".join(each.rstrip(".") for each in yours["broken_limits"])
        text += f" It is not feasible: {faults}."
    elif result["bound"] is not None and _change(result["bound"], mine) < -1e-5:
        text += (
            " It keeps every limit and beats the bound, so it lies outside the plans that the "
            "study compared, as with sizes or set-points between their steps."
        )
    else:
        text += " It keeps every limit."
    if (check := yours.get("profile_check")) and check["steps"]:
        text += f" On the profile's other steps it is outside a limit for {_outside(check)}."
    return text


def profile_text(result: _Result) -> str:
    """Which steps of a profile the plan was chosen on, and how it fares on the others."""
    if (check := result.get("profile_check")) is None:
        return ""
    if not check["steps"]:
        return f"{check['planned_on']} No step is left to check it on: give two days or more."
    before = check["before"]
    text = (
        f"{check['planned_on']} It was checked on {check['steps']:,} other steps, or "
        f"{amount(check['hours'])} h. There the feeder is outside a limit for {_outside(check)} "
        f"with the plan, and for {_outside(before)} without. It loses "
        f"{amount(check['energy_loss_kwh'])} kWh, against {amount(before['energy_loss_kwh'])}."
    )
    if check["hours_outside_limits"] and before["hours_outside_limits"]:
        text += f" The plan makes a broken limit worse for {amount(check['hours_made_worse'])} h."
    if check["diverged_hours"]:
        text += f" The loss leaves out {amount(check['diverged_hours'])} h with no power flow."
    return text


def invented_text(result: _Result) -> str:
    """The devices that a plan operates and that may not exist."""
    settings = result["settings"]
    names = {"storage_buses": "battery", "capacitor_buses": "capacitor", "ev_buses": "car park"}
    devices = [
        f"the {name} at bus {listed(settings[key])}"
        for key, name in names.items()
        if key in settings["examples"] and settings.get(key)
    ]
    return f"Not in the feeder's data: {', and '.join(devices)}." * bool(devices)


def margin_rows(result: _Result) -> Rows:
    rows = []
    for row in result["margins"]:
        digits = {"p.u.": 4, "%": 1}.get(row["unit"], 0)
        values = (row[key] for key in ("allowed", "before", "after"))
        shown = [None if each is None else f"{each:.{digits}f} {row['unit']}" for each in values]
        rows.append([row["limit"][0].upper() + row["limit"][1:], *shown, row["where"]])
    return rows


def _course(before: str, after: str) -> str:
    return f"stays at {after}" if before == after else f"goes from {before} to {after}"


def _outside(check: _Result) -> str:
    hours = check["hours_outside_limits"]
    return f"{amount(hours)} h ({_percent(hours / check['hours'])})" if hours else "0 h"


def _change(old: float, new: float) -> float:
    return round((new - old) / (abs(old) or 1.0), 7)


def _percent(share: float) -> str:
    return f"{float(f'{100 * abs(share):.3g}'):,.10g} %"


def amount(value: float, unit: str = "") -> str:
    """To four digits, but with every digit of a large whole part."""
    figure = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return f"{figure} {unit}".strip()
