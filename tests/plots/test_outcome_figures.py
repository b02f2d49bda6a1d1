import numpy as np
import pytest

import distplan as dp
from distplan.plots.outcome import draw_loading
from distplan.studies.outcome import Outcome


@pytest.mark.parametrize(
    ("max_a", "unit", "scale"), [(200, "% of rating", 0.5), ([200, np.inf], "(A)", 1)]
)
def test_loading_is_a_share_only_where_every_branch_is_rated(max_a, unit, scale):
    ends = {"from_bus": [1, 2], "to_bus": [2, 3], "r_ohm": 1, "x_ohm": 1}
    feeder = dp.Feeder(buses=[1, 2, 3], substations={1: 1}, kv=10, p_kw=500, max_a=max_a, **ends)
    before, after = dp.power_flow(feeder), dp.power_flow(feeder, feeder.p_kw / 2)
    words = dict.fromkeys(("objective_name", "objective_unit", "scope", "state"), "")
    outcome = Outcome(
        objective=0, optimality="proved", plan={}, before=before, after=after, **words
    )
    (ax,) = draw_loading(outcome).axes
    assert unit in ax.get_ylabel()
    heights = [bar.get_height() for bar in ax.patches]
    assert heights == pytest.approx(scale * np.append(before.current_a, after.current_a))
