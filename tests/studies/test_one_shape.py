"""What all studies have in common: their files, their problem, their plan, and any optimiser."""

import pickle
import subprocess
import sys
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest

import distplan as dp
from distplan import plots, studies
from distplan.flow.plans import Scenarios, assess_plan, plan_flow
from distplan.grid import Limits
from distplan.runner.registry import load_study, study_names
from distplan.search import local_search, pymoo_search, scipy_search
from distplan.studies.charger_siting.model import stability_index

each_study = pytest.mark.parametrize("study", study_names())

FEEDER = dp.Feeder(
    name="village",
    buses=["Sub", "Mill", "Inn", "Farm", "Kirk", "Quay"],
    substations={"Sub": 1.0},
    kv=10,
    from_bus=["Sub", "Mill", "Inn", "Sub", "Kirk", "Farm"],
    to_bus=["Mill", "Inn", "Farm", "Kirk", "Quay", "Quay"],
    closed=[1, 1, 1, 1, 1, 0],
    r_ohm=[1.5, 2, 2.5, 1, 1.2, 1.5],
    x_ohm=1.0,
    p_kw=[0, 400, 500, 600, 150, 100],
    q_kvar=[0, 150, 200, 250, 50, 40],
)
PLACES = {"wind_buses": ["Farm"], "pv_buses": ["Quay"], "ev_buses": ["Inn"]}
SETTINGS = {
    "charger-siting": {"cars": 100, "min_stations": 2, "max_stations": 3, "power_factor": 0.9},
    "dg-siting": {
        **{"candidate_buses": ["Inn", "Farm"], "cars": 50, "samples": 50, "day_steps": 4},
        **{"clusters": 10, "fresh_scenarios": 2000, "min_vm_pu": 0.925, "risk": 0.2},
    },
    "pv-ev-siting": {
        **{"stations": 2, "station_total_kw": 1600, "pv_plants": 2, "pv_total_kw": 1500},
        **{"station_days": 30, "typical_days": 2, "fresh_scenarios": 1000, "min_rating_a": 150},
    },
    "reactive-dispatch": {
        **PLACES,
        **{"ev_cars": 100, "storage_buses": ["Mill"], "capacitor_buses": ["Inn"]},
        **{"fresh_scenarios": 20, "code_bits": 3, "max_vm_pu": 1.08},
    },
    "reconfiguration": {**PLACES, "switch_price": 0.1, "wind_kw": 2500},
}


def run(study, **more):
    return dp.run_study(study, FEEDER, **SETTINGS[study] | more)


best_run = cache(run)


@cache
def problem_of(study):
    return dp.problem(study, FEEDER, **SETTINGS[study])


def worst_feasible(problem, rng):
    genes = problem.sample(3000, rng)
    objective, violation = problem.evaluate(genes)
    return genes[np.where(violation == 0, objective, -np.inf).argmax()]


@each_study
def test_each_study_has_the_same_files(study):
    folder = Path(studies.__file__).parent / study.replace("-", "_")
    public = {file.stem for file in folder.glob("[!_]*.py")}
    assert public == {"settings", "inputs", "model", "heuristic", "exact", "report", "fitting"}


@pytest.mark.slow
def test_a_study_runs_without_its_paper():
    code = (
        "import sys; sys.modules['distplan.papers'] = None\n"
        "import distplan as dp; from distplan.runner.registry import load_study, study_names\n"
        "assert all(load_study(name).defaults for name in study_names())\n"
        "assert dp.run_study('charger-siting', max_stations=3).feasible"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@each_study
def test_the_problems_optimum_is_the_studys_and_no_candidate_beats_it(study):
    problem, best = problem_of(study), best_run(study)
    optimum = problem.optimum()
    assert (optimum.objective, optimum.optimality) == (best.objective, "proved")
    # The problem of a study with two levels is its upper level alone.
    assert best.optimality == ("partly proved" if study == "reconfiguration" else "proved")
    assert optimum.plan == best.plan and isinstance(optimum.plan, dp.Plan)
    found = local_search(problem, np.random.default_rng(0), budget=6000)
    assert found.violation == 0
    assert optimum.bound * (1 - 1e-9) <= found.objective <= optimum.objective * (1 + 1e-4)


@each_study
def test_a_readers_optimiser_gets_its_own_plan_and_its_gap(study):
    problem, best, mine = problem_of(study), best_run(study), run(study, optimiser=worst_feasible)
    genes = worst_feasible(problem, np.random.default_rng(0))
    assert mine.plan == problem.decode(genes) != best.plan
    assert mine.objective == pytest.approx(problem.evaluate([genes])[0][0])
    assert (mine.optimality, mine.feasible, mine.optimiser) == ("bounded", True, "worst_feasible")
    assert mine.gap == pytest.approx(1 - best.objective / mine.objective, abs=2e-6)
    assert mine.gap > 1e-3


@each_study
@pytest.mark.parametrize("search", [local_search, pymoo_search, scipy_search])
def test_no_optimiser_earns_the_word_proved(study, search):
    mine = run(study, optimiser=partial(search, budget=1500))
    assert mine.optimality == "bounded" and 0 <= mine.gap < 0.05
    assert "proved" not in mine.scope + "".join(table.to_csv() for table in mine.tables.values())


@pytest.mark.parametrize("study", ["charger-siting", "dg-siting", "pv-ev-siting"])
def test_an_infeasible_answer_says_so_and_claims_no_bound(study):
    mine = run(study, optimiser=lambda problem, rng: problem.lower)
    assert (mine.feasible, mine.optimality, mine.bound) == (False, "best found", None)


@each_study
@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda p: p.lower[1:], "have shape"),
        (lambda p: p.lower[None], "one candidate"),
        (lambda p: p.upper + 1, "Gene 0 .* give a whole number from"),
        (lambda p: p.lower - 1, "Gene 0"),
        (lambda p: p.lower + 0.5, r"is \d\.5"),
        (lambda p: p.lower * np.nan, "is nan"),
        (lambda p: None, "are None"),
        (lambda p: (p.lower, 1.0), "give an array"),
    ],
)
def test_wrong_genes_get_a_clear_error(study, spoil, said):
    problem = problem_of(study)
    with pytest.raises(dp.InputError, match=said):
        problem.decode(spoil(problem))
    with pytest.raises(dp.InputError):
        problem.evaluate([spoil(problem)])


def test_an_optimiser_is_checked_and_cannot_widen_the_box():
    with pytest.raises(dp.InputError, match="optimiser must return its best genes"):
        run("charger-siting", optimiser=lambda problem, rng: [1])
    with pytest.raises(dp.InputError, match="give a function"):
        run("charger-siting", optimiser="pso")
    with pytest.raises(ValueError, match="read-only"):
        problem_of("charger-siting").upper[0] = 9


@each_study
def test_a_problem_travels_to_a_worker(study):
    problem = problem_of(study)
    copy, genes = pickle.loads(pickle.dumps(problem)), problem.sample(5, np.random.default_rng(0))
    np.testing.assert_array_equal(copy.evaluate(genes), problem.evaluate(genes.astype(float)))
    assert copy.decode(genes[0]) == problem.decode(genes[0])


def objective_from_plan(study, plan):
    """The study's objective from the plan alone, by the code that scores any plan."""
    settings = best_run(study).settings
    model, feeder = load_study(study).model(FEEDER, settings), settings.supplied(FEEDER)
    if study == "charger-siting":
        return stability_index(plan_flow(feeder, plan, Scenarios()))
    if study == "dg-siting":
        units = (sum(plan.sizes_kw(kind).values()) / settings.unit_kw for kind in ("wind", "pv"))
        return model.planning.cost_model(*units).total
    if study == "pv-ev-siting":
        return assess_plan(feeder, plan, model.hours, Limits()).daily_loss_kwh
    if study == "reactive-dispatch":
        flow = plan_flow(feeder, plan, Scenarios(wind_pu=1.0, pv_pu=1.0))
        return (flow.loss_kw + (((flow.vm_pu - 1) / 0.13) ** 2).sum()) / 2
    states = [set(each) for each in (feeder.open_branches, *plan.schedule)]
    operations = sum(len(states[hour] ^ states[hour + 1]) for hour in range(24))
    loss_kwh = assess_plan(feeder, plan, model.hours, Limits()).daily_loss_kwh
    return 0.65 * loss_kwh + 0.1 * operations + 0.41 * sum(sum(d.p_kw) for d in plan.devices)


@each_study
def test_a_plan_holds_all_that_its_objective_depends_on(study):
    problem = problem_of(study)
    genes = problem.sample(5, np.random.default_rng(1))
    assert all(scores.flags.writeable for scores in problem.evaluate(genes))
    rescored = [objective_from_plan(study, problem.decode(each)) for each in genes]
    assert rescored == pytest.approx(problem.evaluate(genes)[0], rel=1e-6)


@pytest.mark.slow
@each_study
def test_any_plan_is_drawn_saved_and_read_back(study, tmp_path):
    mine = run(study, optimiser=worst_feasible)
    assert mine.markers == mine.plan.markers != ()
    assert plots.draw_plan(mine).axes
    assert "worst_feasible" in mine.save(tmp_path).read_text(encoding="utf-8")
    assert dp.read_result(tmp_path).optimiser == "worst_feasible"
    saved = dp.read_result(tmp_path).plan
    drawn = " ".join(text.get_text() for text in plots.draw_plan(saved, FEEDER).axes[0].texts)
    assert all(marker.text in drawn for marker in saved.markers)
    assert (saved.devices, saved.schedule) == (mine.plan.devices, mine.plan.schedule)
    assert dict(saved) == dict(mine.plan)
    assert '"optimiser": "worst_feasible"' in (tmp_path / "result.json").read_text()
