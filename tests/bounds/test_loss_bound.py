import numpy as np
import pytest

import distplan as dp
from benchmarks.meshed_feeders import town_feeder
from benchmarks.reconfiguration import LEAST_KNOWN_KW, matpower_case
from distplan.bounds._arcs import highest_v
from distplan.bounds.switching import lower_bound_kw
from distplan.flow.configurations import evaluate_configurations
from distplan.grid import Limits
from distplan.grid.configurations import radial_configurations
from tests.switching_feeders import awkward_feeder


def varied_feeder(seed):
    feeder = awkward_feeder(seed, buses=7 + seed % 5, shunts=seed % 2, generation=seed % 4 > 1)
    if seed % 3 == 0:  # Some branches with no resistance, and some with no impedance.
        count = np.arange(len(feeder.branches))
        feeder = feeder.replace(
            r_ohm=feeder.r_ohm * (count % 3 > 0), x_ohm=feeder.x_ohm * (count % 6 > 0)
        )
    return feeder


@pytest.mark.parametrize("seed", range(36))
def test_no_configuration_goes_below_the_bound(seed):
    feeder = varied_feeder(seed)
    flows = evaluate_configurations(feeder, radial_configurations(feeder))
    assert np.nanmax(flows.max_vm_pu) ** 2 <= highest_v(feeder) * (1 + 1e-12)

    # Limits and ratings that one configuration only just keeps.
    some = np.flatnonzero(np.isfinite(flows.loss_kw))[-1]
    feeder = feeder.replace(max_a=feeder.max_a * (flows.max_loading[some] or 1) * 1.0001)
    tight = Limits(flows.min_vm_pu[some], flows.max_vm_pu[some])
    for limits in (tight, Limits(0.0, 1.5)):
        kept = (flows.min_vm_pu >= limits.min_vm_pu) & (flows.max_vm_pu <= limits.max_vm_pu)
        least_kw = flows.loss_kw[kept & (flows.max_loading <= flows.max_loading[some])].min()
        # The bound never exceeds the loss it is told of, so it is told of a worse one.
        assert lower_bound_kw(feeder, limits, 2 * least_kw + 1) <= least_kw * (1 + 1e-7)


@pytest.mark.parametrize("seed", [1, 2, 5, 7, 11, 13])
def test_with_no_choice_the_bound_is_the_loss(seed):
    feeder = varied_feeder(seed).replace(switchable=False, max_a=np.inf)
    loss_kw = dp.power_flow(feeder).loss_kw
    assert lower_bound_kw(feeder, Limits(), 2 * loss_kw) == pytest.approx(loss_kw, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_close_to_the_proved_optimum(seed):
    feeder = town_feeder(35, 5, seed=seed)
    least_kw = dp.reconfigure(feeder).loss_kw
    assert 0.9 * least_kw < lower_bound_kw(feeder, Limits(), 2 * least_kw) <= least_kw


@pytest.mark.slow
def test_a_search_is_bounded_on_request():
    best = dp.reconfigure(matpower_case("case70da"), bound=True)
    assert best.optimality == "bounded" and "bounded within" in repr(best)
    assert best.bound_kw < LEAST_KNOWN_KW["case70da"]
    assert best.gap == pytest.approx(1 - best.bound_kw / best.loss_kw) and best.gap < 0.02


@pytest.mark.parametrize(
    ("changes", "why"),
    [({"x_ohm": -0.01}, "negative"), ({"b_us": 1e5}, "give max_vm_pu")],
)
def test_no_bound_is_claimed_without_its_premises(changes, why):
    feeder = town_feeder(25, 3, substations=6).replace(**changes)
    best = dp.reconfigure(feeder, bound=True, max_listed=0)
    assert (best.optimality, best.bound_kw) == ("best found", None)
    assert why in best.note
