"""The tables of the chapter on Long et al. Each allows for a case with no feasible plan."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.papers.long.cases import Case, cost_of, risk_of
from distplan.papers.long.printed import FAST_MIX, INPUTS, SCALE, SLOW_MIX, TABLE_2, TABLE_3, Column
from distplan.papers.long.readings import COST_BASES, DRIVING
from distplan.papers.long.rebuild import Rebuild
from distplan.papers.paper import Paper
from distplan.papers.standing import Standings
from distplan.plots.tables import table
from distplan.plots.text import Output
from distplan.studies.dg_siting import inputs
from distplan.studies.dg_siting.model import Costs

#: The costs of Table 3, each with its heading.
PARTS = {"investment": "Build", "running": "Run", "purchases": "Buy", "total": "Total"}
_PAIRS = {"wind, sun": (0, 1), "wind, load": (0, 2), "sun, load": (1, 2)}


def correlations(matrices: Mapping[str, Any], samples: Mapping[str, Floats]) -> Output:
    """Each pair's entry in these matrices, then its correlation in these samples."""
    with np.errstate(invalid="ignore"):  # A load that never varies has no correlation.
        found = {name: np.corrcoef(sample.T) for name, sample in samples.items()}
    stages = {**matrices, **found}
    rows = [{"Pair": p} | {k: m[i][j] for k, m in stages.items()} for p, (i, j) in _PAIRS.items()]
    return table(rows, ".3f", caption="The correlation at each stage. Not in the paper.")


def charger_mixes() -> Output:
    powers = INPUTS["charger_min_kw"], INPUTS["charger_max_kw"]
    columns = {
        "Charger": ["regular", "semi-fast", "fast"],
        "Power (kW)": [f"{low:g} to {high:g}" for low, high in zip(*powers, strict=True)],
        "Fast mix": FAST_MIX,
        "Slow mix": SLOW_MIX,
    }
    return table(columns, ".0%", caption="The share of cars on each charger. The paper's Table 1.")


def least_costs(r: Rebuild) -> Output:
    rows = [
        {
            "Mix": name,
            "Printed (USD)": float(TABLE_2[name]) * SCALE["total"],
            "Rebuilt (USD)": cost_of(case, case.best) if case.proof.feasible else None,
        }
        | _units(case)
        for name, case in (("fast", r.fast), ("slow", r.slow))
    ]
    caption = "The least annual cost, and our plan as bus(units). Rebuilds the paper's Table 2."
    return table(rows, ",.0f", caption=caption)


def plans_and_costs(r: Rebuild) -> Output:
    rows: list[dict[str, Any]] = []
    for name, case in r.columns.items():
        column = TABLE_3[name]
        theirs = {"Wind": column.text(0), "PV": column.text(1)}
        repriced = case.cost_model(*(kw / r.settings.unit_kw for kw in column.capacities_kw))
        rows += [
            {"Case": f"{name}: printed"} | theirs | _millions(column),
            {"Case": "the same plan, priced by us"} | _millions(repriced),
            {"Case": "our best plan"} | _units(case),
        ]
        if case.proof.feasible:
            rows[-1] |= _millions(case.planning.costs(case.best))
    caption = "Plans as bus(units), and millions of USD a year. Rebuilds the paper's Table 3."
    return table([{"Case": "", "Wind": "", "PV": ""} | row for row in rows], ".3f", caption=caption)


def cost_bases(paper: Paper[Any, Rebuild]) -> Output:
    rows = [{"Counted as": "printed"} | _millions(TABLE_3["correlated"])]
    for basis in COST_BASES:
        r = paper.rebuild(paper.settings_for({"cost_basis": basis}))
        costs = r.tabled(r.slow, r.printed["correlated"])
        rows.append({"Counted as": basis} | _millions(costs))
    caption = "The costs of the printed plan with correlation, in millions. Not in the paper."
    return table(rows, ".2f", caption=caption)


def by_driving(judged: Standings) -> Output:
    """How often three claims come out under each way to read the cars' four numbers."""
    shown = {
        "Printed plan feasible": "feasible-correlated",
        "and before clustering": "printed-holds",
        "Slow charging cheaper": "slow-is-cheaper",
    }
    driving, rows = judged.drawn("driving", "feasible-correlated"), []
    for name in DRIVING:
        kwh = 24 * inputs.cars_day_kw(judged.paper.settings_for({"driving": name})).mean()
        row = {"Cars": name, "Readings": int((driving == name).sum()), "kWh a day": round(kwh)}
        shares = {k: np.mean(judged.values(v)[driving == name] == 1) for k, v in shown.items()}
        rows.append(row | shares)
    caption = "The share of readings in which a claim comes out. The plan is that with correlation."
    return table(rows, dict.fromkeys(shown, ".0%") | {"kWh a day": ",d"}, caption=caption)


def fresh_checks(r: Rebuild) -> Output:
    """Our plans, and the printed ones if their buses are candidates, on fresh scenarios."""
    best = "optimum" if r.slow.proof.proved else "best found"
    plans = {best: (r.slow, r.slow.best)}
    if r.slow.proof.feasible and not r.slow.check(r.slow.best).holds:
        plans |= {} if (plan := r.slow.validated_plan) is None else {"repaired": (r.slow, plan)}
    if {*INPUTS["candidate_buses"]} <= {*r.slow.siting.buses}:
        plans |= {f"printed, {name}": (case, r.printed[name]) for name, case in r.columns.items()}
    rows = [{"Plan": name} | _checked(*each) for name, each in plans.items()]
    shares = dict.fromkeys(("On centres", "Fresh", "Fresh, joint"), ".2%")
    caption = "The risk of each plan, on the centres and on fresh scenarios of its own case."
    return table(rows, shares | {"USD a year": ",d"}, caption=caption)


def _checked(case: Case, plan: Ints) -> dict[str, Any]:
    risk = case.fresh_risk(plan)
    return {
        "On centres": risk_of(case.planning, plan),
        "Fresh": risk.estimate,
        "99 % interval": f"{100 * risk.low:.2f} to {100 * risk.high:.2f}",
        "Verdict": risk.verdict,
        "Fresh, joint": case.check(plan).assessment.any_limit,
        "USD a year": round(cost_of(case, plan)),
    }


def _units(case: Case) -> dict[str, str]:
    if not case.proof.feasible:
        return {"Wind": "no feasible plan found", "PV": ""}
    wind, pv = case.siting.describe(case.best)
    return {"Wind": wind, "PV": pv if case.proof.proved else f"{pv} (not proved cheapest)"}


def _millions(costs: Column | Costs) -> dict[str, float]:
    usd = costs.usd if isinstance(costs, Column) else partial(getattr, costs)
    return {heading: usd(part) / 1e6 for part, heading in PARTS.items()}
