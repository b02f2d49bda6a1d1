"""The checks of the chapter on Jiang et al."""

from functools import partial
from math import comb
from typing import Any

import numpy as np

from distplan._arrays import Ints
from distplan.exercises._checking import exercise
from distplan.exercises._comparing import call, close, numbers, require
from distplan.exercises._racing import race
from distplan.papers.jiang import PAPER, paper_search, printed
from distplan.papers.jiang.rebuild import Rebuild
from distplan.search.coevolution import Block
from distplan.studies.pv_ev_siting.heuristic import fitness

_BUDGET, _SEEDS = 2000, 3
_TRIALS = 300


def _book(**changes: Any) -> Rebuild:
    return PAPER.rebuild(PAPER.settings_for(changes))


@exercise("jiang-count")
def count(station_plans: Any, share: Any) -> None:
    stations, pv = _book().model.technologies
    places, sizes = comb(len(stations.buses), stations.count), stations.sizes**stations.count
    slips = {
        "That counts the sites alone. Each choice of sites can be sized in several ways.": places,
        "Only the sizes that add up to the total count.": places * sizes,
        "The order in which the buses are chosen does not matter.": stations.plans * 24,
    }
    close(station_plans, stations.plans, "the number of station plans", rtol=1e-9, slips=slips)
    one, other = (kind.plans / (places * sizes) for kind in (stations, pv))
    slips = {"The plants must meet their total too.": one}
    close(share, one * other, "the share", rtol=0.01, slips=slips)


@exercise("jiang-roulette")
def roulette(both_feasible: Any, one_step_off: Any) -> None:
    settings = PAPER.settings

    def odds(penalty: float) -> float:
        losses_kwh, penalties = np.array([1700.0, 1800.0]), np.array([penalty, 0.0])
        better, worse = fitness(settings.fitness_scale_kwh, losses_kwh, penalties)
        return float(better / worse)

    slips = {
        "The plan with the lower loss has the higher fitness.": 1 / odds(0),
        "That is a probability. Give one plan's chance over the other's.": 1 / (1 + 1 / odds(0)),
    }
    close(both_feasible, odds(0), "the first ratio", rtol=0.005, slips=slips)
    weight = settings.penalty_weights[0]
    slips = {"The penalty counts megawatts, and not steps.": odds(weight)}
    right = odds(weight * settings.station_step_kw / 1000)
    close(one_step_off, right, "the second ratio", rtol=0.005, slips=slips)


@exercise("jiang-transfer")
def transfer(mutate: Any) -> None:
    rng, carried, passed = np.random.default_rng(0), False, False
    for _ in range(_TRIALS):
        block = Block(int(rng.integers(6, 20)), int(rng.integers(2, 6)), int(rng.integers(3, 8)))
        (parent,) = block.draw(1, rng)
        child = numbers(call(mutate, parent, block.kinds, rng), "the child", parent.shape)
        _require_one_move(parent, child, block.kinds)
        same_sites = ((child > 0) == (parent > 0)).all()
        carried |= not same_sites
        passed |= same_sites and (child != parent).any()
    require(carried, "No site ever moved to an empty bus.")
    require(passed, "No step of capacity ever passed from one site to another.")


def _require_one_move(parent: Ints, child: np.ndarray, sizes: int) -> None:
    case = f"With sizes = {sizes}, {parent.tolist()} became {[f'{gene:g}' for gene in child]}."
    case = case.replace("'", "")
    require(child.max() <= sizes, f"{case} A site at the largest size cannot take another step.")
    require(np.isin(child, range(sizes + 1)).all(), f"{case} A gene is 0 or a whole size.")
    lost = np.count_nonzero(parent) - np.count_nonzero(child)
    require(lost <= 0, f"{case} A site has vanished. One of size 1 has no step to give away.")
    require(lost >= 0, f"{case} There is a site too many.")
    require(child.sum() == parent.sum(), f"{case} The total has changed.")
    require((child != parent).sum() <= 2, f"{case} One move changes only two genes.")


@exercise("jiang-apart")
def apart(price_kwh: Any) -> None:
    sites = tuple(printed.PLAN.sizes_kw("station"))
    confined, free = _book(station_candidate_buses=sites, min_rating_a=100.0), _book().best
    unmoved = confined.best.plan.with_sizes(pv=free.plan.sizes_kw("pv"))
    unmoved_kwh = confined.model.assess(unmoved).daily_loss_kwh
    hint = "Both plans must have the confined stations, and differ only in their plants."
    slips = {
        hint: confined.best.objective - free.objective,
        f"{hint} One of yours has the free stations.": unmoved_kwh - free.objective,
    }
    close(price_kwh, unmoved_kwh - confined.best.objective, "the price", atol=0.1, slips=slips)


@exercise("jiang-more")
def more(risks: Any) -> None:
    busy = {"min_rating_a": 0.0, "utilisation": 0.1}
    plan = _book(**busy).best.plan
    found = [_book(**busy, typical_days=count).model.assess(plan) for count in (1, 5, 12)]
    right = [each.branch_risk.max() for each in found]
    slips = {"That is the risk of any line. Give the worst line's.": [e.any_branch for e in found]}
    close(risks, right, "the list of risks", atol=6e-4, slips=slips)


@exercise("jiang-project")
def project(optimiser: Any) -> str:
    rival = partial(paper_search, settings=PAPER.settings)
    return race(optimiser, _book().model.problem(), rival, _BUDGET, _SEEDS)
