"""The best plan: by bounds over the tree where they can be had, and by descent where not."""

from dataclasses import dataclass, replace
from math import prod

import numpy as np

from distplan._arrays import Floats
from distplan._progress import track
from distplan.grid import Plan
from distplan.search.solution import Solution
from distplan.studies.pv_ev_siting._descent import Incumbent, descend, restart
from distplan.studies.pv_ev_siting._programme import Programme, splits_of, states_of
from distplan.studies.pv_ev_siting._relaxation import Relaxation
from distplan.studies.pv_ev_siting.inputs import DESIGN, HOURS, SEARCH, stream, whole_days
from distplan.studies.pv_ev_siting.model import Siting, above
from distplan.studies.validation import Check

# Effort is counted in buses times hours times plans, never in seconds, so that results repeat.
EFFORT = 1_500_000_000
_MOST_ROUNDS, _MOST_LISTED = 15, 20_000
_MOST_DESIGN_VALUES = 1_000_000
_MARGINS = (0.9, 0.75, 0.5)  # shares of the allowed risks, tried in turn
_SLACK = 1e-6  # covers the tolerance of the power flow


@dataclass(frozen=True)
class Round:
    """Where the bounding stood after one round: states in play, the bound, and the best loss."""

    states: int
    bound_kwh: float
    loss_kwh: float
    plans_scored: int


def solve(model: Siting) -> Solution[Plan]:
    best = best_plan(model)
    if best.bound == -np.inf:
        method = "No bound was within reach, so a descent searched"
    elif best.bound == np.inf:
        method = "No plan is feasible: this is proved by a bound over"
    elif best.feasible:
        method = "A bound over the tree covers"
    else:
        method = "No feasible plan was found, though none was ruled out, among"
    return replace(best, feasible=best.feasible and model.has_room, scope=model.extent(method))


def best_plan(model: Siting, *, effort: int = EFFORT) -> Solution[Plan]:
    """The feasible plan of least expected loss, with as good a bound as the effort allows.

    Its log has the ``rounds`` of bounding, and the ``unavoidable`` limits that every plan breaks.
    """
    best = Incumbent(model, effort)
    rounds, unavoidable = _bound(model, best) if _fits_programme(model) else ([], [])
    bound_kwh = rounds[-1].bound_kwh if rounds else -np.inf
    if bound_kwh < best.feasible_kwh or bound_kwh == np.inf:
        best.allowed = best.scored + best.allowed
        rng = stream(model.settings, SEARCH)
        descend(model, best, rng)
        if bound_kwh != np.inf:
            restart(model, best, rng)
    assert best.plan is not None
    return Solution(
        plan=model.decode(best.plan),
        objective=float(model.score(best.plan[None]).loss_kwh[0]),
        feasible=best.feasible_kwh < np.inf,
        bound=min(bound_kwh, best.feasible_kwh),
        complete=bound_kwh >= best.feasible_kwh,
        log={"rounds": tuple(rounds), "unavoidable": tuple(unavoidable)},
    )


def holds(check: Check) -> bool:
    """Whether both risks are shown to be allowed, and every hour has a power flow."""
    return check.holds and not check.assessment.diverged


def validated_plan(model: Siting) -> Check:
    """Plan on unclustered days with a margin, and check the result on hours that are new again.

    The margin grows until a plan holds or none keeps it. The last plan is given in either case.
    """
    settings, buses = model.settings, len(model.feeder.buses)
    days = int(np.clip(_MOST_DESIGN_VALUES // (HOURS * buses), 1, 365))
    hours = whole_days(settings, days, stream(settings, DESIGN))
    for attempt, share in enumerate(_MARGINS, start=1):
        stricter = settings.replace(
            voltage_risk=share * settings.voltage_risk,
            current_risk=share * settings.current_risk,
            substation_pu=0.0,  # The model's feeder is at its voltage already.
            substation_raise_pu=0.0,
        )
        found = best_plan(type(model)(model.feeder, stricter, hours), effort=EFFORT // 4)
        result = model.check(found.plan, model.fresh_hours(attempt))
        if holds(result) or not found.feasible:
            break
    return result


def _fits_programme(model: Siting) -> bool:
    states = prod(len(states_of(kind)) for kind in model.technologies)
    if states > 5000 or len(model.feeder.buses) > 2000 or states * model.work > 2e9:
        return False
    splits = prod(splits_of(kind).shape[1] for kind in model.technologies)
    return splits * len(model.feeder.buses) <= 4e7


def _bound(model: Siting, best: Incumbent) -> tuple[list[Round], list[str]]:
    """Bound, score the plans of least bound, drop the states that cannot win, and bound again."""
    programme = Programme(model)
    relaxation = Relaxation(model, programme.steps)
    rows, allowed = len(model.feeder.tree.order), model.settings.current_risk
    free = np.zeros((rows, len(programme.steps)))
    alive = np.isfinite(programme.through(free, programme.up(free)))
    rounds: list[Round] = []
    unavoidable: list[str] = []
    bound_kwh, batch = -np.inf, int(np.clip(best.allowed // 500, 20, 200))
    for _ in track(range(_MOST_ROUNDS), "Bounding the loss"):
        near = Plan() if best.plan is None else model.decode(best.plan)
        if (box := relaxation.enclose(alive)) is None:
            break
        if (tangent := relaxation.tangent(model.flows(near, keep=True), box)) is None:
            break
        constant, cost, risk = relaxation.costs(alive, box, tangent)
        voltage_risk = relaxation.voltage_risks(box)
        if not rounds:
            unavoidable = _unavoidable(model, np.where(alive, risk, 1).min(axis=1), voltage_risk)
            best.offer(programme.cheapest(programme.up(cost), batch, np.inf)[0])
        cost[above(risk, allowed) > 0] = np.inf
        if above(voltage_risk, model.settings.voltage_risk).any():
            cost[:] = np.inf

        up = programme.up(cost)
        most = min(batch, max(best.allowed - best.scored, 1), _MOST_LISTED, int(1e9 / rows**2))
        plans, _, others = programme.cheapest(up, most, _to_beat(best) - constant)
        best.offer(plans)
        if others >= _to_beat(best) - constant:
            bound_kwh = best.feasible_kwh
        else:
            others_kwh = float(constant + others)
            bound_kwh = max(bound_kwh, others_kwh - 2 * _SLACK * abs(others_kwh))
        before = int(alive[1:].sum())
        rounds.append(Round(before, bound_kwh, best.feasible_kwh, best.scored))
        if bound_kwh >= best.feasible_kwh or best.scored >= best.allowed:
            break
        alive = programme.through(cost, up) < _to_beat(best) - constant
        if alive[1:].sum() > 0.9 * before:  # The bound has stalled, so only listing more can help.
            if most < batch:
                break
            batch *= 10
    return rounds, unavoidable


def _to_beat(best: Incumbent) -> float:
    return best.feasible_kwh + _SLACK * abs(best.feasible_kwh) + 1e-9


def _unavoidable(model: Siting, current_risk: Floats, voltage_risk: Floats) -> list[str]:
    """The branch and the bus, if any, that break their limits too often whatever is built."""
    feeder, settings, sentences = model.feeder, model.settings, []
    if (excess := above(current_risk, settings.current_risk)).any():
        row = int(excess.argmax())
        branch = feeder.tree.branch[feeder.tree.order[row]]
        sentences.append(
            f"Under every plan, branch {feeder.branches[branch]} is above its "
            f"{feeder.max_a[branch]:.4g} A at least {100 * current_risk[row]:.1f} % of the time."
        )
    if (excess := above(voltage_risk, settings.voltage_risk)).any():
        row = int(excess.argmax())
        sentences.append(
            f"Under every plan, bus {feeder.buses[feeder.tree.order[row]]} is outside its voltage "
            f"limits at least {100 * voltage_risk[row]:.1f} % of the time."
        )
    return sentences
