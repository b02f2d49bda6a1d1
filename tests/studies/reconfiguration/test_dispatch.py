from itertools import product

import numpy as np
import pytest

import distplan as dp
from distplan.papers.xie.readings import SETTINGS
from distplan.studies.reconfiguration._dispatch import best_dispatch
from distplan.studies.reconfiguration.inputs import sample_day
from distplan.studies.reconfiguration.model import operate

FEEDER = dp.read_feeder("ieee33")
# So large that full output overshoots, and the best lies inside the range.
LARGE = SETTINGS.replace(wind_buses=(18, 33), pv_buses=(), wind_kw=5000)


def dispatched(settings, feeder=FEEDER):
    day = sample_day(feeder, settings)
    before = operate(day, day.start, day.initial_kw)
    return before, operate(day, day.start, best_dispatch(day, before.schedule))


def spreads(operation):
    return operation.flows.max_vm_pu - operation.flows.min_vm_pu


@pytest.mark.slow
def test_no_point_of_a_fine_grid_gives_any_hour_a_narrower_spread():
    _, after = dispatched(LARGE.replace(spread_over="hour", min_vm_pu=0.5))
    day = after.day
    shares = np.array(list(product(np.linspace(0, 1, 31), repeat=2)))[:, None]
    p_kw, q_kvar = (load.reshape(-1, 33) for load in day.loads(shares * day.available_kw))
    flow = dp.power_flow(FEEDER, p_kw, q_kvar)
    on_grid = np.nanmin((flow.max_vm_pu - flow.min_vm_pu).reshape(-1, 24), axis=0)
    assert (spreads(after) <= on_grid + 2e-5).all()
    assert ((after.dispatch_kw > 0) & (after.dispatch_kw < 0.9 * day.available_kw)).any()


@pytest.mark.parametrize("settings", [SETTINGS, LARGE])
def test_the_worst_hour_does_as_well_while_hours_that_do_not_matter_are_left_alone(settings):
    before, after = dispatched(settings)
    _, every_hour = dispatched(settings.replace(spread_over="hour"))
    assert after.spread_pu == pytest.approx(every_hour.spread_pu, abs=2e-5)
    easy = spreads(before) < after.spread_pu - 1e-4
    assert easy.any()
    assert np.array_equal(after.dispatch_kw[easy], before.dispatch_kw[easy])


def test_outputs_keep_their_limits():
    _, after = dispatched(LARGE.replace(min_share=0.5, spread_over="hour"))
    assert (after.dispatch_kw >= 0.5 * after.day.available_kw).all()
    assert (after.dispatch_kw <= after.day.available_kw).all()


def test_it_curtails_to_keep_a_voltage_limit_or_a_rating():
    rated = FEEDER.replace(max_a=np.where(np.arange(37) == 16, 30.0, np.inf))
    for feeder, limit in (FEEDER, 1.001), (rated, 2.0):
        settings = LARGE.replace(initial_share=1.0, min_vm_pu=0.5, max_vm_pu=limit)
        before, after = dispatched(settings, feeder)
        assert before.broken_limits() and not after.broken_limits()


def test_it_finds_a_power_flow_where_the_initial_output_has_none():
    before, after = dispatched(LARGE.replace(wind_kw=1e6, initial_share=1.0, min_vm_pu=0.5))
    assert np.isnan(before.flows.loss_kw).any()
    assert not after.broken_limits()
