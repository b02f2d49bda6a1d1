"""The study itself: set-points for one period, how good they are, and how they stand change."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from distplan._arrays import Floats
from distplan._progress import track
from distplan.grid import Feeder
from distplan.search.genetic import genetic_search
from distplan.search.problem import Problem, SearchResult
from distplan.studies.outcome import Marker, Optimality, Outcome
from distplan.studies.reactive_dispatch.exact import Certified, optimise
from distplan.studies.reactive_dispatch.model import Dispatch
from distplan.studies.reactive_dispatch.settings import Settings
from distplan.studies.reactive_dispatch.variation import summarise

# Shares of the loss in the objective, in kW, for the trade-off that a report shows.
_REPORTED_WEIGHTS = (0.0, 0.01, 0.1, 1.0)


def search_problem(feeder: Feeder, settings: Settings) -> Problem:
    """One gene for each device's set-point."""
    return Dispatch(feeder, settings).problem


def paper_search(
    problem: Problem,
    settings: Settings,
    rng: np.random.Generator,
    *,
    budget: int | None = None,
    crossover: bool = True,
    elitism: bool = True,
) -> SearchResult:
    """The paper's genetic algorithm, with one over the objective as its fitness."""
    return genetic_search(
        problem,
        rng,
        population=settings.population,
        generations=settings.generations,
        crossover_rate=settings.crossover_rate if crossover else 0.0,
        mutation_rate=settings.mutation_rate,
        elites=settings.elites if elitism else 0,
        budget=budget,
    )


def trade_off(dispatch: Dispatch, weights: Iterable[float], *, effort: float = 1.0) -> pd.DataFrame:
    """The best plan for each weight of the loss, with the loss counted in kW."""
    rows = []
    for weight in track(list(weights), "Tracing the trade-off"):
        weighted = dispatch.replace(loss_weight=weight, loss_unit_kw=1.0)
        best = optimise(weighted, effort=effort)
        scores = weighted.score(weighted.decode(best.genes))
        rows.append(
            {
                "loss_weight": weight,
                "objective": float(scores.objective),
                "loss_kw": float(scores.loss_kw),
                "deviation": float(scores.deviation),
                "min_vm_pu": float(scores.min_vm_pu),
                "feasible": best.feasible,
                "optimality": _optimality(best),
            }
        )
    return pd.DataFrame(rows).set_index("loss_weight")


def run(feeder: Feeder, settings: Settings) -> Outcome:
    """Dispatch the capacitors, storage, cars and generators of a feeder for one period."""
    dispatch = Dispatch(feeder, settings)
    search_rng, scenario_rng = np.random.default_rng(settings.seed).spawn(2)
    optimality: Optimality = "best found"
    bound, tables = None, {}
    if settings.method == "paper":
        genes = paper_search(dispatch.problem, settings, search_rng).genes
        scope = f"The paper's genetic algorithm looked at some of {_plans(dispatch)}."
    else:
        best = optimise(dispatch)
        genes, optimality, scope = best.genes, _optimality(best), _scope(best, dispatch)
        bound = None if optimality == "best found" else best.bound
        if best.feasible:
            tables["trade_off"] = trade_off(dispatch, _REPORTED_WEIGHTS, effort=0.15)

    set_points, devices = dispatch.decode(genes), dispatch.devices
    scenarios = devices.sample(scenario_rng)
    cases = {"no dispatch": (0 * set_points, scenarios), "this plan": (set_points, scenarios)}
    after = dispatch.flow(set_points)
    each = list(zip(devices.kinds, devices.buses, set_points.tolist(), devices.units, strict=True))
    return Outcome(
        objective=float(dispatch.score(set_points).objective) if after.converged else np.inf,
        objective_name="weighted loss and voltage deviation",
        objective_unit="",
        optimality=optimality,
        bound=bound,
        scope=scope,
        broken_limits=dispatch.broken_limits(after),
        plan={
            "set_points": [
                {"device": kind, "bus": bus, "output": output, "unit": unit}
                for kind, bus, output, unit in each
            ]
        },
        markers=tuple(
            Marker(bus, kind, f"{round(output)} {unit}") for kind, bus, output, unit in each
        ),
        before=dispatch.flow(),
        after=after,
        state=(
            f"the feeder's own load, with wind at {settings.wind_output_pu:.0%} and PV at "
            f"{settings.pv_output_pu:.0%} of rating"
        ),
        tables={
            "set_points": _set_points_table(dispatch, set_points),
            **tables,
            "varying_wind_sun_and_cars": summarise(dispatch, cases),
        },
    )


def _optimality(best: Certified) -> Optimality:
    if not best.feasible or not np.isfinite(best.bound):
        return "best found"
    return "proved" if best.complete else "bounded"


def _plans(dispatch: Dispatch) -> str:
    return (
        f"the plans that the code allows for {len(dispatch.steps)} set-points in the planned state"
    )


def _scope(best: Certified, dispatch: Dispatch) -> str:
    method, plans = "Branch and bound on the cone relaxation", _plans(dispatch)
    if best.complete and best.feasible:
        return f"{method} showed that none of {plans} is better by one part in a million."
    if best.complete:
        return f"{method} showed that none of {plans} keeps every limit."
    if _optimality(best) == "bounded":
        return f"{method} bounded all {plans}, and stopped before the gap had closed."
    return f"Local search looked at some of {plans}."


def _set_points_table(dispatch: Dispatch, set_points: Floats) -> pd.DataFrame:
    devices = dispatch.devices
    return pd.DataFrame(
        {
            "output": set_points,
            "least": devices.planned.lower,
            "most": devices.planned.upper,
            "step": dispatch.step_size,
            "unit": devices.units,
        },
        index=pd.Index(devices.names, name="device"),
    )
