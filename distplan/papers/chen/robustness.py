"""Whether our own findings, no claims of the paper, survive other readings and other weather."""

import numpy as np
import pandas as pd

from distplan._arrays import Floats
from distplan.papers.chen.readings import Settings
from distplan.papers.chen.rebuild import Rebuild
from distplan.papers.paper import Paper
from distplan.papers.survey import draw
from distplan.search.problem import beats
from distplan.studies.reactive_dispatch.inputs import State
from distplan.studies.reactive_dispatch.model import Dispatch

_HALVINGS, _PASSES = 7, 2


def own_findings(paper: Paper[Settings, Rebuild], readings: int) -> pd.DataFrame:
    """One row for each of the first so many drawn readings in which some plan keeps the band.

    The shortfalls are those of the relaxation under the best plan, with no weight on the loss.
    The saving is the optimum's, against idle devices, in mean loss as wind, sun and cars vary.
    """
    rows = {}
    for index, reading in enumerate(draw(paper, readings)):
        settings = paper.settings_for(reading)
        r = Rebuild(settings)
        if not r.optimum.feasible:
            continue
        planned, scenarios = r.dispatch.devices.planned, r.scenarios()
        idle, held = (r.dispatch.score(u, scenarios).loss_kw.mean() for u in (0.0, r.optimum.plan))
        flat = Rebuild(settings.replace(loss_weight=0))
        relaxation = flat.dispatch.relaxation()
        bounds = (relaxation.solve(planned.lower, planned.upper, cuts=c) for c in (False, True))
        plain, cut = (1 - b.bound / flat.optimum.objective if b else np.nan for b in bounds)
        rows[index] = {
            "proved": r.optimum.proved,
            "plain_shortfall": plain,
            "cut_shortfall": cut,
            "saving": 1 - held / idle,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def retuned(dispatch: Dispatch, set_points: Floats, state: State) -> Floats:
    """Set-points chosen afresh in each scenario, by a compass search in all of them at once.

    They are no worse than the given ones, are not held to the code's steps, and prove nothing.
    """

    def scored(points: Floats) -> Floats:
        scores = dispatch.score(points, state)
        return np.array([np.nan_to_num(scores.objective, nan=np.inf), scores.violation])

    best = np.clip(set_points, state.lower, state.upper)
    value = scored(best)
    for stride in np.repeat(0.5 ** np.arange(1, _HALVINGS + 1), _PASSES):
        for control in np.flatnonzero(dispatch.feeder.tree.parent[dispatch.devices.at] >= 0):
            for sign in 1, -1:
                trial = best.copy()
                trial[:, control] += sign * stride * (state.upper - state.lower)[:, control]
                trial = np.clip(trial, state.lower, state.upper)
                trial_value = scored(trial)
                better = beats(*trial_value, *value)
                best[better], value[:, better] = trial[better], trial_value[:, better]
    return best
