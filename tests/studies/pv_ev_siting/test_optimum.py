import numpy as np
import pytest

from distplan.papers.jiang import PAPER
from distplan.studies.pv_ev_siting import _descent, exact
from distplan.studies.pv_ev_siting._programme import Programme
from distplan.studies.pv_ev_siting._relaxation import Relaxation
from distplan.studies.pv_ev_siting.exact import best_plan
from distplan.studies.pv_ev_siting.model import AT, STEPS
from tests.siting_cases import all_plans, random_model

HEAVY = {"station_step_kw": 2500.0, "station_total_kw": 10_000.0}


def states(model, programme, plans):
    """The state of each row under each plan, counted without the programme."""
    tree, behind = model.feeder.tree, []
    for kind in model.technologies:
        steps = np.zeros((len(plans), len(model.feeder.buses)))
        np.put_along_axis(steps, plans[:, AT, kind.span], plans[:, STEPS, kind.span], axis=1)
        behind.append([tree.downstream(steps > 0), tree.downstream(steps)])
    held = np.array(behind)[..., tree.order].transpose(2, 3, 1, 0)
    known = np.stack([programme.counts, programme.steps], axis=1)
    return (held[:, :, None] == known).all(axis=(3, 4)).argmax(axis=2)


def summed(cost, state):
    return cost[np.arange(len(cost)), state][:, 1:].sum(axis=1)


@pytest.mark.parametrize("seed", range(4))
def test_the_programme_agrees_with_a_sum_over_every_plan(seed):
    model = random_model(seed)
    programme, plans = Programme(model), all_plans(model)
    assert len(plans) == model.stations.plans * model.pv.plans
    state = states(model, programme, plans)
    cost = np.random.default_rng(seed).normal(size=(state.shape[1], len(programme.steps)))
    cost[: model.feeder.tree.roots] = 0
    totals, up = summed(cost, state), programme.up(cost)

    through = np.full(cost.shape, np.inf)
    np.minimum.at(through, (np.arange(len(cost)), state), totals[:, None])
    np.testing.assert_allclose(programme.through(cost, up)[1:], through[1:])
    listed, costs, others = programme.cheapest(up, 25, np.inf)
    np.testing.assert_allclose([*costs, others], np.sort(totals)[:26])
    np.testing.assert_allclose(summed(cost, states(model, programme, listed)), costs)
    cut = np.sort(totals)[9:11].mean()
    assert len(programme.cheapest(up, 25, cut)[0]) == 10


@pytest.mark.parametrize("changes", [{}, HEAVY], ids=["light", "collapsing"])
@pytest.mark.parametrize("seed", range(8))
def test_no_plan_loses_less_than_its_bound(seed, changes):
    model = random_model(seed, **changes)
    programme, plans = Programme(model), all_plans(model)
    relaxation, state = Relaxation(model, programme.steps), states(model, programme, plans)
    scores = model.score(plans)
    alive = np.ones((state.shape[1], len(programme.steps)), dtype=bool)
    if (box := relaxation.enclose(alive)) is None:
        assert seed % 2 and changes  # Only a series capacitor in a collapse may defeat it.
        return
    near = int(scores.loss_kwh.argmin()) if changes else seed
    tangent = relaxation.tangent(model.flows(model.decode(plans[near]), keep=True), box)
    constant, cost, risk = relaxation.costs(alive, box, tangent)
    bounds = constant + summed(cost, state)
    assert (bounds <= scores.loss_kwh * (1 + 1e-6)).all()
    assert (risk[np.arange(len(risk)), state].max(axis=1) <= scores.current_risk + 1e-9).all()
    assert relaxation.voltage_risks(box).max() <= scores.voltage_risk.min() + 1e-9
    if not changes and (tangent.weight >= 0).all():
        assert bounds[near] == pytest.approx(scores.loss_kwh[near], rel=1e-6)


def check_against_brute_force(model):
    scores, found = model.score(all_plans(model)), best_plan(model)
    feasible = scores.loss_kwh[scores.excess == 0]
    assert found.feasible == bool(len(feasible))
    assert all(
        r.bound_kwh <= feasible.min(initial=np.inf) * (1 + 1e-8) for r in found.log["rounds"]
    )
    if found.feasible:
        assert found.proved and not found.log["unavoidable"]
        assert found.objective == pytest.approx(feasible.min(), rel=1e-8)
        assert model.assess(found.plan).daily_loss_kwh == pytest.approx(found.objective)
    else:
        assert found.bound == np.inf and not found.proved
    return "infeasible" if not found.feasible else found.objective > scores.loss_kwh.min() + 1e-6


def test_the_proved_optimum_is_that_of_brute_force():
    kinds = {check_against_brute_force(random_model(seed)) for seed in range(20, 34)}
    assert kinds == {"infeasible", True, False}  # none feasible, limits binding, limits slack


@pytest.mark.slow
def test_so_it_is_on_many_more_feeders():
    for seed in range(34, 200):
        check_against_brute_force(random_model(seed))


@pytest.mark.parametrize("seed", range(10))
def test_with_little_effort_the_bound_still_holds(seed):
    model = random_model(seed)
    scores, found = model.score(all_plans(model)), best_plan(model, effort=1)
    least = scores.loss_kwh[scores.excess == 0].min(initial=np.inf)
    assert found.bound <= least * (1 + 1e-8)
    assert not found.proved or found.objective == pytest.approx(least)


def test_without_the_programme_a_descent_gives_a_good_plan_and_no_bound(monkeypatch):
    monkeypatch.setattr(exact, "_fits_programme", lambda model: False)
    model = random_model(2, min_rating_a=500.0, max_deviation_pu=0.5)
    found = best_plan(model)
    assert found.feasible and found.bound == -np.inf and not found.proved
    assert found.objective <= np.quantile(model.score(all_plans(model)).loss_kwh, 0.01)
    assert (
        sum(found.plan.sizes_kw("station").values()) == 1600 and len(found.plan.sizes_kw("pv")) == 2
    )


@pytest.mark.slow
def test_fresh_starts_leave_the_hollow_in_which_the_descent_stops(monkeypatch):
    model = PAPER.rebuild(PAPER.settings).model
    least_kwh = best_plan(model).objective
    monkeypatch.setattr(exact, "_fits_programme", lambda model: False)
    restarted_kwh = best_plan(model).objective
    monkeypatch.setattr(_descent, "_MOST_RESTART_PLANS", 0)
    assert least_kwh * (1 - 1e-9) <= restarted_kwh < best_plan(model).objective


def test_plans_that_tie_are_still_listed():
    programme = Programme(random_model(0))
    up = programme.up(np.zeros((7, len(programme.steps))))
    plans, _, others = programme.cheapest(up, 5, np.inf)
    assert len(np.unique(plans, axis=0)) == 5 and others == 0
