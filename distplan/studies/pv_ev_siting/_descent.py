"""Where bounds run out: the best plan so far, and a local search that improves it."""

import numpy as np

from distplan._arrays import Ints
from distplan._progress import track
from distplan.search.local import local_search
from distplan.search.problem import beats, ranking
from distplan.studies.pv_ev_siting.model import AT, STEPS, Siting, Technology

_MOST_MOVES, _MOST_RESTART_PLANS = 64, 8000


class Incumbent:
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


def descend(model: Siting, best: Incumbent, rng: np.random.Generator) -> None:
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


def restart(model: Siting, best: Incumbent, rng: np.random.Generator) -> None:
    """A descent stops at its first local minimum, so spend what effort is left on fresh starts."""
    if (budget := min(best.allowed - best.scored, _MOST_RESTART_PLANS)) < 1:
        return
    found = local_search(model.problem(), rng, budget=budget)
    (plan,) = model.plans_of(found.genes[None])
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
