"""What becomes of set-points when wind, sun and cars are not as planned."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from distplan._arrays import Floats
from distplan.search.problem import beats
from distplan.studies.reactive_dispatch.devices import State
from distplan.studies.reactive_dispatch.model import Dispatch

_HALVINGS, _PASSES = 7, 2
_SHORT = 1e-6  # kW or kvar


def summarise(dispatch: Dispatch, cases: Mapping[str, tuple[Floats, State]]) -> pd.DataFrame:
    """One row for each named pair of set-points and scenarios.

    A scenario with no solution breaks the limits, and makes the means and extremes NaN.
    """
    rows = []
    for set_points, state in cases.values():
        scores = dispatch.score(set_points, state)
        short = np.abs(np.clip(set_points, state.lower, state.upper) - set_points) > _SHORT
        rows.append(
            {
                "mean_objective": scores.objective.mean(),
                "mean_loss_kw": scores.loss_kw.mean(),
                "p95_loss_kw": np.quantile(scores.loss_kw, 0.95),
                "min_vm_pu": scores.min_vm_pu.min(),
                "share_outside_limits": np.mean(scores.violation > 0),
                "share_not_delivered": short.any(axis=-1).mean(),
            }
        )
    return pd.DataFrame(rows, index=pd.Index(list(cases), name="case"))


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
