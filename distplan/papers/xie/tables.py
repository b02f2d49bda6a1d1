"""The tables of the chapter on reconfiguration over a day."""

from collections.abc import Mapping

import numpy as np

from distplan.papers.standing import Standings
from distplan.papers.xie._race import IMPROVED, Race
from distplan.papers.xie.printed import QUOTED_SAVING_PERCENT
from distplan.papers.xie.rebuild import Case
from distplan.plots.tables import table
from distplan.plots.text import Output, number
from distplan.studies.reconfiguration.model import Operation

_QUANTITIES = {
    "cost": ("Cost (yuan)", 0),
    "loss": ("Loss (kWh)", 0),
    "energy": ("Generators (kWh)", 0),
    "spread": ("Spread (p.u.)", 4),
}
_STEPS = {
    "No switching": "unswitched",
    "Period rule and harmony search": "searched",
    "Best fixed configuration": "fixed",
    "Best in the rule's periods": "in_periods",
    "Best at any hours": "exact",
}


def switches(case: Case) -> Output:
    """Table 1 or 4."""
    rebuilt = {t: case.day.labels(case.after.schedule[t]) for t in case.after.starts}
    rows: list[tuple[str, str, tuple]] = [("before", "all day", case.printed.open_before)]
    for source, plan in ("printed", case.printed.schedule), ("rebuilt", rebuilt):
        rows += [(source, f"from {t:02}:00", tuple(labels)) for t, labels in plan.items()]
    return table(
        [
            {"Schedule": source, "When": when, "Open switches": ", ".join(map(str, labels))}
            for source, when, labels in rows
        ],
        caption=f"Open switches. Rebuilds the paper's {case.printed.switch_table}.{_warning(case)}",
    )


def objectives(case: Case, judged: Standings) -> Output:
    """Table 2 or 5, with the middle nine tenths of the readings."""
    rows = []
    for when in "before", "after":
        ours, printed = getattr(case, when), getattr(case.printed, when)
        values = ours.cost, ours.loss_kwh, ours.dg_kwh, ours.spread_pu
        for (name, (what, digits)), theirs, value in zip(
            _QUANTITIES.items(), printed, values, strict=False
        ):
            ends = judged.band([f"{name}-{when}-{case.buses}"]).ravel()
            band = " to ".join(number(end, digits) for end in ends)
            if (name, when) == ("energy", "before"):
                band = "taken from the paper"  # Its claim is about the weather, before any cut.
            rows.append(
                {
                    "Quantity": f"{what}, {when}",
                    "Printed": number(float(theirs), digits),
                    "Rebuilt": number(value, digits),
                    "Nine readings in ten": band,
                }
            )
    caption = f"Both objectives. Rebuilds the paper's {case.printed.result_table}.{_warning(case)}"
    return table(rows, caption=caption)


def savings(case: Case) -> Output:
    """Table 3."""
    percent = {
        "Wu et al. (2016), as quoted by Xie et al.": float(QUOTED_SAVING_PERCENT),
        "Xie et al., printed": float(case.printed.saving_percent),
        "Xie et al., rebuilt": 100 * case.saving,
    }
    columns = {"Source": list(percent), "Cost saved (%)": list(percent.values())}
    caption = f"Savings on 33 buses. Rebuilds the paper's Table 3.{_warning(case)}"
    return table(columns, ".2f", caption=caption)


def arrivals(race: Race) -> Output:
    """How often and how soon each search reaches the optimum."""
    rows = []
    for method in race.runs:
        arrival = race.arrival(method)
        rows.append(
            {
                "Search": method,
                "Runs at the optimum": f"{np.isfinite(arrival).sum()} of {len(arrival)}",
                "Soonest iteration": _iteration(arrival.min()),
                "Median iteration": _iteration(race.median_arrival(method)),
                "p-value": "" if method == IMPROVED else number(race.against(method).p, 3),
            }
        )
    return table(rows, caption="When each search reaches the optimum. Not in the paper.")


def ladders(cases: Mapping[str, Case]) -> Output:
    """What each day costs with more and more freedom to switch."""
    columns = {"Schedule": [*_STEPS, "Branch exchange", "The three best are"]}
    for name, case in cases.items():
        days = [*(getattr(case.ladder, step) for step in _STEPS.values()), case.after]
        verdict = "proved" if case.ladder.proved else "not all proved"
        columns[name] = [*map(_cost, days), verdict if case.exact.feasible else "infeasible"]
    caption = "Cost of the day in yuan. Each column has one dispatch. Not in the paper."
    return table(columns, caption=caption)


def _warning(case: Case) -> str:
    broken = " ".join(case.after.broken_limits())
    return f" The rebuilt schedule is not feasible. {broken}" if broken else ""


def _iteration(value: float) -> str:
    return f"{value:g}" if np.isfinite(value) else "never"


def _cost(operation: Operation) -> str:
    return "breaks a limit" if operation.violation else number(operation.cost, 2)
