from dataclasses import astuple

import numpy as np
import pytest

from distplan import InputError, power_flow
from distplan.flow.configurations import evaluate_configurations
from distplan.grid import builtin_feeder
from distplan.grid.configurations import is_radial, radial_configurations
from tests.switching_feeders import awkward_feeder


def scenarios(feeder, count, seed):
    scale = np.random.default_rng(seed).uniform(0.2, 1.8, (count, len(feeder.buses)))
    scale[-1] *= 12
    return scale * feeder.p_kw, scale * feeder.q_kvar


@pytest.mark.parametrize("seed", range(16))
def test_agrees_with_power_flow(seed):
    feeder = awkward_feeder(seed, shunts=seed % 4 > 0)
    rows, load = radial_configurations(feeder)[::3], scenarios(feeder, (2, 11)[seed % 2], seed)
    flows = np.array(astuple(evaluate_configurations(feeder, rows, *load)))
    for row, got in zip(rows, flows.swapaxes(0, 1), strict=True):
        flow = power_flow(feeder.with_open(feeder.branches[i] for i in row), *load)
        loading = (flow.current_a / feeder.max_a).max(axis=1)
        expected = flow.loss_kw, flow.min_vm_pu, flow.max_vm_pu, loading
        np.testing.assert_allclose(got, expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_only_radial_configurations_get_numbers(seed):
    feeder = awkward_feeder(seed)
    good = radial_configurations(feeder)
    rows = np.random.default_rng(seed).integers(len(feeder.branches), size=(2000, good.shape[1]))
    for sets in (np.vstack([rows, good]), rows[:, 1:], np.hstack([good, good[:, :1]])):
        loss = evaluate_configurations(feeder, sets, 0.1 * feeder.p_kw).loss_kw
        assert np.array_equal(np.isfinite(loss), is_radial(feeder, sets))


@pytest.mark.parametrize("seed", range(24))
def test_cut_offs_drop_what_they_name_and_change_nothing_else(seed):
    feeder = awkward_feeder(seed, buses=14, ties=4, shunts=seed % 6 == 0)
    rows, load = radial_configurations(feeder), scenarios(feeder, (2, 9)[seed % 2], seed)
    full = evaluate_configurations(feeder, rows, *load)
    floor = np.nanmedian(full.min_vm_pu)
    ceiling = np.median(np.nan_to_num(full.loss_kw), axis=0)
    cut = evaluate_configurations(
        feeder, rows, *load, drop_below_vm_pu=floor, drop_above_loss_kw=ceiling
    )
    kept = (full.min_vm_pu >= floor) & (full.loss_kw <= ceiling)
    np.testing.assert_array_equal(astuple(cut), np.where(kept, astuple(full), np.nan))


@pytest.mark.parametrize(
    "options",
    [
        {"drop_below_vm_pu": np.nan},
        {"drop_above_loss_kw": [1, 2]},
        {"p_kw": np.full(33, np.nan)},
        {"q_kvar": np.ones(3)},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        evaluate_configurations(builtin_feeder("ieee33"), [[32, 33, 34, 35, 36]], **options)
