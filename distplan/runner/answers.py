"""What an engineer asks of a result, answered in the same words on the terminal and the page."""

from collections.abc import Mapping
from typing import Any

from distplan.io.wording import Rows
from distplan.studies.appraisal import SLACK_PU, SLACK_SHARE

_Result = Mapping[str, Any]


def eased_text(result: _Result) -> str:
    """What is asked of a plan where a limit is broken already."""
    if not (result["broken_before"] and result["settings"]["no_worse"]):
        return ""
    return (
        f"So the plan need only make that no worse, to within {SLACK_PU:g} p.u. of voltage and "
        f"{100 * SLACK_SHARE:g} % of current."
    )


def gain_text(result: _Result) -> str:
    """The objective with the plan, against that with none."""
    before, after = result["objective_before"], result["objective"]
    if before is None or after is None:
        return ""
    name, unit = result["objective_name"], result["objective_unit"]
    if (share := _change(before, after)) == 0:
        return f"The {name} stays at {_value(after, unit)}."
    if _value(before) == _value(after):
        return f"The {name} changes by only {_percent(share)}, and is {_value(after, unit)}."
    text = (
        f"The {name} {'rises' if share > 0 else 'falls'} by {_percent(share)}, from "
        f"{_value(before)} to {_value(after, unit)}."
    )
    if share > 0 and result["feasible"]:
        text += " That is the price of what the study requires."
    return text


def your_plan_text(result: _Result) -> str:
    """How a plan that was given stands beside the study's."""
    if (yours := result.get("your_plan")) is None:
        return ""
    mine, best = yours["objective"], result["objective"]
    if mine is None:
        text = "It has no power flow, or no supply."
    else:
        text = f"Its {result['objective_name']} is {_value(mine, result['objective_unit'])}"
        if best is None:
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
        f"{_value(check['hours'])} h. There the feeder is outside a limit for {_outside(check)} "
        f"with the plan, and for {_outside(before)} without. It loses "
        f"{_value(check['energy_loss_kwh'])} kWh, against {_value(before['energy_loss_kwh'])}."
    )
    if check["hours_outside_limits"] and before["hours_outside_limits"]:
        text += f" The plan makes a broken limit worse for {_value(check['hours_made_worse'])} h."
    if check["diverged_hours"]:
        text += f" The loss leaves out {_value(check['diverged_hours'])} h with no power flow."
    return text


def margin_rows(result: _Result) -> Rows:
    rows = []
    for row in result["margins"]:
        digits = {"p.u.": 4, "%": 1}.get(row["unit"], 0)
        values = (row[key] for key in ("allowed", "before", "after"))
        shown = [None if each is None else f"{each:.{digits}f} {row['unit']}" for each in values]
        rows.append([row["limit"][0].upper() + row["limit"][1:], *shown, row["where"]])
    return rows


def _outside(check: _Result) -> str:
    hours = check["hours_outside_limits"]
    return f"{_value(hours)} h ({_percent(hours / check['hours'])})" if hours else "0 h"


def _change(old: float, new: float) -> float:
    return round((new - old) / (abs(old) or 1.0), 7)


def _percent(share: float) -> str:
    return f"{float(f'{100 * abs(share):.3g}'):,.10g} %"


def _value(value: float, unit: str = "") -> str:
    figure = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return f"{figure} {unit}".strip()
