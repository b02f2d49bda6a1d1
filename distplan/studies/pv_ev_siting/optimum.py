"""The best plan: by bounds over the tree where they can be had, and by descent where not."""

from dataclasses import dataclass
from math import prod

import numpy as np

from distplan._arrays import Floats, Ints
from distplan._progress import track
from distplan.search.local import local_search
from distplan.search.problem import beats, ranking
from distplan.studies.pv_ev_siting._programme import Programme, splits_of, states_of
from distplan.studies.pv_ev_siting._relaxation import Relaxation
from distplan.studies.pv_ev_siting.evolution import plans_of, problem_of
from distplan.studies.pv_ev_siting.model import AT, STEPS, Plan, Siting, Technology, above
from distplan.studies.pv_ev_siting.scenarios import SEARCH, stream

# Effort is counted in buses times hours times plans, never in seconds, so that results repeat.
EFFORT = 1_500_000_000
_MOST_ROUNDS, _MOST_LISTED, _MOST_MOVES = 15, 20_000, 64
_MOST_RESTART_PLANS = 8000
_SLACK = 1e-6  # covers the tolerance of the power flow


@dataclass(frozen=True)
class Round:
    """Where the bounding stood after one round: states in play, the bound, and the best loss."""

    states: int
    bound_kwh: float
    loss_kwh: float
    plans_scored: int


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best plan that was met, and what is known of all the others.

    Attributes:
        plan: The feasible plan of least loss or, with none found, the nearest to feasible.
        loss_kwh: Its expected daily loss; infinite if an hour has no power flow.
        feasible: Whether it keeps both chance constraints.
        bound_kwh: No feasible plan loses less. Infinite if none exists; None if nothing was shown.
        rounds: The course of the bounding.
        unavoidable: Limits that every plan breaks, as sentences.
    """

    plan: Plan
    loss_kwh: float
    feasible: bool
    bound_kwh: float | None
    rounds: tuple[Round, ...]
    unavoidable: tuple[str, ...]

    @property
    def proved(self) -> bool:
        """Whether the plan is feasible and no feasible plan is better."""
        return self.feasible and self.bound_kwh == self.loss_kwh


class _Incumbent:
    """Scores plans while the effort lasts, and keeps the best."""

    def __init__(self, model: Siting, effort: int) -> None:
        self._model, self.scored = model, 0
        self.allowed = max(effort // max(model.work, 5000), 1)
        self.plan: Ints | None = None
        self._scores = np.full((2, 1), np.inf)

    @property
    def feasible_kwh(self) -> float:
        return float(self._scores[0, 0]) if self._scores[1, 0] == 0 else np.inf

    def offer(self, plans: Ints) -> bool:
        """Whether one of these is the best so far."""
        if not len(plans):
            return False
        found = self._model.score(plans)
        self.scored += len(plans)
        top = ranking(found.loss_kwh, found.excess)[:1]
        scores = np.array([found.loss_kwh[top], found.excess[top]])
        if self.plan is not None and not beats(scores[0], scores[1], *self._scores)[0]:
            return False
        self.plan, self._scores = plans[top[0]], scores
        return True


def best_plan(model: Siting, *, effort: int = EFFORT) -> Optimum:
    """The feasible plan of least expected loss, with as good a bound as the effort allows."""
    best = _Incumbent(model, effort)
    rounds, unavoidable = _bound(model, best) if _fits_programme(model) else ([], [])
    bound_kwh = rounds[-1].bound_kwh if rounds else None
    if bound_kwh is None or bound_kwh < best.feasible_kwh or bound_kwh == np.inf:
        best.allowed = best.scored + best.allowed
        rng = stream(model.settings, SEARCH)
        _descend(model, best, rng)
        if bound_kwh != np.inf:
            _restart(model, best, rng)
    assert best.plan is not None
    return Optimum(
        plan=model.decode(best.plan),
        loss_kwh=float(model.score(best.plan[None]).loss_kwh[0]),
        feasible=best.feasible_kwh < np.inf,
        bound_kwh=None if bound_kwh is None else min(bound_kwh, best.feasible_kwh),
        rounds=tuple(rounds),
        unavoidable=tuple(unavoidable),
    )


def _fits_programme(model: Siting) -> bool:
    states = prod(len(states_of(kind)) for kind in model.technologies)
    if states > 5000 or len(model.feeder.buses) > 2000 or states * model.work > 2e9:
        return False
    splits = prod(splits_of(kind).shape[1] for kind in model.technologies)
    return splits * len(model.feeder.buses) <= 4e7


def _bound(model: Siting, best: _Incumbent) -> tuple[list[Round], list[str]]:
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
        near = Plan({}, {}) if best.plan is None else model.decode(best.plan)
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


def _to_beat(best: _Incumbent) -> float:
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


def _descend(model: Siting, best: _Incumbent, rng: np.random.Generator) -> None:
    """Move one device at a time while that helps, for as long as the effort lasts."""
    if best.plan is None:
        best.offer(np.hstack([_even_start(model, kind) for kind in model.technologies])[None])
    devices = list(enumerate(kind for kind in model.technologies for _ in range(kind.count)))
    # Where moves are only sampled, a quiet pass does not show that none is left.
    patience = 1 if max(len(kind.buses) for kind in model.technologies) <= _MOST_MOVES else 4
    quiet = 0
    for _ in track(range(200), "Improving the plan"):
        quiet += 1
        for device, kind in devices:
            assert best.plan is not None
            moves = _moves(best.plan, kind, device, rng)[: max(best.allowed - best.scored, 0)]
            quiet = 0 if best.offer(moves) else quiet
        if quiet >= patience:
            break


def _restart(model: Siting, best: _Incumbent, rng: np.random.Generator) -> None:
    """A descent stops in its first hollow, so spend what effort is left on fresh starts."""
    if (budget := min(best.allowed - best.scored, _MOST_RESTART_PLANS)) < 1:
        return
    (plan,) = plans_of(model, local_search(problem_of(model), rng, budget=budget).genes[None])
    # Those genes can also miss a total or share a bus, which no plan may.
    if all(
        plan[STEPS, kind.span].sum() == kind.total and len(set(plan[AT, kind.span])) == kind.count
        for kind in model.technologies
    ):
        best.offer(plan[None])


def _even_start(model: Siting, kind: Technology) -> Ints:
    """Equal sizes, at the candidate buses with the least resistance to a substation."""
    tree = model.feeder.tree
    feeding_pu = model.feeder.r_ohm[tree.branch] / model.feeder.kv**2
    distance = tree.along_path(np.where(tree.branch >= 0, feeding_pu, 0.0))
    nearest = kind.buses[np.argsort(distance[kind.buses], kind="stable")[: kind.count]]
    return np.array([nearest, (kind.total + np.arange(kind.count)[::-1]) // kind.count])


def _moves(plan: Ints, kind: Technology, device: int, rng: np.random.Generator) -> Ints:
    """The plans in which a device stands at a free bus, or hands steps to another of its kind."""
    free = np.setdiff1d(kind.buses, plan[AT, kind.span])
    free = np.sort(rng.permutation(free)[:_MOST_MOVES])
    moved = np.repeat(plan[None], len(free), axis=0)
    moved[:, AT, device] = free
    gifts = [
        (other, steps)
        for other in range(kind.span.start, kind.span.stop)
        for steps in range(1, min(plan[STEPS, device], 1 + kind.sizes - plan[STEPS, other]))
        if other != device
    ]
    resized = np.repeat(plan[None], len(gifts), axis=0)
    for row, (other, steps) in zip(resized, gifts, strict=True):
        row[STEPS, [device, other]] += -steps, steps
    return np.concatenate([moved, resized])
