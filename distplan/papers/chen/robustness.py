"""Whether our own findings, which are no claims of the paper, survive its other readings."""

import numpy as np
import pandas as pd

from distplan.papers.chen.readings import Settings
from distplan.papers.chen.rebuild import Rebuild
from distplan.papers.paper import Paper
from distplan.papers.survey import draw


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
